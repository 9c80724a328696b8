"""Derivatives by differences, each with an estimate of its own error.

The solvers' differences are made to be cheap. These are made to be trusted: a variable is probed
with steps over nine decades, and each entry takes the step that suits it.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from .._types import Floats

_STEPS = 0.7 * 10.0 ** np.arange(-10, 0)  # in units of the variable
_SHORT = 4  # the steps at which curvature is usually still below rounding
_CURVED = 100  # the growth of the second differences over those steps that shows it is not
#: An estimate is taken to lie within this many uncertainties of the truth.
SAFETY = 4


class Slopes(NamedTuple):
    """Each array has the shape of the function's values, and then an axis for the variables."""

    value: Floats  # NaN where no step gave finite values
    uncertainty: Floats
    secant: Floats  # the steepest chord to a probe, which is not zero at a stationary point


def units(x: Floats, lower: Floats, upper: Floats) -> Floats:
    """The length that steps in each variable are relative to. It is zero for a fixed one."""
    return np.minimum(upper - lower, np.maximum(1, abs(x)))


def _probes(at: float, step: float, low: float, high: float) -> tuple[float, float]:
    if low <= at - step and at + step <= high:
        return at + step, at - step
    step = step if high - at >= at - low else -step
    return at + step, at + 2 * step


def _precision(values: Floats) -> float:
    """Single if all the values that vary fit a float32, which hardly happens by chance."""
    varying = values[np.isfinite(values) & (values != values[0, 0])]
    single = varying.size > 0 and (varying.astype(np.float32) == varying).all()
    return float(np.finfo(np.float32 if single else float).eps)


def _noise(rises: Floats, ratios: Floats) -> Floats:
    """The values' error, from their `rises` (steps, 2, ...) at offsets in these `ratios`.

    At the shortest steps, a second difference is nothing but noise. A rounded function does not
    move there at all, and its first move shows its last digit.
    """
    bends = (rises[:, 1] - ratios * rises[:, 0])[:_SHORT]
    moves = np.where(abs(rises) > 0, abs(rises), np.inf).min(axis=0)
    rounded = (rises[0] == 0).all(axis=0) & np.isfinite(moves).all(axis=0)
    scatter = np.nan_to_num(np.sqrt((bends**2).mean(axis=0)), posinf=0)
    scatter = np.where(abs(bends[-1]) > _CURVED * abs(bends[:2]).max(axis=0), 0, scatter)
    return np.asarray(np.where(rounded, moves.min(axis=0), scatter) / 2)


def _column(centre: Floats, values: Floats, offsets: Floats, size: Floats) -> Slopes:
    """One variable's slopes, from `values` (steps, 2, ...) at `offsets` (steps, 2)."""
    a, b = offsets.T.reshape(2, -1, *[1] * centre.ndim)
    first, second = (values[:, 0] - centre) / a, (values[:, 1] - centre) / b
    estimates = (first * b - second * a) / (b - a)
    # An estimate is as good as its agreement with the steps on either side, and as noise allows.
    jumps = abs(np.diff(estimates, axis=0))
    noise = _precision(values) * size + _noise(values - centre, b / a)
    errors = np.maximum(jumps[:-1], jumps[1:]) + noise / abs(a[1:-1])
    best, least = np.full_like(centre, np.nan), np.full_like(centre, np.inf)
    for estimate, error in zip(estimates[1:-1], errors, strict=True):
        # A long step can pass over a narrow feature, so it must agree with the shorter ones.
        better = (error < least) & ~(abs(estimate - best) > SAFETY * (error + least))
        best, least = np.where(better, estimate, best), np.where(better, error, least)
    chords = np.nan_to_num(abs(first[-3:]), posinf=0).max(axis=0)
    return Slopes(best, least, chords)


def slopes(
    function: Callable[[Floats], Floats], x: Floats, lower: Floats, upper: Floats, size: Floats
) -> Slopes:
    """Difference a function within the bounds. Its rounding errors are relative to `size`."""
    centre, columns = function(x), []
    for i, unit in enumerate(units(x, lower, upper)):
        if unit == 0:
            columns.append(Slopes(*np.zeros((3, *centre.shape))))
            continue
        places = np.array([_probes(x[i], unit * step, lower[i], upper[i]) for step in _STEPS])
        values, probe = np.empty((*places.shape, *centre.shape)), x.copy()
        for index, place in np.ndenumerate(places):
            probe[i] = place
            values[index] = function(probe)
        with np.errstate(all="ignore"):
            columns.append(_column(centre, values, places - x[i], size))
    return Slopes(*(np.stack(part, axis=-1) for part in zip(*columns, strict=True)))
