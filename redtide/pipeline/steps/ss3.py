"""Write the blocks for Stock Synthesis, and the distribution of mortality for projections."""

from pathlib import Path

from redtide.pipeline.context import Context
from redtide.pipeline.results import load_results
from redtide.report.ss3.files import write_ss3


def build(context: Context, folder: Path) -> None:
    write_ss3(load_results(context, "ss3"), folder / "ss3")
