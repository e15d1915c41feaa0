"""Running the food web through a record of blooms, once for each scenario."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from redtide.arrays import Bools, Floats
from redtide.ecospace.model import Model
from redtide.ecospace.state import State
from redtide.ecospace.step import Simulation
from redtide.errors import InputError
from redtide.mortality.response import MAX_PROPORTION_KILLED
from redtide.mortality.scenarios import Scenario
from redtide.mortality.stock import Stock


@dataclass(frozen=True, eq=False)
class Experiment:
    """What all scenarios share. ``state`` is the model on the first day of the first bloom year."""

    model: Model
    state: State
    stock: Stock
    cells_per_l: Floats
    """(year, month, water cell)."""
    observed: Bools
    """By year: whether any of its months has a map."""
    effort: Floats
    """(year, fleet)."""
    max_proportion_killed: float = MAX_PROPORTION_KILLED


class Outcome(NamedTuple):
    """One scenario's record of the assessed stock. Deaths are NaN in a year with no map at all."""

    biomass_t: Floats
    """(year, month, stanza), at the start of the month."""
    loss_t: Floats
    """(year, month, stanza): the sum over cells of -ln(1 - P) B, which the index is made of."""
    killed_t: Floats
    """(year, month, stanza): the sum over cells of P B."""
    biomass_map: Floats
    """(year, stanza, water cell): the year's mean, in t/km2."""
    kill_map: Floats
    """(year, stanza, water cell): the year's sum, in t/km2."""


def prepare_experiment(
    model: Model,
    stock: Stock,
    cells_per_l: Floats,
    effort: Floats,
    spin_up_years: int,
    max_proportion_killed: float = MAX_PROPORTION_KILLED,
) -> Experiment:
    """Run the spin-up and the years before the blooms, which no scenario changes.

    ``cells_per_l`` is (month, water cell) for whole years; NaN, for a month that was not observed,
    kills nothing. ``effort`` is (year, fleet) from the model's first year to the blooms' last.
    """
    blooms = np.nan_to_num(cells_per_l).reshape(-1, 12, cells_per_l.shape[1])
    observed = np.isfinite(cells_per_l).reshape(len(blooms), -1).sum(axis=1) > 0
    lead_in = len(effort) - len(blooms)
    simulation = Simulation(model)
    for yearly in [effort[0]] * spin_up_years + list(effort[:lead_in]):
        for _ in range(12):
            simulation.step(yearly)
    return Experiment(
        model, simulation.state, stock, blooms, observed, effort[lead_in:], max_proportion_killed
    )


def run_scenario(experiment: Experiment, scenario: Scenario) -> Outcome:
    model, web = experiment.model, experiment.model.balance.web
    rows = np.array([web.names.index(name) for name in experiment.stock.groups])
    exposed = np.array([scenario.scope == "consumers" and g.kind == "consumer" for g in web.groups])
    exposed[rows] = True
    years, months, cells = experiment.cells_per_l.shape
    biomass_t, loss_t, killed_t = np.zeros((3, years, months, len(rows)))
    biomass_map, kill_map = np.zeros((2, years, len(rows), cells))

    simulation = Simulation(model, experiment.state)
    density = np.empty((months, len(rows), cells))
    for year, (blooms, effort) in enumerate(
        zip(experiment.cells_per_l, experiment.effort, strict=True)
    ):
        killed = np.zeros_like(blooms)
        if scenario.lethal:
            killed = np.minimum(scenario.lethal(blooms), experiment.max_proportion_killed)
        foraging = scenario.foraging(blooms) if scenario.foraging else [None] * months
        for month, quiet in enumerate(~blooms.any(axis=1)):
            simulation.state.biomass.take(rows, axis=0, out=density[month])
            forcing = () if quiet else (killed[month], foraging[month], exposed)
            killed_t[year, month] = simulation.step(effort, *forcing).killed[rows]
        tonnes = density * model.area_km2
        biomass_t[year] = tonnes.sum(axis=2)
        loss_t[year] = np.einsum("msc,mc->ms", tonnes, np.abs(np.log1p(-killed)))
        biomass_map[year] = density.mean(axis=0)
        kill_map[year] = np.einsum("msc,mc->sc", density, killed)
    if not np.isfinite(simulation.state.biomass).all():
        raise InputError(f"the food web {web.name} has no finite solution in run {scenario.run}")
    for deaths in loss_t, killed_t, kill_map:
        deaths[~experiment.observed] = np.nan
    return Outcome(biomass_t, loss_t, killed_t, biomass_map, kill_map)
