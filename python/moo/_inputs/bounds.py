"""Bounds in any of SciPy's forms, as two arrays."""

import numbers
from collections.abc import Iterator, Mapping, Set
from typing import Any

import numpy as np

from .._core.bindings import read_box
from .._types import BoundsLike, Floats
from .arrays import FLATTEN, is_listed, side_array, warn

_FORMS = "a scipy.optimize.Bounds or one (low, high) pair for each variable"
_CATALOGUE = "The values that a variable may take are given as a set"
ONLY_FRONTS = "Only moo.pareto_front takes integers, and sets in bounds"


def lasting(bounds: BoundsLike) -> BoundsLike:
    """Bounds that can be read more than once."""
    return list(bounds) if isinstance(bounds, Iterator) else bounds


def _has(bounds: BoundsLike, kinds: Any) -> bool:
    """Whether `lasting` bounds are of these types, or have an entry that is."""
    several = is_listed(bounds) if hasattr(bounds, "dtype") else np.iterable(bounds)
    return any(
        issubclass(kind, kinds) for kind in {type(bounds), *map(type, bounds if several else ())}
    )


def has_sets(bounds: BoundsLike) -> bool:
    return _has(bounds, Set)


def check_intervals(name: str, lower: Floats, upper: Floats) -> None:
    valid = (lower <= upper) & (lower < np.inf) & (upper > -np.inf)
    if not valid.all():
        i = int(np.argmin(valid))
        raise ValueError(
            f"{name} must have low <= high, with a finite value between them, but entry {i} "
            f"has low = {lower[i]} and high = {upper[i]}"
        )


def _side(values: Any, missing: float) -> Floats:
    side = np.atleast_1d(side_array("bounds", values, missing))
    if side.ndim > 1:
        raise ValueError(f"bounds must be vectors, but a side has shape {side.shape}. {FLATTEN}")
    return side


def _is_one_pair(bounds: Any) -> bool:
    return (
        (isinstance(bounds, tuple | list) or getattr(bounds, "ndim", 0) == 1)
        and len(bounds) == 2
        and all(side is None or isinstance(side, numbers.Real) for side in bounds)
    )


def _warn_of_two_readings(first: Floats, second: Floats) -> None:
    """For two variables, (lb, ub) has the shape of two pairs."""
    if (first <= second).all() and first[1] != second[0]:
        (a, b), (c, d) = first.tolist(), second.tolist()
        warn(
            f"bounds is read as two (low, high) pairs: {a} <= x[0] <= {b} and {c} <= x[1] <= {d}. "
            f"If you meant (lb, ub), which is {a} <= x[0] <= {c} and {b} <= x[1] <= {d}, "
            "write scipy.optimize.Bounds(lb, ub)"
        )


def _from_pairs(bounds: Any, n: int | None) -> tuple[Floats, Floats]:
    if has_sets(bounds):
        raise ValueError(f"bounds has a set of values. {ONLY_FRONTS}")
    if _has(bounds, Mapping | range):  # two keys or members would pass for a pair
        raise TypeError(f"bounds must be {_FORMS}, in order, got {bounds!r:.60}. {_CATALOGUE}")
    if _is_one_pair(bounds):
        if n is None:
            raise ValueError("bounds is one pair, so x0 is needed to tell the number of variables")
        bounds = [tuple(bounds)] * n
    try:
        pairs = [tuple(pair) for pair in bounds]
    except TypeError:
        raise TypeError(f"bounds must be {_FORMS}, got {bounds!r:.60}") from None
    lengths = {len(pair) for pair in pairs}
    if lengths != {2} or n not in (None, len(pairs)):
        count = "" if n is None else f" ({n} pairs)"
        hint = ". For (lb, ub), write Bounds(lb, ub)" if len(pairs) == 2 else ""
        if any(np.ndim(side) for pair in pairs for side in pair[:1]):
            hint += f". {FLATTEN}"
        elif lengths - {2}:
            hint += f". {_CATALOGUE}"
        raise ValueError(
            f"bounds must be {_FORMS}{count}, got {len(pairs)} entries of length "
            f"{' or '.join(map(str, sorted(lengths) or [0]))}{hint}"
        )
    lower, upper = _side([p[0] for p in pairs], -np.inf), _side([p[1] for p in pairs], np.inf)
    if len(pairs) == 2 and isinstance(bounds, tuple | list):
        first, second = np.column_stack([lower, upper])
        if (lower > upper).any() and (first <= second).all():
            check_intervals("bounds, which are pairs unless written Bounds(lb, ub),", lower, upper)
        if all(isinstance(side, np.ndarray) for side in bounds):
            _warn_of_two_readings(first, second)
    return lower, upper


def parse_bounds(bounds: BoundsLike, n: int | None) -> tuple[Floats, Floats]:
    """New arrays of the lower and upper bounds. With n unknown, the bounds must give it."""
    if n is not None and bounds is None:
        return np.full(n, -np.inf), np.full(n, np.inf)
    # Two pairs can be read in two ways.
    size = len(bounds) if n is None and type(bounds) is list and len(bounds) != 2 else n
    if size and (box := read_box(bounds, size)):
        return box
    if hasattr(bounds, "lb") and hasattr(bounds, "ub"):
        lower, upper = _side(bounds.lb, -np.inf), _side(bounds.ub, np.inf)
    else:
        lower, upper = _from_pairs(lasting(bounds), n)
    n = max(lower.size, upper.size) if n is None else n
    if n == 0 or not {lower.shape, upper.shape} <= {(1,), (n,)}:
        raise ValueError(
            f"bounds must have one entry for each of the {n} variables, got shapes "
            f"{lower.shape} and {upper.shape}"
        )
    lower, upper = np.full(n, lower), np.full(n, upper)
    check_intervals("bounds", lower, upper)
    return lower, upper
