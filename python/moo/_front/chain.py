"""Two objectives: the nodes in order, and the curve that they suggest.

With scaled objectives u, a front is a graph over the *place* u1 - u2, since no two of its points
differ by a multiple of (1, 1). A *link* joins two neighbouring nodes. Each link has a `Stage`,
which says how much has been done to find out whether the front runs along it.
"""

from enum import IntEnum
from functools import cached_property

import numpy as np

from .._core.bindings.fronts import blend
from .._core.bindings.interpolation import interpolate
from .._core.bindings.links import Links
from .._types import Floats, Integers, Mask
from .archive import Archive
from .spread import share_out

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


class Chain(Links):
    """A view of the archive as it is now. It needs two nodes."""

    def __init__(self, archive: Archive, doubts: Doubts, n_points: int) -> None:
        self.nodes, self._n_points = archive.nodes, n_points
        nodes = archive.nodes
        super().__init__(archive.images, nodes.guide, nodes.certified, archive.units, n_points)
        self.doubted_links = np.empty(0, np.intp)
        if len(doubts.stages):
            self._mark_doubts(archive.frame.scaled(doubts.fun), doubts.stages)
        self.breaks = self.stages > 0
        self.gaps = self.stages == Stage.GAP.value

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

    def predict(self, places: Floats) -> tuple[Floats, Integers, Floats]:
        """x at these places, and the nodes and shares that it is made of."""
        usable = self.predictors()
        breaks = self.breaks[usable[:-1]]
        knots = self.places[usable]
        links = knots[1:-1].searchsorted(places)
        rows, shares, _ = interpolate(knots, self.x.take(usable, 0), breaks, links, places, True)
        rows = usable[rows]
        return blend(self.nodes.guide, rows, shares), rows, shares

    @cached_property
    def polygon(self) -> tuple[Floats, Floats, Integers]:
        return self.as_polygon()

    @cached_property
    def layout(self) -> tuple[Floats, float] | None:
        """The arc lengths of evenly spaced points, and their spacing. None if too few are wanted
        for the pieces, or those are mere points."""
        arcs = self.polygon[1][self.polygon[2]]
        gaps = self.gaps.nonzero()[0].tolist()
        firsts, lasts = arcs[[0, *(gap + 1 for gap in gaps)]], arcs[[*gaps, -1]]
        spans = lasts - firsts
        if self._n_points < max(len(spans), 2) or spans.sum() < _POINT:
            return None
        counts, parts = share_out(spans, self._n_points), []
        for first, last, count in zip(firsts, lasts, counts, strict=True):
            lone = first if first == 0 else last if last == arcs[-1] else (first + last) / 2
            parts.append(np.linspace(first, last, count) if count > 1 else np.array([lone]))
        return np.concatenate(parts), spans.sum() / max(self._n_points - len(spans), 1)
