"""Two objectives: cover the front with nodes, and place the points along them.

Traces supply most nodes. Wherever two neighbours on the chain are not joined by a trace, solves
aimed between them either fill the gap or show that it is real. So the chain is complete even where
a trace fails or would cost too much.
"""

import numpy as np

from .._results.status import Status
from .._solvers.batch import Solved
from .._types import Floats, Integers, Mask
from .chain import SPACING, Chain
from .search import Search, converged
from .spread import share_out, thin_out

_MAX_TRACES = 60
_MAX_DOMINATED_TRACES = 12  # a dominated curve can lead to the front, but most do not
_MAX_ROUNDS = 80
_MAX_NODES = 5000
_PLACINGS = 3


class Curves:
    """`is_simple` says whether everything found so far lies on one connected front."""

    spacing = SPACING

    def __init__(self, search: Search, n_points: int) -> None:
        self._search, self._n_points, self._chain = search, n_points, Chain(search)
        self._probes: dict[tuple[int, int], int] = {}  # how often each gap has been probed
        self._traces = self._dominated_traces = 0
        self.is_simple = True

    @property
    def x(self) -> Floats:
        return self._chain.x[self._chain.order]

    @property
    def fun(self) -> Floats:
        return self._chain.fun[self._chain.order]

    def _trace_from(self, found: Solved) -> None:
        """Add the points that are not yet covered, and the curves through them."""
        search, chain = self._search, self._chain
        found = found.take(~chain.is_traced(found.fun))
        while len(found.x):
            beaten = search.beaten(found.fun, np.concatenate([self.fun, found.fun]))
            self.is_simple &= not beaten.any()
            # Start from the middle of the front, where the weights are nearest to equal.
            pick = int(np.argmax(search.normals(found.weights).min(axis=1) - 2 * beaten))
            if (
                self._traces >= _MAX_TRACES
                or (beaten[pick] and self._dominated_traces >= _MAX_DOMINATED_TRACES)
                or not search.can_trace(found.x[pick])
            ):
                chain.add(*found.take(~beaten)[:3])
                return
            self._traces += 1
            self._dominated_traces += beaten[pick]
            chain.add(*search.trace(found.x[pick], SPACING))
            left = ~chain.is_traced(found.fun)
            if left[pick]:
                chain.add(*found.take([pick])[:3])
                left[pick] = False
            found = found.take(left)

    def _probe(self, gaps: Integers, again: Mask) -> Solved:
        """Aim at the middle of each gap. On a second try, also just beyond each of its two ends."""
        search, chain = self._search, self._chain
        left, right = chain.order[gaps], chain.order[gaps + 1]
        nodes = search.scaled(chain.fun)
        middle, chord = (nodes[left] + nodes[right]) / 2, nodes[right] - nodes[left]
        starts, targets = [(chain.x[left] + chain.x[right])[~again] / 2], [middle[~again]]
        step = np.minimum(np.clip(0.7 / self._n_points, 0.002, SPACING), np.hypot(*chord.T) / 2)
        for ends, sign in ((left[again], 1), (right[again], -1)):
            along = sign * search.normals(chain.weights[ends])[:, ::-1] * [1, -1]
            starts += [search.nudged(chain.x[ends]), chain.x[ends]]
            targets += [middle[again], nodes[ends] + step[again, None] * along]
        aims = np.concatenate(targets)
        return converged(search.solve(np.concatenate(starts), aims, np.ones_like(aims)))

    def _close_gaps(self) -> None:
        search, chain = self._search, self._chain
        for _ in range(_MAX_ROUNDS):
            gaps = np.flatnonzero(~chain.links().joined)
            pairs = chain.pairs(gaps)
            tries = np.array([self._probes.get(pair, 0) for pair in pairs], dtype=int)
            self.is_simple &= not (tries >= 2).any()
            if (tries >= 2).all() or len(chain.order) > _MAX_NODES:
                return
            self._probes.update(zip(pairs, (tries + 1).tolist(), strict=True))
            found = self._probe(gaps[tries < 2], tries[tries < 2] == 1)
            found = found.take(~search.beaten(found.fun, self.fun))
            found = found.take(search.apart(found.fun, self.fun, 3e-4))
            on_trace = chain.is_traced(found.fun)
            chain.add(*found.take(on_trace)[:3])
            self._trace_from(found.take(~on_trace))

    def absorb(self, found: Solved) -> bool:
        """Take in converged points and all that is connected to them. True if the front changed."""
        before, count = self.fun, len(self._chain.x)
        self._trace_from(found)
        if len(self._chain.x) == count:
            return False
        self._close_gaps()
        return len(self._search.apart(self.fun, before, SPACING, 1)) > 0

    def _layout(self) -> tuple[Integers, Floats] | None:
        """Evenly spaced places, each as a link of the chain and a share of the way along it."""
        lengths, joined, _ = self._chain.links()
        arc = np.concatenate([[0], np.cumsum(lengths * joined)])
        first = np.flatnonzero(np.concatenate([[True], ~joined]))
        last = np.append(first[1:] - 1, len(arc) - 1)
        spans = arc[last] - arc[first]
        if self._n_points < max(len(first), 2) or spans.sum() < 1e-6:
            return None
        links, shares = [], []
        for a, b, count in zip(first, last, share_out(spans, self._n_points), strict=True):
            lone = arc[a] if a == 0 else arc[b] if b == last[-1] else (arc[a] + arc[b]) / 2
            places = np.linspace(arc[a], arc[b], count) if count > 1 else [lone]
            position = np.interp(places, arc[a : b + 1], np.arange(a, b + 1))
            links.append(np.minimum(position.astype(np.intp), max(b - 1, a)))
            shares.append(position - links[-1])
        return np.concatenate(links), np.concatenate(shares)

    def _other_starts(self, links: Integers, after: Integers, failed: Mask) -> list[Floats]:
        """For each place, points from which a solve might do better, or NaN: its link's two ends if
        x jumps between them, and the middles of other branches' segments that pass close by."""
        chain, x = self._chain, self.x
        lengths, joined, traced = chain.links()
        pace = np.linalg.norm(np.diff(x, axis=0), axis=1) / np.maximum(lengths, 1e-9)
        jumps = np.append(joined & ~traced & (pace > 3 * np.median(pace[joined])), False)
        starts = [np.where((jumps[links] | failed)[:, None], x[i], np.nan) for i in (links, after)]
        rivals = chain.rivals()
        firsts = np.sort(np.concatenate([rivals[:, links], rivals[:, after]]), axis=0)
        firsts[1:][firsts[1:] == firsts[:-1]] = -1
        for first in firsts:
            middles = (chain.x[first] + chain.x[first + 1]) / 2
            starts.append(np.where(first[:, None] >= 0, middles, np.nan))
        return starts

    def _correct(self, links: Integers, shares: Floats) -> Solved:
        """Solve for the point of the front across from each place on the chain."""
        search = self._search
        x, nodes = self.x, search.scaled(self.fun)
        after, blend = np.minimum(links + 1, len(x) - 1), shares[:, None]
        targets = (1 - blend) * nodes[links] + blend * nodes[after]
        across = abs(nodes[after] - nodes[links])[:, ::-1] + 1e-300
        across = np.maximum(across / across.max(axis=1, keepdims=True), 0.05)
        across[(shares == 0) | (shares == 1)] = 1
        across[0], across[-1] = [1, np.inf], [np.inf, 1]
        solved = search.solve((1 - blend) * x[links] + blend * x[after], targets, across, warm=True)

        def height(points: Solved, rows: Integers) -> Floats:
            heights = (search.scaled(points.fun) - targets[rows]) / across[rows]
            heights = np.where(np.isfinite(across[rows]), heights, -np.inf).max(axis=1)
            return np.where(points.status == Status.SUCCESS, heights, np.inf)

        for starts in self._other_starts(links, after, solved.status != Status.SUCCESS):
            if len(rows := np.flatnonzero(~np.isnan(starts[:, 0]))):
                other = search.solve(starts[rows], targets[rows], across[rows])
                better = height(other, rows) < height(solved.take(rows), rows) - 1e-5
                for column, values in zip(solved, other, strict=True):
                    column[rows[better]] = values[better]
        return solved

    def place(self) -> Solved:
        """Evenly spaced points on the front, or as many as could be placed."""
        search, chain = self._search, self._chain
        layout = self._layout()
        for attempt in range(_PLACINGS):
            if layout is None:
                rows = thin_out(search.scaled(self.fun), self._n_points)
                return converged(search.solve(self.x[rows]))
            solved = self._correct(*layout)
            good = np.flatnonzero(solved.status == Status.SUCCESS)
            good = good[~search.beaten(solved.fun[good], self.fun)]
            good = good[search.efficient(solved.fun[good])]
            if len(good) == self._n_points or attempt == _PLACINGS - 1:
                break
            failed = np.delete(layout[0], good)
            chain.broken.update(chain.pairs(failed[failed < len(chain.order) - 1]))
            self._trace_from(solved.take(good))  # one may have come down on a better branch
            self._close_gaps()
            last, layout = layout, self._layout()
            if layout is not None and np.array_equal(layout[1], last[1]):
                break
        return solved.take(good)
