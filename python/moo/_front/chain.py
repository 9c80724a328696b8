"""Two objectives: the nodes found so far, and the chain of those that nothing dominates."""

from typing import NamedTuple

import numpy as np

from .._types import Floats, Integers, Mask
from .search import Search

SPACING = 1 / 32  # of the nodes, in ranges. Traces add more where the front bends.
_UNTRACED = -1


class Links(NamedTuple):
    """Of each pair of neighbours on the chain."""

    lengths: Floats
    joined: Mask  # whether the front runs from one to the other
    traced: Mask  # whether a trace did


class Chain:
    """`x`, `fun` and `weights` hold every node, and those of a traced branch are consecutive.

    `order` lists the nondominated ones by the first objective.
    """

    def __init__(self, search: Search) -> None:
        self._search = search
        self.x, self.fun = np.empty((0, search.model.n)), np.empty((0, 2))
        self.weights, self._branch = np.empty((0, 2)), np.empty(0, np.intp)
        self.order: Integers = np.empty(0, np.intp)
        self.broken: set[tuple[int, int]] = set()  # short links that turned out to hide a gap

    def add(self, x: Floats, fun: Floats, weights: Floats, branch: Integers | None = None) -> None:
        """Add loose nodes, or those of one trace, and take the search's scale from the chain."""
        if not len(x):
            return
        used = self._branch.max(initial=0)
        labels = np.full(len(x), _UNTRACED) if branch is None else used + branch
        self._branch = np.concatenate([self._branch, labels])
        self.x, self.fun = np.concatenate([self.x, x]), np.concatenate([self.fun, fun])
        self.weights = np.concatenate([self.weights, weights])
        order = np.flatnonzero(self._search.efficient(self.fun))
        self.order = order[np.argsort(self.fun[order, 0])]
        self._search.rescale(self.fun[order])
        if used:  # a node can lie above a curve that passes between two of that curve's nodes
            first, bulge, above, beyond = self._beside(self.fun[self.order])
            falling = np.prod(self.fun[first + 1] - self.fun[first], axis=1) < 0
            self.order = self.order[~((above > 2 * bulge) & (beyond < 0) & falling).any(axis=1)]

    def pairs(self, links: Integers) -> list[tuple[int, int]]:
        return list(zip(self.order[links].tolist(), self.order[links + 1].tolist(), strict=True))

    def links(self) -> Links:
        nodes, branch = self._search.scaled(self.fun[self.order]), self._branch[self.order]
        lengths = np.hypot(*(nodes[1:] - nodes[:-1]).T)
        traced = (abs(np.diff(self.order)) == 1) & (branch[1:] == branch[:-1]) & (branch[1:] >= 0)
        joined = lengths <= np.where(traced, 3, 1) * SPACING
        if self.broken:
            joined &= [pair not in self.broken for pair in self.pairs(np.arange(len(joined)))]
        return Links(lengths, joined, traced)

    def _beside(self, fun: Floats) -> tuple[Integers, Floats, Floats, Floats]:
        """Each traced segment's first node, and how far its curve can bulge from its chord. Then,
        for each point and segment, the distances above the chord and beyond its ends."""
        nodes, normals = self._search.scaled(self.fun), self._search.normals(self.weights)
        chords = nodes[1:] - nodes[:-1]
        lengths = np.hypot(*chords.T)
        same = (self._branch[1:] == self._branch[:-1]) & (self._branch[1:] >= 0)
        first = np.flatnonzero(same & (lengths > 0))
        chords, lengths = chords[first], lengths[first]
        tilts = abs((chords * normals[first]).sum(axis=1)) + abs(
            (chords * normals[first + 1]).sum(axis=1)
        )
        along = chords / lengths[:, None]
        up = along[:, ::-1] * [-1, 1] * np.where(along[:, :1] >= along[:, 1:], 1, -1)
        points = self._search.scaled(fun)
        above = points @ up.T - (nodes[first] * up).sum(axis=1)
        beyond = (
            abs(points @ along.T - (nodes[first] * along).sum(axis=1) - lengths / 2) - lengths / 2
        )
        return first, 0.3 * tilts + 1e-5, above, beyond

    def is_traced(self, fun: Floats) -> Mask:
        """Which of these points lie on a traced curve."""
        _, bulge, above, beyond = self._beside(fun)
        return np.asarray(((abs(above) <= bulge) & (beyond <= bulge)).any(axis=1))

    def rivals(self) -> Integers:
        """For each node of the chain, three segments that may pass below it: the lowest that is
        close, the lowest right across from it, and the nearest. Each is its first node, or -1.

        Nodes are too far apart to settle which of two close branches is the front.
        """
        first, bulge, above, beyond = self._beside(self.fun[self.order])
        close = (beyond <= 0.25 * SPACING) & (above >= -bulge)
        close &= abs(self.order[:, None] - first - 0.5) > 3
        if not close.any():
            return np.full((3, len(self.order)), -1)
        across = np.where(beyond <= 0, -above, 1 + beyond)
        ranks = np.where(close, [-above, across, abs(above) + beyond.clip(0)], np.inf)
        return np.where(close.any(axis=1), first[ranks.argmin(axis=2)], -1)
