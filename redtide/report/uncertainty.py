"""What the deliverables say of the maps' uncertainty, so that they all say the same."""

from redtide.blooms.draws import DRAWS
from redtide.report.results import Results

MEDIAN_MAPS = (
    f"Each map is the median, cell by cell, of {DRAWS} drawn maps. Run N used draw N, so a model "
    "that is run on these medians does not reproduce the tables."
)


def spread_covers(results: Results) -> str:
    """Ends a sentence that starts "The spread of the runs covers"."""
    if results.drawn:
        return (
            "the response curves and the uncertainty of the maps, with the footprint taken as "
            "known. It leaves out the uncertainty of the food web"
        )
    return "the response curves only, not the uncertainty of the maps or of the food web"
