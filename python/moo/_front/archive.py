"""The archive: every useful point that a run has found, with what is known there.

*Nodes* are the results of solves. *Samples* are feasible points that were only evaluated. Neither
is kept once it is dominated. Until there is either, *misses* are the least infeasible points.
"""

from collections.abc import Sequence
from operator import itemgetter
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from .._core.bindings.fronts import admit, lead
from .._results.status import Status
from .._types import Floats, Integers, Mask
from .frame import Frame

#: The statuses of solves that were ended early on purpose, and for lack of calls. Any above
#: SUCCESS is a stall.
ROUGH, STARVED = -1, -2

#: In ranges: a rough point that is further behind another is on a local front.
SAME_FRONT = 1e-2

_SUCCESS = Status.SUCCESS.value
# A node must gain this much in one objective for each unit that it loses in the others, or a weakly
# optimal point would survive on a rounding error.
_LEAST_TRADE = 1e-9
#: The same where only rounding has to be guarded against.
STEEP_TRADE = 1e-13
# The same for a point that is not known to be critical, whose gain may be only its own error.
_LEAST_SAMPLE_TRADE = 1e-3
_ROUGH_ERROR = 3e-4  # in ranges: the most by which a rough node is expected to be behind
_SAME_NODE = 1e-7  # in ranges: about the error of a certified point
_MISSES = 8  # few, since the population keeps the variety
_SAMPLES = 12  # for each point of the result, roughly: finer choices do not show in it


class Points(NamedTuple):
    """Results of solves, a row each. `memory` is whatever helps a solve nearby."""

    x: Floats
    fun: Floats
    weights: Floats
    theta: Floats
    nit: Integers
    status: Integers
    feasible: Mask
    memory: NDArray[np.object_]
    guide: Floats  # x after the step that the solve would have taken next, to predict from
    placed: Mask  # whether it was solved for as a point of the result

    @classmethod
    def unsolved(cls, x: Floats, fun: Floats) -> "Points":
        """Feasible points that were only evaluated."""
        count = len(x)
        return cls(
            x, fun, np.full(fun.shape, np.nan), np.full(count, np.nan), np.zeros(count, np.intp),
            np.full(count, ROUGH), np.ones(count, bool), np.empty(count, object), x,
            np.zeros(count, bool),
        )  # fmt: skip

    @classmethod
    def join(cls, parts: Sequence["Points"]) -> "Points":
        return parts[0] if len(parts) == 1 else cls(*map(np.concatenate, zip(*parts, strict=True)))

    @property
    def certified(self) -> Mask:
        return np.asarray(self.status == _SUCCESS)

    def take(self, rows: Any) -> "Points":
        return Points._make(map(itemgetter(rows), self))

    def marked(self, placed: bool = True) -> "Points":
        return self._replace(placed=np.full(len(self.x), placed))


