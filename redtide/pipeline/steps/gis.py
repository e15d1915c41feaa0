"""Export the maps for GIS programs and Ecospace."""

from pathlib import Path

from redtide.pipeline.context import Context
from redtide.pipeline.results import load_results
from redtide.report.gis.export import write_gis


def build(context: Context, folder: Path) -> None:
    write_gis(load_results(context, "gis"), folder / "maps")
