"""What a callable returns, as arrays that the core can read; and the limit on memory."""

import math
import numbers
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from .._types import Floats

#: No call may need a larger workspace or result than this many bytes.
MAX_WORKSPACE = 8 * 2**30

_FOREIGN = ("toarray", "matvec")  # what marks a matrix that NumPy would take for a scalar
_DOUBLE = float(np.finfo(float).eps)


class TooLargeError(ValueError):
    """A call would need more than `MAX_WORKSPACE` bytes."""


def check_size(size: float, remedy: str) -> None:
    if size > MAX_WORKSPACE:
        raise TooLargeError(
            f"this call needs {size / 2**30:,.1f} GiB of memory, and the limit is "
            f"{MAX_WORKSPACE // 2**30} GiB. {remedy}"
        )


def describe(value: object) -> str:
    text = repr(value)
    return text if len(text) <= 60 else f"a {type(value).__name__}"


def _dense(value: Any) -> Any:
    """The entries of a sparse array, a linear operator or a tensor. Anything else is unchanged."""
    if hasattr(value, "toarray") or hasattr(value, "matvec"):
        check_size(8.0 * math.prod(value.shape), "It would make a sparse matrix dense.")
        if hasattr(value, "toarray"):
            return value.toarray()
        n = value.shape[1]  # `matmat` would hand the user's `matvec` columns, not vectors
        return np.column_stack([np.array(value.matvec(np.eye(1, n, i)[0])) for i in range(n)])
    if hasattr(value, "detach"):
        return value.detach().cpu().numpy()
    if isinstance(value, np.ma.MaskedArray):
        return np.ma.filled(value.astype(float), np.nan)
    return value


def _stacked(subject: str, parts: Any, kinds: str) -> NDArray[Any]:
    """A list that NumPy cannot read as it is. Its parts may differ in axes of length one."""
    check_size(8.0 * sum(math.prod(getattr(p, "shape", ())) for p in parts), "Use smaller arrays.")
    arrays = [numeric(subject, part, kinds).squeeze() for part in parts]
    if len({array.shape for array in arrays}) > 1:
        raise ValueError(f"{subject} a regular array of numbers, got {describe(parts)}")
    return np.stack(arrays)


def numeric(subject: str, value: Any, kinds: str = "fiub") -> NDArray[Any]:
    """An array of one of these kinds of dtype. `subject` begins the error message."""
    if type(value) is np.ndarray and value.dtype.kind in kinds:
        return value
    if not isinstance(value, list | tuple):
        array = np.asarray(_dense(value))
    elif any(hasattr(part, name) for part in value[:1] for name in _FOREIGN):
        return _stacked(subject, value, kinds)
    else:
        try:
            array = np.asarray(value)
        except (ValueError, TypeError, RuntimeError):  # ragged, or tensors that need a gradient
            return _stacked(subject, value, kinds)
    if array.dtype == object and all(isinstance(item, numbers.Real) for item in array.flat):
        array = array.astype(float)
    if array.dtype.kind not in kinds:
        raise TypeError(f"{subject} real numbers, got {describe(value)} of dtype {array.dtype}")
    return array


def doubles(array: NDArray[Any]) -> Floats:
    array = np.asarray(array, dtype=float, order="C")
    return array if array.flags.aligned else array.copy()


def _reshaped(name: str, array: NDArray[Any], shape: tuple[int, ...]) -> NDArray[Any]:
    """Axes of length one may be missing or extra, as with a single objective or variable."""
    found, wanted = array.squeeze().shape, tuple(length for length in shape if length != 1)
    if found != wanted:
        hint = ""
        if len(shape) == 2 and found == wanted[::-1]:
            hint = ": it looks transposed"
        elif len(shape) == 1 == len(found):
            hint = ": its length must not change"
        raise ValueError(f"{name} must return shape {shape}, got shape {array.shape}{hint}")
    return array.reshape(shape)


def returned_array(name: str, value: Any, shape: tuple[int, ...]) -> tuple[Floats, float]:
    """What a callable returned as float64 of this shape, and the precision that it came in."""
    array = _reshaped(name, numeric(f"{name} must return", value), shape)
    precision = float(np.finfo(array.dtype).eps) if array.dtype.kind == "f" else _DOUBLE
    return doubles(array), precision


def returned_length(name: str, value: Any) -> int:
    """The number of values that a callable returned at its first point."""
    array = numeric(f"{name} must return", value)
    if array.squeeze().ndim > 1 or array.size == 0:
        raise ValueError(f"{name} must return a vector of values, got shape {array.shape}")
    return array.size


def returned_imaginary(name: str, value: Any, shape: tuple[int, ...]) -> Floats:
    """The imaginary part of what a callable returned for a complex step."""
    array = numeric(f"{name} must return", value, "fiubc")
    if array.dtype.kind != "c":
        raise TypeError(
            f"with jac='cs', {name} must return complex values for a complex x, got {array.dtype}"
        )
    return _reshaped(name, array, shape).imag


def returned_pair(value: Any) -> tuple[Any, Any]:
    """The two parts of what `fun` returned with ``jac=True``."""
    if not (isinstance(value, tuple | list) and len(value) == 2):
        raise TypeError(f"with jac=True, fun must return (values, Jacobian), got {describe(value)}")
    return value[0], value[1]


class Caught(NamedTuple):
    """What a callable gives in place of an exception that means a failed call."""

    error: BaseException


def has_failed(value: Any, may_be_none: bool = True) -> bool:
    """Whether this stands for a failed call, whatever the shape of a result would be."""
    if value is None:
        return may_be_none
    if isinstance(value, Caught):
        return True
    if isinstance(value, list | tuple):
        return may_be_none and len(value) > 0 and all(part is None for part in value)
    scalar = isinstance(value, float | np.floating) or (
        isinstance(value, np.ndarray) and value.ndim == 0 and value.dtype.kind == "f"
    )
    return scalar and not math.isfinite(value)


def with_nan(value: Any, shape: tuple[int, ...]) -> Any:
    """A list with NaN of this shape in the place of each part that has failed."""
    if isinstance(value, np.ndarray) and value.dtype == object and value.ndim:
        value = value.tolist()
    if not (isinstance(value, list | tuple) and any(part is None or shape for part in value)):
        return value
    return [np.full(shape, np.nan) if has_failed(part) else with_nan(part, ()) for part in value]
