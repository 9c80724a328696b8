"""Gaussian processes on the unit cube, with Matérn's kernel of order 5/2.

Each output has a length for each variable, a share of noise, and perhaps a warp. All are chosen by
likelihood: Rasmussen and Williams, Gaussian Processes for Machine Learning, chapter 5.
"""

from functools import cached_property
from typing import NamedTuple

import numpy as np
from scipy.linalg.lapack import dpotrf, dpotri, dpotrs, dtrtri
from scipy.optimize import fmin_l_bfgs_b
from scipy.spatial.distance import cdist

from .._types import Floats

_LOG_RATES = (-5.0, 4.0)  # of one over a length: from a quadratic to fifty wiggles
# Of the noise's share of the variance. The least keeps Cholesky safe. The likelihood is flat where
# it is too small, so a search may begin at the second. Above the third, an output counts as noisy.
_LOG_NUGGETS, _LOUD, _NOISY = (-23.0, -1.0), -6.0, -12.0
_RATE_PRIOR = 2  # the deviation of a log rate from their mean, and of that from 0
_NOISE_PRIOR = 0.4  # for each unit of the log nugget: most models repeat
_STEPS, _ROUGH = 10, 5e12  # of a search, to three digits: the next tuning goes on with it
_HOPELESS = 0.5  # for each point: a warp whose misfit begins this far behind does not catch up
_KNEES = (0.01, 0.5)  # of a warp, as shares of the way from its origin to the median
_LARGEST_WARPED = 50  # so that its sinh can be squared


class Warp(NamedTuple):
    """asinh((y - origin) / knee), which tames a long tail. With a knee of 0 it does nothing."""

    origin: float = 0.0
    knee: float = 0.0

    def __call__(self, y: Floats) -> Floats:
        return np.arcsinh((y - self.origin) / self.knee) if self.knee else y

    def undone(self, warped: Floats) -> Floats:
        if not self.knee:
            return warped
        bounded: Floats = np.sinh(warped.clip(-_LARGEST_WARPED, _LARGEST_WARPED))
        return self.origin + self.knee * bounded

    def stretch(self, y: Floats) -> float:
        """Minus the log of its Jacobian."""
        return float(np.log(np.hypot(y - self.origin, self.knee)).sum()) if self.knee else 0.0


class Shape(NamedTuple):
    """`logs` are those of the rates, and last of the nugget."""

    logs: Floats
    warp: Warp

    @property
    def is_noisy(self) -> bool:
        return bool(self.logs[-1] > _NOISY)


