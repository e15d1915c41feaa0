"""Dispersal that follows capacity.

Biomass leaves a cell for a neighbour at the rate ``m * min(1, h'/h)``. In terms of ``u = B / h``
that is plain diffusion with the conductance ``m * min(h, h')``, so it conserves tonnes and comes
to rest where biomass is proportional to capacity. One implicit step along the rows and another
along the columns keep it positive and stable at any speed, at a cost linear in the cells.
"""

from typing import NamedTuple

import numpy as np

from redtide.arrays import Floats, Ints
from redtide.ecospace.jit import compiled
from redtide.grid import KM_PER_DEGREE, Grid

TILE = 16  # cells transposed at a time


class Faces(NamedTuple):
    """Arrays are (axis, cell), for the rows and then the columns. -1 marks no neighbour."""

    before: Ints
    after: Ints
    opening: Floats
    """Of the face shared with the cell before: km2 exchanged per km of dispersal."""


def cell_faces(grid: Grid) -> Faces:
    """Ecospace's rates: dispersal / (pi * side), and north to south times cos(latitude) too."""
    area = grid.area_km2[grid.water]
    lat = np.broadcast_to(grid.lat[:, None], grid.shape)[grid.water]
    before = np.array([grid.neighbour("west"), grid.neighbour("north")])
    after = np.full_like(before, -1)
    axis, cell = np.nonzero(before >= 0)
    after[axis, before[axis, cell]] = cell
    north = before[1]
    opening = np.array(
        [area / grid.dlon, (area + area[north]) / 2 * np.cos(np.radians(lat[north])) / grid.dlat]
    )
    return Faces(before, after, opening / (np.pi * KM_PER_DEGREE))


@compiled
def move(
    faces: Faces, area: Floats, distance_km: Floats, capacity: Floats, biomass: Floats, work: Floats
) -> None:
    """Disperse ``biomass`` (group, cell) in place. ``distance_km`` is each group's for this step.

    ``work`` is scratch space of shape (4, cell, group): groups go innermost, so that they are
    solved side by side.
    """
    groups, cells = biomass.shape
    h, tonnes = work[0], work[1]
    for lo in range(0, cells, TILE):
        for g in range(groups):
            for c in range(lo, min(lo + TILE, cells)):
                h[c, g] = capacity[g, c]
                tonnes[c, g] = biomass[g, c] * area[c]
    for axis in range(2):
        _diffuse(
            faces.before[axis], faces.after[axis], faces.opening[axis], area, distance_km, work
        )
    for lo in range(0, cells, TILE):
        for g in range(groups):
            for c in range(lo, min(lo + TILE, cells)):
                biomass[g, c] = tonnes[c, g] / area[c]


@compiled
def _diffuse(
    before: Ints, after: Ints, opening: Floats, area: Floats, distance_km: Floats, work: Floats
) -> None:
    """The Thomas algorithm on every line of cells, arranged so that it never subtracts.

    Going forward, each cell hands the share ``passed`` of its tonnes and of its room to the next.
    Coming back, ``room`` is overwritten with the solution ``u``.
    """
    h, tonnes, room, passed = work[0], work[1], work[2], work[3]
    cells, groups = h.shape
    carried = np.empty(groups)
    for c in range(cells):
        p, size, width = before[c], area[c], opening[c]
        if p < 0:
            for g in range(groups):
                room[c, g] = size * h[c, g]
            continue
        for g in range(groups):
            conductance = distance_km[g] * width * min(h[c, g], h[p, g])
            passed[p, g] = conductance / (room[p, g] + conductance)
        for g in range(groups):
            carried[g] = passed[p, g] * room[p, g]
        for g in range(groups):
            room[c, g] = size * h[c, g] + carried[g]
        for g in range(groups):
            carried[g] = passed[p, g] * tonnes[p, g]
        for g in range(groups):
            tonnes[c, g] += carried[g]
    for c in range(cells - 1, -1, -1):
        q, size = after[c], area[c]
        for g in range(groups):
            carried[g] = tonnes[c, g] / room[c, g]
        if q >= 0:
            for g in range(groups):
                carried[g] = (1 - passed[c, g]) * carried[g] + passed[c, g] * room[q, g]
        for g in range(groups):
            room[c, g] = carried[g]
        for g in range(groups):
            tonnes[c, g] = size * h[c, g] * carried[g]
