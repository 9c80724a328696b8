"""Bounds in any of SciPy's forms, as two arrays."""

from typing import Any

import numpy as np

from .._core.bindings.bounds import read_box
from .._types import BoundsLike, Floats
from .arrays import float_array

_FORMS = "a scipy.optimize.Bounds or one (low, high) pair for each variable"


def check_intervals(name: str, lower: Floats, upper: Floats) -> None:
    valid = (lower <= upper) & (lower < np.inf) & (upper > -np.inf)
    if not valid.all():
        i = int(np.argmin(valid))
        raise ValueError(
            f"{name} must have low <= high, with a finite value between them, but entry {i} "
            f"has low = {lower[i]} and high = {upper[i]}"
        )


def _side(values: Any, missing: float) -> Floats:
    if isinstance(values, list) or getattr(values, "dtype", None) == np.dtype(object):
        values = [missing if value is None else value for value in values]
    return np.atleast_1d(float_array("bounds", values))


def _from_pairs(bounds: Any, n: int | None) -> tuple[Floats, Floats]:
    try:
        pairs = [tuple(pair) for pair in bounds]
    except TypeError:
        raise TypeError(f"bounds must be {_FORMS}, got {bounds!r:.60}") from None
    lengths = {len(pair) for pair in pairs}
    if lengths != {2} or n not in (None, len(pairs)):
        count = "" if n is None else f" ({n} pairs)"
        hint = ". For (lb, ub), write Bounds(lb, ub)" if len(pairs) == 2 else ""
        raise ValueError(
            f"bounds must be {_FORMS}{count}, got {len(pairs)} entries of length "
            f"{' or '.join(map(str, sorted(lengths) or [0]))}{hint}"
        )
    return _side([pair[0] for pair in pairs], -np.inf), _side([pair[1] for pair in pairs], np.inf)


def parse_bounds(bounds: BoundsLike, n: int | None) -> tuple[Floats, Floats]:
    """New arrays of the lower and upper bounds. With n unknown, the bounds must give it."""
    if n is not None:
        if bounds is None:
            return np.full(n, -np.inf), np.full(n, np.inf)
        if box := read_box(bounds, n):
            return box
    if hasattr(bounds, "lb") and hasattr(bounds, "ub"):
        lower, upper = _side(bounds.lb, -np.inf), _side(bounds.ub, np.inf)
    else:
        lower, upper = _from_pairs(bounds, n)
    n = max(lower.size, upper.size) if n is None else n
    if n == 0 or not {lower.shape, upper.shape} <= {(1,), (n,)}:
        raise ValueError(
            f"bounds must have one entry for each of the {n} variables, got shapes "
            f"{lower.shape} and {upper.shape}"
        )
    lower, upper = np.full(n, lower), np.full(n, upper)
    check_intervals("bounds", lower, upper)
    return lower, upper
