"""Where each group can live and each fleet can fish."""

import logging
from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
from scipy.sparse import coo_matrix
from scipy.sparse.csgraph import dijkstra

from redtide.arrays import Bools, Floats
from redtide.errors import InputError
from redtide.foodweb.web import FoodWeb, Preference
from redtide.grid import Grid

log = logging.getLogger(__name__)

POOR_CAPACITY = 0.01
LEAST_CAPACITY = 1e-6
DECAY_PER_CELL = 0.4
CURVE_MARGIN = 1 / 1201  # EwE never reads a beta curve at its ends, where it may be infinite


@dataclass(frozen=True, eq=False)
class Seascape:
    """``capacity`` is (group, water cell), up to 1. ``fishable`` is (fleet, water cell)."""

    grid: Grid
    capacity: Floats
    fishable: Bools

    @property
    def area_km2(self) -> Floats:
        return self.grid.area_km2[self.grid.water]

    @property
    def relative_density(self) -> Floats:
        """Capacity over its mean on the map: how a group spreads when nothing else acts."""
        area = self.area_km2
        density: Floats = self.capacity / (self.capacity @ area / area.sum())[:, None]
        return density


def uniform_seascape(web: FoodWeb, grid: Grid | None = None) -> Seascape:
    """Equal habitat everywhere. Without a grid it is one cell: the non-spatial model."""
    grid = grid or Grid(0.0, 0.5, 1.0, 1.0, np.ones((1, 1)))
    capacity = np.ones((len(web.groups), grid.n_water))
    return Seascape(grid, capacity, np.ones((len(web.fleets), grid.n_water), dtype=bool))


def seascape(
    web: FoodWeb,
    grid: Grid,
    rugosity: Floats | None = None,
    habitat_maps: Mapping[str, Floats] | None = None,
) -> Seascape:
    """Capacity from each group's preferences, or from its map in ``habitat_maps``.

    ``rugosity`` and the maps hold values on the water cells. Preferences read rugosity as a rank,
    from 0 on the smoothest bottom to 1 on the roughest, so a layer may be in any unit.
    """
    depth = grid.depth_m[grid.water]
    rank = None if rugosity is None else _rank(rugosity)
    capacity = np.ones((len(web.groups), grid.n_water))
    for row, group in zip(capacity, web.groups, strict=True):
        if habitat_maps and group.name in habitat_maps:
            row[:] = habitat_maps[group.name]
            if not (np.isfinite(row).all() and row.min() >= 0 and row.max() > 0):
                raise InputError(
                    f"the habitat map of {group.name!r} must be 0 or more in every water cell, "
                    "and above 0 in some"
                )
        else:
            row *= 1.0 if group.depth is None else preference(group.depth, depth)
            row *= (
                1.0 if group.rugosity is None or rank is None else preference(group.rugosity, rank)
            )
        row[:] = _graded(row / row.max(), grid)
    fishable = [(depth >= fleet.min_depth_m) & (depth <= fleet.max_depth_m) for fleet in web.fleets]
    for fleet, cells in zip(web.fleets, fishable, strict=True):
        if not cells.any():
            log.warning("fleet %r catches nothing: no cell is within its depths", fleet.name)
    return Seascape(grid, capacity, np.array(fishable, dtype=bool).reshape(-1, grid.n_water))


def preference(curve: Preference, values: Floats) -> Floats:
    """The curve at ``values``, scaled so that the largest result is 1.

    >>> preference(Preference(2, 2, 0, 100), np.array([25.0, 50.0]))
    array([0.75, 1.  ])
    """
    x = np.clip((values - curve.low) / (curve.high - curve.low), CURVE_MARGIN, 1 - CURVE_MARGIN)
    log_density = (curve.alpha - 1) * np.log(x) + (curve.beta - 1) * np.log1p(-x)
    scaled: Floats = np.exp(log_density - log_density.max())
    return scaled


def _rank(values: Floats) -> Floats:
    ordered = np.sort(values)
    below, up_to = ordered.searchsorted(values, "left"), ordered.searchsorted(values, "right")
    return (below + up_to) / (2 * len(values))


def _graded(capacity: Floats, grid: Grid) -> Floats:
    """Give poor habitat a slope towards adequate habitat, which strays can follow home."""
    adequate = capacity >= POOR_CAPACITY
    if adequate.all():
        return capacity
    cell = np.tile(np.arange(grid.n_water), 2)
    beside = np.concatenate([grid.neighbour("west"), grid.neighbour("north")])
    joined = beside >= 0
    links = (np.ones(joined.sum()), (cell[joined], beside[joined]))
    graph = coo_matrix(links, shape=(grid.n_water, grid.n_water)).tocsr()
    steps = dijkstra(graph, directed=False, indices=np.flatnonzero(adequate), min_only=True)
    slope = np.maximum(LEAST_CAPACITY, POOR_CAPACITY * np.exp(-DECAY_PER_CELL * steps))
    return np.where(adequate, capacity, slope)
