"""Nearest neighbours between a fixed reference and images of which few may have moved.

A KD-tree is slow for a query that is far from a curve or surface, since the ball about the query
grazes many of its boxes. That is the usual case here, so no query is made twice.
"""

from functools import cached_property
from typing import Any

import numpy as np

from ..._types import Floats, Integers

_LEAF = 64  # large, since grazing a box costs as much as measuring dozens of points
_MANY = 0.25  # the share of moved images at which an update costs as much as a new search
_FLAT = 1e-8  # the variance across a reference, relative to that along it, at which it is flat


def _tree(points: Floats) -> Any:
    from scipy.spatial import cKDTree

    return cKDTree(points, _LEAF, balanced_tree=False, compact_nodes=False)


def _nearest(tree: Any, points: Floats) -> tuple[Floats, Integers]:
    distances, indices = tree.query(points)
    if not np.isfinite(distances).all():
        raise ValueError(
            "the objectives are so far from the reference that the squared distance overflows. "
            "Rescale both, and return None in place of a huge penalty"
        )
    return distances, indices


def _moved(images: Floats, before: Floats) -> Integers:
    if images.shape != before.shape:
        return np.arange(len(images))
    return np.flatnonzero((images != before).any(axis=1))


class Neighbours:
    """Each method returns (distances, indices). Ties fall the same way on every run."""

    def __init__(self, reference: Floats) -> None:
        self.reference = reference
        self._sought = self._searched = reference[:0]  # the images that each method last got
        self._closest = self._owners = np.empty(0), np.empty(0, np.intp)

    @cached_property
    def _frame(self) -> tuple[Floats, Floats, Any]:
        """An origin, axes, and the reference's tree in them. A flat one is laid along the axes."""
        origin = self.reference.mean(axis=0)
        centred = self.reference - origin
        variances, axes = np.linalg.eigh(centred.T @ centred)
        if not variances[0] < _FLAT * variances[-1]:
            origin, axes = np.zeros_like(origin), np.eye(len(origin))
        return origin, axes, _tree((self.reference - origin) @ axes)

    def closest(self, images: Floats) -> tuple[Floats, Integers]:
        """For each image, the nearest reference point."""
        origin, axes, tree = self._frame
        rows = _moved(images, self._sought)
        distances = np.resize(self._closest[0], len(images))
        indices = np.resize(self._closest[1], len(images))
        indices[rows] = _nearest(tree, (images[rows] - origin) @ axes)[1]
        distances[rows] = np.linalg.norm(images[rows] - self.reference[indices[rows]], axis=1)
        self._sought, self._closest = images, (distances, indices)
        return distances, indices

    def owners(self, images: Floats) -> tuple[Floats, Integers]:
        """For each reference point, the nearest image."""
        rows = _moved(images, self._searched)
        if len(rows) > _MANY * len(images):
            self._owners = _nearest(_tree(images), self.reference)
        elif len(rows):
            distances, indices = self._owners
            orphans = np.isin(indices, rows)
            offers, bidders = _tree(images[rows]).query(self.reference)
            indices = np.where(offers < distances, rows[bidders], indices)
            distances = np.minimum(offers, distances)
            distances[orphans], indices[orphans] = _tree(images).query(self.reference[orphans])
            self._owners = distances, indices
        self._searched = images
        return self._owners
