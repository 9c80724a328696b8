"""Where the next call may be, and every way in which the surrogate draws a point."""

from collections.abc import Callable

import numpy as np
from scipy.spatial.distance import cdist

from .._inputs.lattice import Lattice
from .._types import Floats, Mask
from .cube import Cube

_FAR = 2  # in ranges from the middle, before a draw is clipped
_DRAWS = 64  # of which the farthest from all known points is taken
_JITTER = (-2.5, 0.0)  # powers of ten: from the gaps of a front of 200 points to the whole range
_MOVED = 0.1  # the least share of the variables that a jitter moves
_DIFFERENCE = 0.7  # the largest share of one that is added, as in differential evolution
_BLENDED = 0.3  # the share of the differences that lead to another point. Half have no jitter


class Domain(Cube):
    """`place` moves points to allowed ones, and says for which that has worked."""

    def __init__(
        self,
        low: Floats,
        high: Floats,
        lattice: Lattice | None,
        place: Callable[[Floats], tuple[Floats, Mask]],
        random: np.random.Generator,
    ) -> None:
        super().__init__(low, high, lattice)
        self._place, self.random = place, random

    def placed(self, unit: Floats) -> Floats:
        """The x of those that can be made allowed."""
        x, allowed = self._place(self.x_at(unit))
        return x[allowed]

    def farthest(self, known: Floats, strata: int) -> Floats:
        """One more x of a Latin hypercube that begins in the middle, or none if none is new."""
        strata, unit = max(strata, len(known) + 1), np.empty((_DRAWS, self.n))
        for i in range(self.n):
            empty = np.setdiff1d(np.arange(strata), (known[:, i] * strata).astype(int))
            unit[:, i] = (self.random.choice(empty, _DRAWS) + self.random.random(_DRAWS)) / strata
        if len(known) < 2:
            unit[0] = 0.5
        for attempt in range(_DRAWS):
            x = self.placed(self.random.random(unit.shape) if attempt else unit)
            gaps = cdist(self.unit(x), known).min(axis=1, initial=np.inf)
            if len(known) < 2 and len(x) and gaps[0] > 0:
                return x[:1]
            if gaps.any():
                return x[[gaps.argmax()]]
        return x[:0]

    def afar(self, parents: Floats, count: int) -> Floats:
        """Parents with one, some or all of their variables drawn anew. Many of those come to lie on
        a bound, where the pieces of a front often do."""
        random, shape = self.random, (count, self.n)
        offsets = random.uniform(0, _FAR, (count, 1)) * random.uniform(-1, 1, shape)
        drawn = (0.5 + offsets).clip(0, 1)
        moved = random.random(shape) < random.uniform(-1, 2, (count, 1))
        moved[np.arange(count), random.integers(self.n, size=count)] = True
        return np.where(moved, drawn, parents[random.integers(len(parents), size=count)])

    def brood(self, parents: Floats, others: Floats, count: int) -> Floats:
        """Parents with a jitter of any size, and half of them with a difference of `others`."""
        random, shape = self.random, (count, self.n)
        base = parents[random.integers(len(parents), size=count)]
        first, second = others[random.integers(len(others), size=(2, count))]
        share, size, weight, kind = random.random((4, count, 1))
        moved = random.random(shape) < _MOVED + (1 - _MOVED) * share
        moved[np.arange(count), random.integers(self.n, size=count)] = True
        jitter = random.standard_normal(shape) * moved * 10 ** (_JITTER[0] + np.ptp(_JITTER) * size)
        shift = np.maximum(2 * weight - 1, 0) * (first - np.where(kind < _BLENDED, base, second))
        return np.asarray(base + jitter * (kind > _BLENDED / 2) + _DIFFERENCE * shift).clip(0, 1)
