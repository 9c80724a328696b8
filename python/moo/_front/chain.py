"""Two objectives: the nodes in order, and the curve that they suggest.

With scaled objectives u, a front is a graph over the *place* u1 - u2, since no two of its points
differ by a multiple of (1, 1). A *link* joins two neighbouring nodes. Each link has a `Stage`,
which says how much has been done to find out whether the front runs along it.
"""

from enum import IntEnum
from functools import cached_property

import numpy as np

from .._core.bindings.fronts import blend, interpolate
from .._types import Floats, Integers, Mask
from .archive import Archive
from .spread import share_out

_VERTICES = 256  # of the polygon whose length stands for the curve's, to about 1e-5
_COARSEST = 0.04  # in ranges: gaps are resolved at least this well, however few points are wanted
# x may jump along a link if it moves by this share of its whole range, and this many times as fast
# as is usual nearby. At the square of that, it surely does.
_JUMP_PACE = 3
_JUMP_SIZE = 0.02
_WINDOW = np.arange(-3, 4)  # the links whose median pace is the usual one
_BRIDGED = 0.3  # in places: certified nodes this near each other predict better with none between
_POINT = 1e-5  # in ranges: pieces no longer than this are single points
_SAME_END = 0.1  # of the resolution: a link whose ends move less is still the same link


class Stage(IntEnum):
    SMOOTH = 0  # nothing speaks against it
    DOUBTED = 1  # a solve missed its target here, or x jumps
    UNREACHED = 2  # solves from its ends got no further
    BRANCHING = 3  # it is short, and neither end's branch beats the other end
    GAP = 4  # no solve has found the front within it


class Doubts:
    """The links that are not smooth: a point within each, its two ends, and its stage."""

    def __init__(self) -> None:
        self.fun, self.stages = np.empty((0, 3, 2)), np.empty(0, np.intp)

    def keep(self, mask: Mask) -> None:
        self.fun, self.stages = self.fun[mask], self.stages[mask]

    def add(self, within: Floats, left: Floats, right: Floats, stages: Integers) -> None:
        self.fun = np.concatenate([self.fun, np.stack([within, left, right], axis=1)])
        self.stages = np.concatenate([self.stages, stages])


def place_of(images: Floats) -> Floats:
    return images[..., 0] - images[..., 1]


