"""Which figures an assessment has, in reading order."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import partial
from typing import Literal

from matplotlib.figure import Figure

from redtide.report.figures import mortality
from redtide.report.figures.style import to_png
from redtide.report.results import Results

SETTINGS = (
    "assessment.name",
    "assessment.selectivity_years",
    "inputs.synthetic",
    "model.foodweb",
    "model.habitat_maps",
    "ensemble.max_proportion_killed",
)
"""What a task must declare to call `plates` or `render`, besides the grid's and model's files."""


@dataclass(frozen=True)
class Plate:
    name: str
    """Its file is ``figures/NAME.png``."""
    caption: str
    """Plain text, which may hold users' names."""
    section: Literal["results", "methods", "maps"]


def plates(results: Results) -> list[Plate]:
    """The figures that apply to this assessment."""
    return [plate for plate, _ in _entries(results)]


def draw(results: Results, name: str) -> Figure:
    return {plate.name: drawing for plate, drawing in _entries(results)}[name](results)


def render(results: Results, name: str) -> bytes:
    """A PNG, 6.5 inches wide and at most 8 high."""
    return to_png(partial(draw, results, name), title=name, synthetic=results.synthetic)


def _entries(results: Results) -> Iterator[tuple[Plate, Callable[[Results], Figure]]]:
    for name, measure in ("mortality", "mortality"), ("mortality_realised", "realised"):
        caption = f"{mortality.MEASURES[measure]} of {results.stock.name}, by year and age."
        yield Plate(name, caption, "results"), partial(mortality.by_year, measure=measure)
