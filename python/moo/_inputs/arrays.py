"""Checks of the numbers and arrays that the user passes."""

import numbers
import sys
import warnings
from typing import Any

import numpy as np

from .._core.conversion import describe, doubles, numeric
from .._types import Floats

_COUNTABLE = 2**62  # the core can add two counts below this


def warn(message: str) -> None:
    """Warn at the line that called the package."""
    frame: Any = sys._getframe()
    level = 1
    while frame.f_back and frame.f_globals.get("__name__", "").startswith("moo."):
        frame, level = frame.f_back, level + 1
    warnings.warn(message, stacklevel=level)


def is_sparse(value: Any) -> bool:
    """Whether this is a sparse array or matrix of SciPy's, without importing that."""
    return hasattr(value, "tocsr")


def is_listed(value: Any) -> bool:
    """Whether this is a sequence of Python's objects, as opposed to an array of numbers."""
    return isinstance(value, list | tuple) or (
        getattr(value, "dtype", None) == np.dtype(object) and value.ndim > 0
    )


def float_array(name: str, value: Any) -> Floats:
    """An argument as an aligned C-contiguous float64 array, which may share its memory."""
    try:
        return doubles(numeric(f"{name} must be", value))
    except OverflowError:
        raise ValueError(f"{name} holds an integer that is too large for a float") from None
    except (TypeError, ValueError):
        if not hasattr(value, "fun"):
            raise
        kind = type(value).__name__
        raise TypeError(f"{name} must be numbers, got {kind}. Pass its x or its fun") from None


def side_array(name: str, value: Any, missing: float) -> Floats:
    """One side of some intervals, in which None stands for `missing`."""
    if is_listed(value):
        value = [missing if part is None else part for part in value]
    return float_array(name, missing if value is None else value)


def first_not_finite(name: str, array: Floats) -> str | None:
    """Text such as "jac[0, 1] is nan", or None if every entry is finite."""
    finite = np.isfinite(array)
    if np.count_nonzero(finite) == finite.size:  # quicker than `all` on a small array
        return None
    index = np.unravel_index(np.argmin(finite), array.shape)
    return f"{name}[{', '.join(map(str, index))}] is {array[index]}"


def finite_array(name: str, value: Any, ndims: tuple[int, ...], expected: str) -> Floats:
    """A finite, non-empty argument with one of these numbers of axes."""
    return _finite(name, float_array(name, value), ndims, expected)


def _finite(name: str, array: Floats, ndims: tuple[int, ...], expected: str) -> Floats:
    if array.ndim not in ndims or array.size == 0:
        empty = "an empty array of " if array.size == 0 else ""
        raise ValueError(f"{name} must be {expected}, got {empty}shape {array.shape}")
    if fault := first_not_finite(name, array):
        raise ValueError(f"{name} must be finite, but {fault}")
    return array


#: What to do about variables that are laid out as a matrix.
FLATTEN = "Flatten the variables with numpy.ravel, and reshape x inside fun"


def _points(name: str, value: Any, most: int, expected: str) -> Floats:
    array = float_array(name, value)
    if array.ndim > most:
        raise ValueError(f"{name} must be {expected}, got shape {array.shape}. {FLATTEN}")
    return _finite(name, array, (0, 1, 2), expected)


def one_point(name: str, value: Any) -> Floats:
    point = _points(name, value, 1, "one point, of shape (n,)")
    return point if point.ndim else point.reshape(1)


def many_points(name: str, value: Any) -> Floats:
    """One point or several, as an (N, n) array."""
    return np.atleast_2d(_points(name, value, 2, "one point (n,) or several (N, n)"))


def whole_number(name: str, value: Any, least: int) -> int:
    """An integer of at least `least`. A float with no fraction, such as 1e4, will do."""
    if type(value) is int and least <= value < _COUNTABLE:
        return value
    if isinstance(value, bool) or not isinstance(value, numbers.Real):
        raise TypeError(f"{name} must be an integer, got {describe(value)}")
    if not (least <= float(value) < _COUNTABLE and float(value).is_integer()):
        raise ValueError(f"{name} must be an integer of at least {least}, got {value}")
    return int(float(value))


def real_number(name: str, value: Any, low: float, high: float = np.inf) -> float:
    """A number strictly between `low` and `high`."""
    if isinstance(value, bool) or not isinstance(value, numbers.Real):
        raise TypeError(f"{name} must be a number, got {describe(value)}")
    if not low < float(value) < high:
        limits = f"finite and above {low:g}" if high == np.inf else f"between {low:g} and {high:g}"
        raise ValueError(f"{name} must be {limits}, got {value}")
    return float(value)


def flag(name: str, value: Any) -> bool:
    if not isinstance(value, bool | np.bool_):
        raise TypeError(f"{name} must be True or False, got {describe(value)}")
    return bool(value)


def check_callable(name: str, value: object) -> None:
    if not callable(value):
        raise TypeError(f"{name} must be callable, got {describe(value)}")


def long_axes(shape: tuple[int, ...]) -> list[int]:
    """Arrays that agree in these can be reshaped into each other without mixing entries up."""
    return [length for length in shape if length != 1]
