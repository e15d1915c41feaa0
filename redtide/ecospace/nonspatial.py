"""The model in a single cell, which is Ecosim."""

import math

import pandas as pd

from redtide.ecospace.habitat import uniform_seascape
from redtide.ecospace.model import build_model
from redtide.ecospace.step import Simulation
from redtide.errors import InputError
from redtide.foodweb.balance import balance
from redtide.foodweb.web import FoodWeb


def simulate(
    web: FoodWeb, years: int, *, effort: float = 1.0, steps_per_month: int = 8
) -> pd.DataFrame:
    """Biomass in t/km2 by ``months_elapsed`` (from 0) and group, without space or blooms.

    ``effort`` multiplies the baseline effort of every fleet from the first month on.
    """
    if years < 1 or not 0 <= effort < math.inf:
        raise InputError(f"years must be 1 or more and effort 0 or more, not {years} and {effort}")
    simulation = Simulation(build_model(balance(web), uniform_seascape(web), steps_per_month))
    rows = [simulation.state.biomass[:, 0].copy()]
    for _ in range(12 * years):
        simulation.step(effort)
        rows.append(simulation.state.biomass[:, 0].copy())
    return pd.DataFrame(rows, columns=web.names).rename_axis("months_elapsed")
