"""A front of two or three objectives as segments or triangles between known points."""

from typing import NamedTuple

import numpy as np

from ..._results.indicators import nearest
from ..._results.surface import cells_of, flatten
from ..._types import Floats, Integers

_SAMPLES_PER_POINT = 24  # for Lloyd's method: a centre is then within a tenth of its cell
_LLOYD_STEPS = 15  # later ones move the centres by less than that
_PLASTIC = 1.324717957244746  # its inverse powers step evenly through a square


def sweep_order(images: Floats) -> Integers:
    """An order, strip by strip, in which two sets of one size can be paired off."""
    plane = flatten(images)
    rank = np.argsort(np.argsort(plane[:, 0], kind="stable"))
    return np.lexsort((plane[:, -1], rank // np.ceil(np.sqrt(len(images)))))


class Sample(NamedTuple):
    """Points of a mesh, as weighted means of its vertices."""

    vertices: Integers
    shares: Floats

    def of(self, values: Floats) -> Floats:
        """Interpolate values that are given a row a vertex."""
        result: Floats = np.einsum("ij,ijk->ik", self.shares, values[self.vertices])
        return result

    def join(self, other: "Sample") -> "Sample":
        return Sample(
            np.vstack([self.vertices, other.vertices]), np.vstack([self.shares, other.shares])
        )

    def take(self, rows: Integers) -> "Sample":
        return Sample(self.vertices[rows], self.shares[rows])


def _along(sizes: Floats, positions: Floats) -> tuple[Integers, Floats]:
    """For cells laid end to end, the one that holds each position, and the share of it passed."""
    ends = sizes.cumsum()
    cells = np.minimum(np.searchsorted(ends, positions), len(sizes) - 1)
    return cells, np.clip(1 - (ends[cells] - positions) / sizes[cells], 0, 1)


class Mesh:
    """The cells between distinct nondominated `images`, without those that have a longer edge than
    `longest`: such a cell bridges a gap in the front."""

    def __init__(self, images: Floats, longest: float = np.inf) -> None:
        self.images, self.m = images, images.shape[1]
        cells = cells_of(images)
        sides = images[np.roll(cells, -1, axis=1)] - images[cells]
        edges = np.linalg.norm(sides, axis=2).max(axis=1, initial=0)
        sizes = edges
        if self.m == 3:
            areas = np.linalg.norm(np.cross(sides[:, 0], sides[:, 1]), axis=1) / 2
            sizes = areas + 1e-9 * edges  # so that a front that is a curve is sampled too
        kept = (edges <= longest) & (sizes > 0)
        self.cells, self.edges, self.sizes = cells[kept], edges[kept], sizes[kept]

    def spacing(self, count: int) -> float:
        """The distance between neighbours among `count` evenly spread points."""
        total = float(self.sizes.sum())
        if self.m == 2:
            return total / (count - 1)
        return max(float(np.sqrt(total / count)), float(np.ptp(self.images, axis=0).max()) / count)

    def _at_vertices(self, rows: Integers) -> Sample:
        return Sample(
            np.repeat(rows[:, None], self.m, axis=1), np.full((len(rows), self.m), 1 / self.m)
        )

    def scatter(self, count: int, phase: float = 0.5) -> Sample:
        """Points of uniform density. Each `phase` between 0 and 1 gives others."""
        steps = np.arange(count) + phase
        if not len(self.cells):
            return self._at_vertices(np.arange(count) % len(self.images))
        cells, passed = _along(self.sizes, steps / count * self.sizes.sum())
        if self.m == 2:
            return Sample(self.cells[cells], np.column_stack([1 - passed, passed]))
        radius, across = np.sqrt(passed), steps / _PLASTIC % 1
        shares = np.column_stack([1 - radius, radius * across, radius * (1 - across)])
        return Sample(self.cells[cells], shares)

    def rim(self, count: int, phase: float) -> Sample:
        """At most `count` points along the boundary of a surface."""
        if self.m == 2 or not len(self.cells):
            return self._at_vertices(np.arange(0))
        pairs = np.sort(np.stack([self.cells, np.roll(self.cells, -1, axis=1)], 2).reshape(-1, 2))
        pairs, uses = np.unique(pairs, axis=0, return_counts=True)
        pairs = pairs[(uses == 1) & (pairs[:, 0] != pairs[:, 1])]
        if not len(pairs):
            return self._at_vertices(np.arange(0))
        lengths = np.linalg.norm(self.images[pairs[:, 0]] - self.images[pairs[:, 1]], axis=1)
        rows, passed = _along(lengths, (np.arange(count) + phase) / count * lengths.sum())
        return Sample(pairs[rows][:, [0, 1, 1]], np.column_stack([1 - passed, passed, 0 * passed]))

    def even(self, count: int) -> Sample:
        """Evenly spaced points, among them the least of each objective."""
        if not len(self.cells):
            return self.scatter(count)
        return self._even_on_curve(count) if self.m == 2 else self._even_on_surface(count)

    def _even_on_curve(self, count: int) -> Sample:
        """Each piece gets both its ends, if there are points enough, and equal steps between."""
        order = np.argsort(flatten(self.images)[:, 0])
        lengths = np.zeros(len(order))
        lengths[self.cells[:, 1]] = self.sizes
        lengths = lengths[order]  # from each vertex to the one before, or zero across a gap
        starts = np.flatnonzero(lengths == 0)
        totals = np.add.reduceat(lengths, starts)
        if 2 * len(starts) > count:
            return self.scatter(count)
        marks = np.round(totals.cumsum() / totals.sum() * (count - len(starts))).astype(np.intp)
        steps = np.diff(marks, prepend=0)
        piece = np.repeat(np.arange(len(starts)), steps + 1)
        index = np.arange(count) - (marks - steps + np.arange(len(starts)))[piece]
        arc = (lengths + (lengths == 0)).cumsum()
        positions = arc[starts][piece] + totals[piece] * index / np.maximum(steps[piece], 1)
        place = np.interp(positions, arc, np.arange(len(order)))
        left = np.minimum(place.astype(np.intp), len(order) - 2)
        vertices = np.column_stack([order[left], order[left + 1]])
        return Sample(vertices, np.column_stack([1 - (place - left), place - left]))

    def _even_on_surface(self, count: int) -> Sample:
        """Lloyd's method on a dense sample."""
        corners = self._at_vertices(np.unique(self.images.argmin(axis=0)))
        loose = self._at_vertices(np.setdiff1d(np.arange(len(self.images)), self.cells))
        dense = self.scatter(_SAMPLES_PER_POINT * count).join(loose)
        cloud, fixed = dense.of(self.images), corners.of(self.images)
        centres = np.concatenate([fixed, cloud[_far_apart(cloud, fixed, count - len(fixed))]])
        for _ in range(_LLOYD_STEPS):
            owner = nearest(cloud, centres)[1]
            owned = np.bincount(owner, minlength=count)[:, None]
            sums = np.column_stack([np.bincount(owner, column, count) for column in cloud.T])
            centres = np.where(owned > 0, sums / np.maximum(owned, 1), centres)
            centres[: len(fixed)] = fixed
        return corners.join(dense.take(nearest(centres[len(fixed) :], cloud)[1]))


def _far_apart(cloud: Floats, fixed: Floats, count: int) -> Integers:
    """Rows of the cloud that start Lloyd's method: batch by batch, each centre's farthest point."""
    chosen = np.arange(0)
    while len(chosen) < count:
        centres = np.concatenate([fixed, cloud[chosen]])
        distances, owner = nearest(cloud, centres)
        order = np.argsort(-distances, kind="stable")
        farthest = order[np.sort(np.unique(owner[order], return_index=True)[1])]
        chosen = np.concatenate([chosen, farthest[: 1 + len(centres) // 8]])
    return chosen[:count]