class Chain:
    """A view of the archive as it is now. It needs two nodes."""

    def __init__(self, archive: Archive, doubts: Doubts, n_points: int) -> None:
        self.nodes, self.images, self._n_points = archive.nodes, archive.images, n_points
        self.places = place_of(self.images)
        self.lengths: Floats = np.hypot(*(self.images[1:] - self.images[:-1]).T)
        x = self.nodes.guide
        low = x.min(axis=0)
        # Variables count by how much they move, but one that hardly does is not magnified.
        extent = np.maximum(x.max(axis=0) - low, _JUMP_SIZE * archive.units)
        self._x = (x - low) / extent
        self.stages = np.zeros(len(self.lengths), np.intp)
        self.resolution = min(self.lengths.sum() / max(n_points - 1, 1), _COARSEST)
        self.is_short = self.lengths <= self.resolution / 2
        self.fast = np.zeros(len(self.lengths), bool)
        self._mark_jumps()
        self.doubted_links = np.empty(0, np.intp)
        if len(doubts.stages):
            self._mark_doubts(archive.frame.scaled(doubts.fun), doubts.stages)
        self.breaks = self.stages > 0
        self.gaps = self.stages == Stage.GAP.value

    def _mark_jumps(self) -> None:
        moves = abs(self._x[1:] - self._x[:-1]).max(axis=1)
        # Links that are too short to show a pace are passed over.
        long = (self.lengths > _SAME_END * self.resolution).nonzero()[0]
        links = (moves > _JUMP_SIZE).nonzero()[0]
        if len(long) < 3 or not len(links):
            return
        pace = moves / (self.lengths + _SAME_END * self.resolution)
        around = long[(long.searchsorted(links)[:, None] + _WINDOW).clip(0, len(long) - 1)]
        ratios = pace[links] / (np.sort(pace[around], axis=1)[:, len(_WINDOW) // 2] + 1e-300)
        exact = self.nodes.certified[links] & self.nodes.certified[links + 1]
        self.fast[links] = fast = exact & (ratios > _JUMP_PACE)
        self.stages[links] = (ratios > _JUMP_PACE**2) | (fast & self.is_short[links])

    def _mark_doubts(self, images: Floats, stages: Integers) -> None:
        places = place_of(images)
        links = self.doubted_links = self.links_at(places[:, 0])
        moved = np.maximum(
            abs(images[:, 1] - self.images[links]), abs(images[:, 2] - self.images[links + 1])
        ).max(axis=1)
        # Which of two branches is the better has to be asked again of any new node.
        same = np.where(stages == Stage.BRANCHING.value, _POINT, _SAME_END * self.resolution)
        stages = np.where(moved <= same, stages, Stage.DOUBTED)
        within = (self.places[0] < places[:, 0]) & (places[:, 0] < self.places[-1])
        np.maximum.at(self.stages, links, stages * within)

    def links_at(self, places: Floats) -> Integers:
        return self.places[1:-1].searchsorted(places)

    def images_at(self, links: Integers, places: Floats) -> tuple[Floats, Floats]:
        """The curve's points at places within these links, and an estimate of their error."""
        rows, shares, errors = interpolate(self.places, self.images, self.breaks, links, places)
        first = (shares * self.images[rows, 0]).sum(axis=1)
        left, right = self.images[links], self.images[links + 1]
        # A front falls all the way, so it stays within the box of each link.
        first = np.maximum(first, np.maximum(left[:, 0], right[:, 1] + places))
        first = np.minimum(first, np.minimum(right[:, 0], left[:, 1] + places))
        return np.column_stack([first, first - places]), errors

    def predict(self, places: Floats) -> tuple[Floats, Integers, Floats]:
        """x at these places, and the nodes and shares that it is made of.

        The errors of a rough node would spoil a polynomial through certified ones near it.
        """
        usable, breaks = np.arange(len(self.places)), self.breaks
        certified = self.nodes.certified
        if not certified.all():
            marks = np.concatenate([[-np.inf], self.places[certified], [np.inf]])
            after = marks.searchsorted(self.places)
            needed = certified | (marks[after] - marks[after - 1] > _BRIDGED)
            needed[:-1] |= breaks
            needed[1:] |= breaks
            usable = needed.nonzero()[0]
            breaks = breaks[usable[:-1]]
        knots = self.places[usable]
        links = knots[1:-1].searchsorted(places)
        rows, shares, _ = interpolate(knots, self._x[usable], breaks, links, places, True)
        rows = usable[rows]
        return blend(self.nodes.guide, rows, shares), rows, shares

    @cached_property
    def polygon(self) -> tuple[Floats, Floats, Integers]:
        """The place and arc length at each vertex, and the vertex of each node."""
        parts = np.where(self.breaks, 1, 1 + (self.lengths * _VERTICES / 2).astype(np.intp))
        vertices = np.concatenate([[0], parts.cumsum()])
        places = np.interp(np.arange(vertices[-1] + 1), vertices, self.places)
        images = self.images_at(self.links_at(places), places)[0]
        arcs = np.concatenate([[0], np.hypot(*(images[1:] - images[:-1]).T).cumsum()])
        return places, arcs, vertices

    @cached_property
    def layout(self) -> tuple[Floats, float] | None:
        """The arc lengths of evenly spaced points, and their spacing. None if too few are wanted
        for the pieces, or those are mere points."""
        arcs = self.polygon[1][self.polygon[2]]
        gaps = self.gaps.nonzero()[0]
        firsts, lasts = arcs[np.append(0, gaps + 1)], arcs[np.append(gaps, -1)]
        spans = lasts - firsts
        if self._n_points < max(len(spans), 2) or spans.sum() < _POINT:
            return None
        counts, parts = share_out(spans, self._n_points), []
        for first, last, count in zip(firsts, lasts, counts, strict=True):
            lone = first if first == 0 else last if last == arcs[-1] else (first + last) / 2
            parts.append(np.linspace(first, last, count) if count > 1 else np.array([lone]))
        return np.concatenate(parts), spans.sum() / max(self._n_points - len(spans), 1)
