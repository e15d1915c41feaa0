"""The monthly step."""

import numpy as np

from redtide.arrays import Floats
from redtide.ecospace import cohorts
from redtide.ecospace.feeding import LEAST_BIOMASS, Conditions, Work, feed
from redtide.ecospace.fishing import spread_effort
from redtide.ecospace.jit import compiled
from redtide.ecospace.model import Model
from redtide.ecospace.movement import move
from redtide.ecospace.state import Budget, State

LEAST_FORAGING = 1e-6


class Simulation:
    """A model in motion. It starts from a copy of ``state``, or else from the balance."""

    def __init__(self, model: Model, state: State | None = None) -> None:
        self.model = model
        self.state = model.initial_state() if state is None else state.copy()
        groups, cells = self.state.biomass.shape
        self._feeding_work = Work.empty(groups)
        self._movement_work = np.empty((4, cells, groups))

    @property
    def tonnes(self) -> Floats:
        """Each group's biomass over the whole map."""
        tonnes: Floats = np.einsum("gc,c->g", self.state.biomass, self.model.area_km2)
        return tonnes

    def step(
        self,
        effort: Floats | float = 1.0,
        proportion_killed: Floats | None = None,
        foraging: Floats | None = None,
    ) -> Budget:
        """Advance one month, and return its flows.

        ``effort`` is relative to the balance, by fleet. ``proportion_killed`` (from 0 to below 1)
        and ``foraging`` (a factor on habitat capacity) are (group, water cell).
        """
        model, state, area = self.model, self.state, self.model.area_km2
        budget = Budget.empty(len(state.biomass))

        capacity = model.seascape.capacity
        if foraging is not None:
            capacity = capacity * np.maximum(foraging, LEAST_FORAGING)
        if proportion_killed is not None:
            spared = _kill(
                proportion_killed, model.rates.detritus_fate, area, state.biomass, budget
            )
            cohorts.thin(model.cohorts, state, spared)
        relative = np.full(len(model.fleets.power), effort, dtype=float)
        fishing = spread_effort(model.fleets, state.biomass, area, relative)
        now = Conditions(area, capacity, fishing, self._abundance_per_biomass())

        years = 1 / (12 * model.steps_per_month)
        distance_km = model.dispersal_km_per_year * years
        survival = np.ones(len(state.biomass))
        for left in reversed(range(model.steps_per_month)):
            last = left == 0
            survival *= feed(
                model.rates, model.links, model.fleets, now, state, years, last,
                self._feeding_work, budget,
            )  # fmt: skip
            if last:
                cohorts.advance(model.cohorts, state, survival, area, budget)
            move(model.faces, area, distance_km, capacity, state.biomass, self._movement_work)
        return budget

    def _abundance_per_biomass(self) -> Floats:
        ages, state = self.model.cohorts, self.state
        abundance = cohorts.stanza_totals(ages, state.numbers, ages.appetite)
        biomass = cohorts.stanza_totals(ages, state.numbers, state.weight)
        ratio: Floats = np.divide(abundance, biomass, out=np.ones_like(biomass), where=biomass > 0)
        return ratio


@compiled
def _kill(
    proportion: Floats, fate: Floats, area: Floats, biomass: Floats, budget: Budget
) -> Floats:
    """Move ``proportion`` of each cell to detritus, and return each group's share spared."""
    groups, cells = biomass.shape
    spared, dead = np.ones(groups), np.empty(cells)
    for g in range(groups):
        killed = left = 0.0
        for c in range(cells):
            dead[c] = proportion[g, c] * biomass[g, c]
            biomass[g, c] = max(biomass[g, c] - dead[c], LEAST_BIOMASS)
            killed += area[c] * dead[c]
            left += area[c] * biomass[g, c]
        if killed == 0:
            continue
        budget.killed[g] = killed
        spared[g] = left / (left + killed)
        for pool in range(groups):
            if fate[g, pool] > 0:
                budget.produced[pool] += fate[g, pool] * killed
                for c in range(cells):
                    biomass[pool, c] += fate[g, pool] * dead[c]
    return spared