def _likely_warp(y: Floats) -> Warp:
    """A logarithm if the values have one sign, or else one from the end opposite their tail."""
    low, middle, high = np.sort(y)[[0, len(y) // 2, -1]]
    tail = high + low - 2 * middle
    if max(low, -high) > _KNEES[0] * abs(middle) and (tail > 0) == (middle > 0):
        return Warp(0, _KNEES[0] * abs(middle))
    origin = low if tail > 0 else high
    return Warp(origin, _KNEES[1] * abs(middle - origin))


def _kernel(first: Floats, second: Floats) -> tuple[Floats, Floats]:
    """Between scaled points, and -3 times its slope over the distance. In place, for speed."""
    distances = cdist(first, second)
    decay = np.exp(-distances)
    bend = distances * decay
    decay += bend
    bend *= distances
    bend *= 1 / 3
    bend += decay
    return bend, decay


def _factor(matrix: Floats, nugget: float) -> Floats:
    """Cholesky's lower one, with a larger nugget if rounding asks for it."""
    while True:
        matrix.flat[:: len(matrix) + 1] = 1 + nugget
        factor, failed = dpotrf(matrix.T, lower=True)
        if not failed:
            return np.asarray(factor)
        nugget *= 10


def _solved(factor: Floats, y: Floats) -> tuple[float, Floats, float]:
    """The likeliest mean, the weights of the points, and the likeliest variance."""
    own, ones = dpotrs(factor, np.array([y, np.ones(len(y))]).T, lower=True)[0].T
    mean = own.sum() / ones.sum()
    weights = own - mean * ones
    return mean, weights, max(weights @ (y - mean) / len(y), np.finfo(float).eps)


def _misfit(logs: Floats, x: Floats, y: Floats) -> tuple[float, Floats]:
    """Minus the log posterior, and its gradient."""
    scaled, nugget = x * np.exp(logs[:-1]), np.exp(logs[-1])
    matrix, slopes = _kernel(scaled, scaled)
    factor = _factor(matrix, nugget)
    _, weights, variance = _solved(factor, y)
    lower = dpotri(factor, lower=True)[0]
    excess = np.outer(weights, weights / variance) - lower - lower.T
    trace = excess.trace() + lower.trace()
    excess *= slopes  # its diagonal is wrong, and cancels
    pulls = (excess.sum(axis=0) @ scaled**2 - (scaled * (excess @ scaled)).sum(axis=0)) / 3
    middle = logs[:-1].sum() / x.shape[1]
    offsets = logs[:-1] - middle
    value = len(y) / 2 * np.log(variance) + np.log(factor.diagonal()).sum()
    value += (offsets @ offsets + middle**2) / (2 * _RATE_PRIOR**2) + _NOISE_PRIOR * logs[-1]
    pulls += (offsets + middle / x.shape[1]) / _RATE_PRIOR**2
    return value, np.append(pulls, _NOISE_PRIOR - nugget * trace / 2)


def _standard(y: Floats) -> tuple[Floats, float, float]:
    middle, spread = float(y.mean()), float(y.std()) or 1.0
    return (y - middle) / spread, middle, spread


def tuned(x: Floats, y: Floats, last: Shape | None) -> Shape:
    """The likeliest shape of one output, sought from the `last`."""
    rates = np.zeros(x.shape[1]) if last is None else last.logs[:-1]
    starts = [np.append(rates, nugget) for nugget in (_LOG_NUGGETS[0], _LOUD)]
    bounds, trials, found = [_LOG_RATES] * x.shape[1] + [_LOG_NUGGETS], [], []
    for warp in dict.fromkeys([Warp(), _likely_warp(y)]):
        standard, _, spread = _standard(warp(y))
        offset = len(y) * np.log(spread) + warp.stretch(y)
        misfits = [_misfit(start, x, standard)[0] + offset for start in starts]
        trials.append((min(misfits), offset, starts[np.argmin(misfits)], standard, warp))
    for misfit, offset, start, standard, warp in trials:
        if misfit <= min(trial[0] for trial in trials) + _HOPELESS * len(y):
            logs, value, _ = fmin_l_bfgs_b(
                _misfit, start, args=(x, standard), bounds=bounds, maxfun=_STEPS, factr=_ROUGH
            )
            found.append((value + offset, Shape(logs, warp)))
    return min(found, key=lambda pair: pair[0])[1]


class Process:
    """One output's, given its values `y` at the rows of x. `smoothed` are those without noise."""

    def __init__(self, x: Floats, y: Floats, shape: Shape) -> None:
        self._rates, nugget = np.exp(shape.logs[:-1]), np.exp(shape.logs[-1])
        self._warp = shape.warp
        self._scaled, (standard, middle, spread) = x * self._rates, _standard(shape.warp(y))
        self._factor = _factor(_kernel(self._scaled, self._scaled)[0], nugget)
        mean, weights, variance = _solved(self._factor, standard)
        self._mean, self._weights = middle + spread * mean, spread * weights
        self._amplitude = spread * np.sqrt(variance)
        self.smoothed = shape.warp.undone(middle + spread * (standard - nugget * weights))

    @cached_property
    def _whitening(self) -> Floats:
        return np.asarray(dtrtri(self._factor, lower=True)[0].T)

    def __call__(self, x: Floats, doubt: bool) -> tuple[Floats, Floats]:
        """The median, and with `doubt` the deviation on its narrower side."""
        kernel = _kernel(x * self._rates, self._scaled)[0]
        mean = self._mean + kernel @ self._weights
        if not doubt:
            return self._warp.undone(mean), np.zeros(len(x))
        white = kernel @ self._whitening
        deviation = self._amplitude * np.sqrt((1 - np.einsum("ij,ij->i", white, white)).clip(0))
        below, median, above = self._warp.undone(
            np.array([mean - deviation, mean, mean + deviation])
        )
        return median, np.minimum(above - median, median - below)
