"""What the bootstrap knows of the front: the nondominated critical points found so far."""

import numpy as np

from ..._results.indicators import nondominated
from ..._results.status import Status
from ..._types import Floats
from ..batch import Solved

_RESOLUTION = 1e-6  # points this close, relative to the extent of the front, are one
_NO_EXTENT = 1e-9  # an objective that varies by less than this share of its size is constant


def unit_rows(rows: Floats) -> Floats:
    lengths: Floats = np.linalg.norm(rows, axis=1, keepdims=True)
    return rows / lengths


class Archive:
    """`images` are the objectives times `metric`, which gives the front an extent of 1.

    Unless `scale` is true, the metric is the same for every objective. `followed[i, j]` marks that
    objective j has been minimised from point i.
    """

    def __init__(self, n: int, m: int, scale: bool) -> None:
        self.x, self.fun, self.weights = np.empty((0, n)), np.empty((0, m)), np.empty((0, m))
        self.followed, self.scale = np.empty((0, m), bool), scale

    def add_solved(self, solved: Solved) -> None:
        found = solved.take(solved.status == Status.SUCCESS)
        self.add(found.x, found.fun, found.weights)

    def add(self, x: Floats, fun: Floats, weights: Floats) -> None:
        self.followed = np.concatenate([self.followed, np.zeros(fun.shape, bool)])
        fun = np.concatenate([self.fun, fun])
        rows = np.flatnonzero(nondominated(fun))
        extent, size = np.ptp(fun[rows], axis=0), abs(fun[rows]).max(axis=0)
        extent = np.where(extent > _NO_EXTENT * size, extent, np.where(size > 0, size, 1))
        rows = np.flatnonzero(nondominated(np.round(fun / (_RESOLUTION * extent))))
        self.x, self.fun = np.concatenate([self.x, x])[rows], fun[rows]
        self.weights = np.concatenate([self.weights, weights])[rows]
        self.followed = self.followed[rows]
        self.metric: Floats = 1 / (extent if self.scale else np.full_like(extent, extent.max()))
        self.images = self.fun * self.metric
        self.normals = unit_rows(self.weights / self.metric)
