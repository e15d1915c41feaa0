"""How fish respond to a concentration of K. brevis."""

from dataclasses import dataclass

import numpy as np

from redtide.arrays import Floats

MAX_PROPORTION_KILLED = 0.9999


@dataclass(frozen=True)
class Logistic:
    """``1 / (1 + (x / c) ** -b)``: one half at ``c`` cells/L, rising if ``b`` is above 0.

    >>> Logistic(c=100_000, b=2)(np.array([0.0, 100_000, 300_000]))
    array([0. , 0.5, 0.9])
    >>> Logistic(c=100_000, b=-2)(np.array([0.0, 100_000, 300_000]))
    array([1. , 0.5, 0.1])
    """

    c: float
    b: float

    def __call__(self, cells_per_l: Floats) -> Floats:
        # An infinite power is the right limit, both at 0 cells/L and on the steepest curves.
        with np.errstate(divide="ignore", over="ignore"):
            return 1 / (1 + (cells_per_l / self.c) ** -self.b)
