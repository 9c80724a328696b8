"""The *unit cube* of the variables that their bounds do not fix, in which the models work."""

import numpy as np

from .._inputs.lattice import Lattice
from .._types import Floats

APART = 1e-3  # in the unit cube: a nearer call would tell nothing new
_DECADES = 20  # a positive variable whose bounds have this ratio likely acts by its logarithm


class Cube:
    """A catalogue whose values would not lie apart in it is taken by their ranks."""

    def __init__(self, low: Floats, high: Floats, lattice: Lattice | None) -> None:
        self._low, self._high, self._free = low, high, high > low
        self.n, self._logs = int(self._free.sum()), (low > 0) & (high >= _DECADES * low)
        self._ranked: list[tuple[int, Floats, Floats]] = []  # a variable, its values, their places
        catalogues = () if lattice is None else np.split(lattice.values, lattice.first[1:-1])
        for i, values in enumerate(catalogues):
            places = np.log(values) if self._logs[i] else values
            if len(places) > 1 and np.diff(places).min() <= APART * np.ptp(places):
                self._logs[i] = False
                self._ranked.append((i, values, np.linspace(low[i], high[i], len(values))))
        self._origin = self._warped(low)
        self._width = self._warped(high) - self._origin

    def _warped(self, x: Floats) -> Floats:
        warped = x.copy()
        np.log(x.clip(self._low / _DECADES), out=warped, where=self._logs)
        for i, values, places in self._ranked:
            warped[..., i] += np.interp(x[..., i], values, places - values)
        return warped

    def unit(self, x: Floats) -> Floats:
        return (self._warped(x) - self._origin)[:, self._free] / self._width[self._free]

    def x_at(self, unit: Floats) -> Floats:
        shares = np.zeros((len(unit), len(self._low)))
        shares[:, self._free] = unit
        x = self._origin + shares * self._width
        np.exp(x, out=x, where=self._logs)
        for i, values, places in self._ranked:
            x[:, i] = np.interp(x[:, i], places, values)
        return np.where(shares >= 1, self._high, np.where(shares <= 0, self._low, x))
