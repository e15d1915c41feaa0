"""A user's effort series, fitted to the food web's fleets and the model's years."""

import logging

import numpy as np
import pandas as pd

from redtide.arrays import Floats
from redtide.errors import InputError
from redtide.foodweb.web import FoodWeb
from redtide.names import find, suggest
from redtide.runs import format_ranges

log = logging.getLogger(__name__)


def effort_by_year(web: FoodWeb, series: pd.DataFrame | None, years: range) -> Floats:
    """Relative effort by (year, fleet), from a table indexed by year with a column per fleet."""
    fleets = [fleet.name for fleet in web.fleets]
    effort = pd.DataFrame(1.0, index=years, columns=fleets)
    if series is not None:
        named = [find(column, fleets) for column in series.columns]
        for column, fleet in zip(series.columns, named, strict=True):
            if fleet is None:
                raise InputError(f"the food web has no fleet {column!r}{suggest(column, fleets)}")
            if named.count(fleet) > 1:
                raise InputError(f"more than one column names the fleet {fleet!r}")
        effort[named] = series.reindex(years, method="nearest").to_numpy()
        if missing := [year for year in years if year not in series.index]:
            log.warning("effort in %s is taken from the nearest year given", format_ranges(missing))
        if constant := [fleet for fleet in fleets if fleet not in named]:
            log.warning("fleets with no effort series stay at 1: %s", ", ".join(constant))
    return np.ascontiguousarray(effort.to_numpy(), dtype=float)