class Archive:
    """`nodes` are sorted by the first objective, and `images` are their scaled objectives.

    `version` counts their changes, so that what is derived from them can be kept.
    """

    def __init__(self, n: int, frame: Frame, n_points: int) -> None:
        m = len(frame.scale)
        self.frame, self.version = frame, 0
        self.sample_x, self.sample_fun = np.empty((0, n)), np.empty((0, m))
        self.nodes, self.images = Points.unsolved(self.sample_x, self.sample_fun), self.sample_fun
        self.miss_x, self.miss_violation = self.sample_x, np.empty(0)
        self.least_trade = _LEAST_TRADE
        self.noise: Floats | None = None  # by how much two values must differ to be told apart
        self.units = np.ones(n)  # of the variables
        self.spacing: float = n_points ** (-1 / max(m - 1, 1))  # roughly, of the result
        self._sample_radius = (_SAMPLES * n_points) ** (-1 / max(m - 1, 1))

    @property
    def blur(self) -> float:
        """The noise, in ranges."""
        return 0.0 if self.noise is None else float((self.noise / self.frame.scale).max())

    def add(self, found: Points) -> None:
        if not found.feasible.all():
            found = found.take(found.feasible)
        stalled = found.status > 0
        if stalled.any():
            rivals = np.concatenate([self.nodes.fun, found.fun])
            stalled[stalled] = self.sample_lead(found.fun[stalled], rivals) < 0
            found = found.take(~stalled)
        if not len(found.x):
            return
        pool = Points.join([self.nodes, found])
        rows = self._admitted(pool).nonzero()[0]
        if (pool.status[rows] > 0).any():
            fun = pool.fun[rows]
            rows = rows[(pool.status[rows] <= 0) | (self.sample_lead(fun, fun) >= 0)]
        order = pool.fun[rows, 0]
        if self.blur and pool.fun.shape[1] == 2:  # noise can reverse the order of one objective
            order = np.subtract(*self.frame.fitted(pool.fun[rows]).scaled(pool.fun[rows]).T)
        self._keep(pool.take(rows[order.argsort(kind="stable")]))

    def _admitted(self, pool: Points) -> Mask:
        """A placed point that is the best in an objective has been polished, and so is not weakly
        optimal. If it gains next to nothing, the front really is that steep."""
        ranks, first = 2.0 * pool.certified + pool.placed, len(self.nodes.x)
        tilted = self.frame.tilted(pool.fun, self.least_trade)
        kept = admit(tilted, ranks, first, _SAME_NODE, self.blur)
        if self.least_trade > STEEP_TRADE and (lost := ~kept & (ranks == 3)).any():
            images = self.frame.fitted(pool.fun[kept | lost]).scaled(pool.fun)
            gains = images[kept].min(axis=0) - images[lost]
            apart = abs(images[lost, None] - images[kept]).max(axis=2).min(axis=1) > SAME_FRONT
            if (gains[apart] > STEEP_TRADE + self.blur).any():
                self.least_trade = 0
                return self._admitted(pool)
        return kept

    def drop(self, rows: Integers) -> None:
        """Take out these nodes, unless none would be left."""
        left = np.delete(np.arange(len(self.images)), rows)
        self._keep(self.nodes.take(left) if len(left) else self.nodes)

    def _keep(self, nodes: Points) -> None:
        self.nodes = nodes
        self.frame.fit(self.nodes.fun)
        self.images = self.frame.scaled(self.nodes.fun)
        self.version += 1

    def sample_lead(self, fun: Floats, rivals: Floats) -> Floats:
        """How far ahead of the rivals these points are, if slight gains at great cost are none."""
        tilted = self.frame.tilted
        return lead(tilted(fun, _LEAST_SAMPLE_TRADE), tilted(rivals, _LEAST_SAMPLE_TRADE))

    def beat_a_node(self, images: Floats, margin: float, rough: float = _ROUGH_ERROR) -> Mask:
        """Which points dominate a node by more than `margin`, and by `rough` more if it is so."""
        raised = self.images - (margin + rough * ~self.nodes.certified)[:, None]
        return lead(-images, -raised) < 0

    def add_samples(self, x: Floats, fun: Floats, feasible: Mask) -> None:
        first, new = len(self.sample_x), feasible.nonzero()[0]
        fun = np.concatenate([self.sample_fun, fun[new]])
        rows = (self.sample_lead(fun, self.nodes.fun) > 0).nonzero()[0]
        tilted = self.frame.tilted(fun[rows], _LEAST_SAMPLE_TRADE)
        radius = self._sample_radius if len(self.nodes.x) > 1 else 0
        rows = rows[admit(tilted, np.zeros(len(rows)), int(rows.searchsorted(first)), radius)]
        old = rows.searchsorted(first)
        self.sample_x = np.concatenate([self.sample_x[rows[:old]], x[new[rows[old:] - first]]])
        self.sample_fun = fun[rows]

    def add_misses(self, x: Floats, violation: Floats) -> None:
        x, violation = np.concatenate([self.miss_x, x]), np.append(self.miss_violation, violation)
        rows = violation.argsort(kind="stable")[:_MISSES]
        self.miss_x, self.miss_violation = x[rows], violation[rows]

    def drop_samples(self, rows: Integers) -> None:
        self.sample_x = np.delete(self.sample_x, rows, axis=0)
        self.sample_fun = np.delete(self.sample_fun, rows, axis=0)

    def everything(self) -> Points:
        return Points.join([self.nodes, Points.unsolved(self.sample_x, self.sample_fun)])

    def nearest(self, images: Floats) -> Integers:
        """The node that is nearest to each of a few points."""
        gaps = (self.images**2).sum(axis=1) - 2 * images @ self.images.T
        return np.asarray(gaps.argmin(axis=1))
