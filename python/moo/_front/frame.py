"""The coordinates in which the front is spaced: each objective runs from 0 to 1 over it."""

from copy import copy

import numpy as np

from .._core.bindings.fronts import tilt
from .._results.knee import LOG_FLOOR
from .._types import Floats, Mask

# An objective is constant on the front if it varies by this share of its size, which is rounding,
# or by this share of how much it varies near the front, which is the square of the tolerance.
_ROUNDING = 1e-13
_UNRESOLVED = 1e-15
# A loss counts against a gain only up to this many ranges: the front may be longer than is known.
_LARGEST_LOSS = 10


class Frame:
    """`spread` is how much the objectives vary near the front. It is the scale of a `flat` one."""

    def __init__(self, m: int, log: Mask | None) -> None:
        self.origin, self.scale, self.spread = np.zeros(m), np.ones(m), np.ones(m)
        self.flat = np.ones(m, bool)
        self._wanted_log = log
        self._log: Mask | None = None
        self._floor = np.ones(m)

    def fit(self, fun: Floats) -> None:
        """Take the unit cube from these points of the front."""
        low, high = fun.min(axis=0), fun.max(axis=0)
        self.flat = high - low <= _UNRESOLVED * self.spread + _ROUNDING * abs(low)
        if self._wanted_log is not None:
            self._log = self._wanted_log & ~self.flat
            self._floor = np.where(self._log, LOG_FLOOR * np.maximum(abs(low), abs(high)), 1)
            low, high = self._warped(low), self._warped(high)
        self.origin, self.scale = low, np.where(self.flat, self.spread, high - low)

    def fitted(self, fun: Floats) -> "Frame":
        """Another frame, fitted to these points."""
        other = copy(self)
        other.fit(fun)
        return other

    def _warped(self, fun: Floats) -> Floats:
        return fun if self._log is None else np.where(self._log, np.arcsinh(fun / self._floor), fun)

    def scaled(self, fun: Floats) -> Floats:
        return (self._warped(fun) - self.origin) / self.scale

    def unscaled(self, images: Floats) -> Floats:
        fun = self.origin + self.scale * images
        if self._log is None:
            return fun
        return np.where(self._log, self._floor * np.sinh(fun * self._log), fun)

    def lengths(self, fun: Floats) -> Floats:
        """How much each objective changes for a unit of its scaled value, at these points."""
        if self._log is None:
            return self.scale
        return self.scale * np.where(self._log, np.hypot(self._floor, fun), 1)

    def normals(self, fun: Floats, weights: Floats) -> Floats:
        normals = weights * self.lengths(fun)
        return np.asarray(normals / np.linalg.norm(normals, axis=1, keepdims=True))

    def tilted(self, fun: Floats, trade: float) -> Floats:
        """Scaled objectives in which a gain of `trade` for each unit lost elsewhere is no gain."""
        return tilt(self.scaled(fun), trade, _LARGEST_LOSS)
