"""The monthly step."""

import numpy as np

from redtide.arrays import Bools, Floats
from redtide.ecospace import cohorts
from redtide.ecospace.feeding import LEAST_BIOMASS, Conditions, Work, feed
from redtide.ecospace.fishing import spread_effort
from redtide.ecospace.jit import compiled
from redtide.ecospace.model import Model
from redtide.ecospace.movement import move, movement_work
from redtide.ecospace.state import Budget, State

LEAST_FORAGING = 1e-6


class Simulation:
    """A model in motion. It starts from a copy of ``state``, or else from the balance."""

    def __init__(self, model: Model, state: State | None = None) -> None:
        self.model = model
        self.state = model.initial_state() if state is None else state.copy()
        self._work = Work.empty(len(self.state.biomass))
        self._movement_work = movement_work(len(model.area_km2))
        self._capacity = np.empty_like(self.state.biomass)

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
        exposed: Bools | None = None,
    ) -> Budget:
        """Advance one month, and return its flows.

        ``effort`` is relative to the balance, by fleet. ``proportion_killed`` (from 0 to below 1)
        and ``foraging`` (up to 1, times habitat capacity) are by water cell, and act on the groups
        that ``exposed`` marks: by default, the consumers.
        """
        model, state, area = self.model, self.state, self.model.area_km2
        budget = Budget.empty(len(state.biomass))

        if exposed is None:
            exposed = model.balance.qb > 0

        capacity = model.seascape.capacity
        if foraging is not None:
            capacity = _disturb(capacity, foraging, exposed, self._capacity)
        if proportion_killed is not None:
            spared = _kill(
                proportion_killed, exposed, model.rates.detritus_fate, area, state.biomass, budget
            )
            cohorts.thin(model.cohorts, state, spared)
        relative = np.full(len(model.fleets.power), effort, dtype=float)
        fishing = spread_effort(model.fleets, state.biomass, area, relative)
        now = Conditions(
            area, capacity, fishing, cohorts.abundance_per_biomass(model.cohorts, state)
        )

        years = 1 / (12 * model.steps_per_month)
        distance_km = model.dispersal_km_per_year * years
        survival = np.ones(len(state.biomass))
        for left in reversed(range(model.steps_per_month)):
            last = left == 0
            survival *= feed(
                model.rates, model.links, model.fleets, now, state, years, last,
                self._work, budget,
            )  # fmt: skip
            if last:
                cohorts.advance(model.cohorts, state, survival, area, budget)
            move(model.faces, area, distance_km, capacity, state.biomass, self._movement_work)
        return budget


@compiled
def _disturb(habitat: Floats, foraging: Floats, exposed: Bools, capacity: Floats) -> Floats:
    for g in range(len(habitat)):
        least = LEAST_FORAGING if exposed[g] else 1.0
        for c in range(len(foraging)):
            capacity[g, c] = habitat[g, c] * max(foraging[c], least)
    return capacity


@compiled
def _kill(
    proportion: Floats, exposed: Bools, fate: Floats, area: Floats, biomass: Floats, budget: Budget
) -> Floats:
    """Move ``proportion`` of each cell to detritus, and return each group's share spared."""
    groups, cells = biomass.shape
    spared, dead = np.ones(groups), np.empty(cells)
    for g in range(groups):
        if not exposed[g]:
            continue
        killed = left = 0.0
        for c in range(cells):
            dead[c] = proportion[c] * biomass[g, c]
            biomass[g, c] = max(biomass[g, c] - dead[c], LEAST_BIOMASS)
            killed += area[c] * dead[c]
            left += area[c] * biomass[g, c]
        budget.killed[g] = killed
        spared[g] = left / (left + killed)
        for pool in range(groups):
            if fate[g, pool] > 0:
                budget.produced[pool] += fate[g, pool] * killed
                for c in range(cells):
                    biomass[pool, c] += fate[g, pool] * dead[c]
    return spared
