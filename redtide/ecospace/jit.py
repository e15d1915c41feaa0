"""How the hot loops are compiled."""

from collections.abc import Callable
from typing import Any, TypeVar, cast

import numba

Function = TypeVar("Function", bound=Callable[..., Any])


def compiled(function: Function) -> Function:
    """Compile on first use and cache on disk.

    numba notices changes only to a function's own file, so a compiled function calls no compiled
    function of another module. Loops vectorise only without Python's check for division by zero,
    and sums only if their terms may be reordered.
    """
    options = {"cache": True, "error_model": "numpy", "fastmath": {"contract", "reassoc"}}
    return cast(Function, cast(Any, numba).njit(**options)(function))
