"""The search for every piece of the front: rounds of starts, until they find nothing new."""

import numpy as np

from .._solvers.batch import Solved
from .._solvers.start import Sampler
from .._types import Floats, Integers
from .curves import Curves
from .search import Search, converged
from .surfaces import Surfaces

_FIRST_STARTS = 8
_ROUND = 12
# How many starts in a row must find nothing new: if all has lain on one front so far, and if not.
_QUIET_IF_SIMPLE = 12
_QUIET = 96
_MAX_STARTS = 480
_VARIED = 48  # points a round that are only evaluated
_SCREENED = 256  # points that are only evaluated, in few variables, where that can find a basin


def _unbeaten(search: Search, front: Curves | Surfaces, samples: Floats) -> tuple[Floats, Integers]:
    """The samples' objectives, and the rows that are feasible and that the front does not beat."""
    values, feasible = search.batch.descender.evaluate(samples)
    rows = np.flatnonzero(feasible)
    return values, rows[~search.beaten(values[rows], front.fun)]


class Explorer:
    """Draws starts from the bounds or, where there are none, from around the given points."""

    def __init__(
        self, box: tuple[Floats, Floats], given: Floats | None, rng: np.random.Generator
    ) -> None:
        self._low, self._high = box
        self._given, self._rng = given, rng
        self._sampler = Sampler(len(self._low), rng)
        self._first = self._sampler.draw(_FIRST_STARTS)

    def _within(self, shares: Floats) -> Floats:
        return self._low + (self._high - self._low) * shares

    def first_point(self) -> Floats:
        return np.asarray(self._within(self._first[0]) if self._given is None else self._given[0])

    def draw(self, count: int) -> Floats:
        return self._within(self._sampler.draw(count))

    def _first_starts(self, search: Search, n_starts: int | None) -> Floats:
        if self._given is None:
            return self._within(self._first[:n_starts])
        if not np.isfinite(self._high - self._low).all():
            given = self._given.clip(self._low, self._high)
            margin = np.maximum(search.batch.descender.units(given[0]), abs(given).max(axis=0))
            self._low = np.where(np.isfinite(self._low), self._low, given.min(axis=0) - margin)
            self._high = np.where(np.isfinite(self._high), self._high, given.max(axis=0) + margin)
        return np.concatenate([self._given, self._within(self._first[:n_starts])])

    def begin(self, search: Search, n_starts: int | None) -> Solved:
        """Descend from the first starts, and find each objective's minimum."""
        starts = self._first_starts(search, n_starts)
        m = search.model.m
        values = search.batch.descender.evaluate(starts[-_FIRST_STARTS:])[0]
        values = values[np.isfinite(values).all(axis=1)]
        if len(values):
            spread = np.median(abs(values - np.median(values, axis=0)), axis=0)
            spread = np.where(spread > 0, spread, abs(values).max(axis=0))
            search.scale = search.spread = np.where(spread > 0, spread, 1.0)
        found = converged(search.solve(starts))
        while not len(found.x) and len(search.failed.x) < 8 * _FIRST_STARTS:
            found = converged(search.solve(self.draw(2 * _FIRST_STARTS)))
        if not len(found.x):
            return found
        search.gauge(found)
        ends = search.minimize_each(found.x[found.fun.argmin(axis=0)], np.arange(m))
        search.rescale(search.best.fun)
        return Solved.join([converged(ends), found])

    def _round(self, search: Search, front: Curves | Surfaces, count: int) -> Solved:
        """A third of the starts minimise one objective, and the rest aim all over the front."""
        m, rng = search.model.m, self._rng
        starts = self.draw(count)
        if not front.is_simple:
            # Pieces of a front tend to lie in line with each other, so look between and beyond.
            first, second = front.x[rng.integers(len(front.x), size=(2, count // 2))]
            mixed = first + rng.uniform(-1, 2, (count // 2, 1)) * (second - first)
            starts[1::2] = mixed + 0.02 * rng.random((count // 2, 1)) ** 4 * (starts[1::2] - mixed)
        targets, directions = rng.dirichlet(np.ones(m), count), np.ones((count, m))
        single = np.arange(0, count, 3)
        directions[single] = np.where(np.eye(m)[(single // 3 + rng.integers(m)) % m], 1.0, np.inf)
        return converged(search.solve(starts, targets, directions))

    def _screen(self, search: Search, front: Curves | Surfaces) -> Solved:
        """Descend from the samples that the front does not dominate, which proves it incomplete."""
        samples = self.draw(_SCREENED if search.model.n <= 10 else 0)
        values, rows = _unbeaten(search, front, samples)
        rows = rows[np.argsort(search.scaled(values[rows]).sum(axis=1), kind="stable")]
        ahead = search.beaten(front.fun, values[rows]).any()
        return converged(search.solve(samples[rows[: _ROUND if ahead else _ROUND // 3]]))

    def _vary(self, search: Search, front: Curves | Surfaces) -> Solved:
        """Redraw one variable of points of the front, and descend from those that land in the open.

        Descents from afar can all be funnelled to one piece, since no objective may rise in them.
        """
        rng, count = self._rng, 0 if search.model.rows.equality.any() else _VARIED
        samples = front.x[rng.integers(len(front.x), size=count)]
        # The variables that change along the front are the likeliest to lead to another piece.
        moving = np.ptp(front.x, axis=0) > 1e-3 * (self._high - self._low)
        odds = moving / max(moving.sum(), 1) + 0.5 / len(moving)
        chosen = rng.choice(len(odds), count, p=odds / odds.sum())
        low, high = self._low[chosen], self._high[chosen]
        samples[np.arange(count), chosen] = low + (high - low) * rng.random(count)
        values, rows = _unbeaten(search, front, samples)
        rows = rows[search.apart(values[rows], front.fun, front.spacing, _ROUND // 3)]
        return converged(search.solve(samples[rows]))

    def explore(self, search: Search, front: Curves | Surfaces, n_starts: int | None) -> None:
        """Give the front further starts: up to `n_starts` in all, or by default while they pay."""
        used, quiet = _FIRST_STARTS, 0
        while used < (n_starts or _MAX_STARTS):
            if n_starts is None and quiet >= (_QUIET_IF_SIMPLE if front.is_simple else _QUIET):
                break
            count = min(_ROUND if front.is_simple else 2 * _ROUND, (n_starts or _MAX_STARTS) - used)
            found = Solved.join([self._round(search, front, count), self._vary(search, front)])
            if used == _FIRST_STARTS:
                found = Solved.join([found, self._screen(search, front)])
            used, quiet = used + count, 0 if front.absorb(found) else quiet + count
