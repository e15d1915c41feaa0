import numpy as np
import pytest
import shapely
from hypothesis import given
from hypothesis import strategies as st

from redtide.blooms.hull import buffered_hull

DISC = np.pi * 10**2


@pytest.mark.parametrize(
    ("xy", "area"),
    [
        ([(0, 0)], DISC),
        ([(0, 0), (50, 0), (0, 50)], 3 * DISC),
        ([(0, 0), (50, 0), (0, 50), (50, 50)], 50**2 + 4 * 500 + DISC),
        ([(0, 0), (50, 0), (0, 50), (50, 50), (126, 0)], 50**2 + 4 * 500 + 2 * DISC),
        ([(0, 0), (75, 0), (150, 0), (225, 0)], 225 * 20 + DISC),
        ([(0, 0), (76, 0), (152, 0), (228, 0)], 4 * DISC),
    ],
)
def test_areas_of_simple_shapes(xy, area):
    assert buffered_hull(np.array(xy, dtype=float)).area == pytest.approx(area, rel=2e-3)


def test_the_hull_follows_a_curved_coast():
    angle = np.linspace(0, np.pi, 30)
    arc = np.column_stack([np.cos(angle), np.sin(angle)])
    hull = buffered_hull(np.concatenate([200 * arc, 215 * arc]))
    assert not shapely.intersects_xy(hull, 0, 100)


@given(st.sets(st.tuples(st.integers(0, 20), st.integers(0, 20)), min_size=1, max_size=40))
def test_every_site_is_well_inside(positions):
    xy = 20.0 * np.array(sorted(positions))
    hull = buffered_hull(xy)
    assert hull.is_valid
    assert hull.contains(shapely.multipoints(xy).buffer(9.5))
