"""Fleets, spread over the map by a gravity model."""

from typing import NamedTuple

import numpy as np

from redtide.arrays import Floats
from redtide.ecospace.habitat import Seascape
from redtide.ecospace.jit import compiled
from redtide.foodweb.balance import Balance, by_group


class Fleets(NamedTuple):
    """Arrays are (fleet, group) unless they say otherwise. Rates are at an effort of 1."""

    catchability: Floats
    discard_rate: Floats
    discard_fate: Floats
    value: Floats
    access: Floats
    """(fleet, cell): 1 where the fleet may fish."""
    power: Floats
    total_effort: Floats
    """By fleet: effort times area, at a relative effort of 1."""


def calibrate_fleets(balanced: Balance, seascape: Seascape) -> Fleets:
    """Fleets whose baseline effort takes the balance's total catch from the starting biomass."""
    web, area = balanced.web, seascape.area_km2
    catch = balanced.landings + balanced.discards
    prices = by_group(web, (dict.fromkeys(web.names, 1.0) | dict(f.prices) for f in web.fleets))
    value = prices * balanced.landings
    # A fleet that lands nothing of value follows its discards.
    value = np.where(value.any(axis=1, keepdims=True), value, catch)
    fleets = Fleets(
        catchability=catch / balanced.biomass,
        discard_rate=balanced.discards / balanced.biomass,
        discard_fate=by_group(web, (fleet.discard_fate for fleet in web.fleets)),
        value=value / balanced.biomass,
        access=seascape.fishable.astype(float),
        power=np.array([fleet.effort_power for fleet in web.fleets], dtype=float),
        total_effort=np.ones(len(web.fleets)),
    )
    biomass = balanced.biomass[:, None] * seascape.relative_density
    effort = spread_effort(fleets, biomass, area, np.ones(len(web.fleets)))
    taken = (effort * (fleets.catchability @ biomass)) @ area
    wanted = catch.sum(axis=1) * area.sum()
    total = np.divide(wanted, taken, out=np.zeros_like(wanted), where=taken > 0)
    return fleets._replace(total_effort=total)


@compiled
def spread_effort(fleets: Fleets, biomass: Floats, area: Floats, relative: Floats) -> Floats:
    """Effort by (fleet, cell), in proportion to the value of what a unit of it would land."""
    groups, cells = biomass.shape
    effort = np.zeros((len(relative), cells))
    for fleet in range(len(relative)):
        for g in range(groups):
            value = fleets.value[fleet, g]
            if value > 0:
                for c in range(cells):
                    effort[fleet, c] += value * biomass[g, c]
        if fleets.power[fleet] != 1:
            for c in range(cells):
                effort[fleet, c] **= fleets.power[fleet]
        total = 0.0
        for c in range(cells):
            effort[fleet, c] *= fleets.access[fleet, c]
            total += effort[fleet, c] * area[c]
        scale = relative[fleet] * fleets.total_effort[fleet] / total if total > 0 else 0.0
        for c in range(cells):
            effort[fleet, c] *= scale
    return effort
