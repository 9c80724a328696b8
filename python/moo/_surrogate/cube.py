"""The *unit cube* of the variables that their bounds do not fix, in which the models work."""

import numpy as np

from .._types import Floats

_DECADES = 20  # a positive variable whose bounds have this ratio likely acts by its logarithm


class Cube:
    def __init__(self, low: Floats, high: Floats) -> None:
        self._low, self._high, self._free = low, high, high > low
        self.n, self._logs = int(self._free.sum()), (low > 0) & (high >= _DECADES * low)
        self._origin = self._warped(low)
        self._width = self._warped(high) - self._origin

    def _warped(self, x: Floats) -> Floats:
        warped = x.copy()
        np.log(x.clip(self._low / _DECADES), out=warped, where=self._logs)
        return warped

    def unit(self, x: Floats) -> Floats:
        return (self._warped(x) - self._origin)[:, self._free] / self._width[self._free]

    def x_at(self, unit: Floats) -> Floats:
        shares = np.zeros((len(unit), len(self._low)))
        shares[:, self._free] = unit
        x = self._origin + shares * self._width
        np.exp(x, out=x, where=self._logs)
        return np.where(shares >= 1, self._high, np.where(shares <= 0, self._low, x))
