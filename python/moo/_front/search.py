"""What every stage of `pareto_front` shares: the solvers, and the best points so far."""

from collections.abc import Callable
from typing import Any

import numpy as np

from .._core.bindings.points import covered, farthest_first
from .._core.bindings.trace import Continuation
from .._inputs.functions import is_given
from .._results.indicators import nondominated
from .._results.status import Status
from .._solvers.batch import Batch, Solved
from .._types import Floats, Integers, Mask

# A point is dropped if it gains this little in one objective for each unit lost in the others.
# Otherwise a weakly optimal point could survive on a rounding error.
_LEAST_TRADE = 1e-9
_MARGIN = 1e-7  # in ranges: a point is beaten only by more than the nodes' own error
_MISSED = 1e-3  # in ranges: how much better a failed solve must be to show the front incomplete
_NUDGE = 0.02  # in units of the variables
_TRACE_POINTS = 500
_MAX_TROUBLE = 3  # traces that get stuck, as on a kink, before solves take over
_MAX_TRACED_VARIABLES = 500
_MAX_DIFFERENCED_VARIABLES = 12


class Halted(Exception):
    """The budget is spent, or the callback has stopped the run."""


class Search:
    """Solves and traces, with `best`, the certified points that nothing found so far dominates.

    `traced` holds the nodes of traces that meet the tolerance, for a run that has to end early.
    `origin` and `scale` map the known front onto the unit cube. `report` is told how many points
    each call of a solver gave.
    """

    def __init__(
        self, batch: Batch, settings: dict[str, Any], report: Callable[[int], None]
    ) -> None:
        self.batch, self.model, self._settings, self._report = batch, batch.model, settings, report
        self.best = self.failed = self.traced = Solved.empty(0, self.model.n, self.model.m)
        self.origin, self.scale = np.zeros(self.model.m), np.ones(self.model.m)
        self.spread = np.ones(self.model.m)  # of the objectives off the front, to judge `flat` by
        self.flat = np.ones(self.model.m, dtype=bool)  # whether each is constant on the front
        self.units = np.ones(self.model.n)  # less than 1 for variables that are small
        self._continuation: Continuation | None = None
        self._troubled_traces = 0

    def _checkpoint(self, count: int) -> None:
        if self.batch.evaluator.halt is None:
            self._report(count)
        if self.batch.evaluator.halt is not None:
            raise Halted

    def scaled(self, fun: Floats) -> Floats:
        return (fun - self.origin) / self.scale

    def normals(self, weights: Floats) -> Floats:
        """The front's unit normals in scaled objectives."""
        normals = weights * self.scale
        return np.asarray(normals / np.linalg.norm(normals, axis=1, keepdims=True))

    def _tilted(self, fun: Floats, trade: float) -> Floats:
        """A loss counts only up to a few ranges: the front may be far longer than is known."""
        scaled = self.scaled(fun)
        return np.asarray(scaled + trade * scaled.clip(max=10).sum(axis=1, keepdims=True))

    def efficient(self, fun: Floats) -> Mask:
        return nondominated(self._tilted(fun, _LEAST_TRADE))

    def beaten(self, fun: Floats, rivals: Floats) -> Mask:
        """Which points a rival clearly dominates."""
        ours, theirs = self._tilted(fun, 10 * _MARGIN), self._tilted(rivals, 10 * _MARGIN)
        return covered(ours - _MARGIN, theirs)

    def apart(
        self, fun: Floats, taken: Floats, radius: float, count: int | None = None
    ) -> Integers:
        """Rows of `fun`, farthest first, more than `radius` from each other and from `taken`."""
        limit = len(fun) if count is None else count
        return farthest_first(self.scaled(fun), self.scaled(taken), limit, radius)

    def rescale(self, fun: Floats) -> None:
        """Take the unit cube from these points of the front."""
        self.origin, extent = fun.min(axis=0), np.ptp(fun, axis=0)
        self.flat = extent <= 1e-15 * self.spread + 1e-13 * abs(self.origin)
        self.scale = np.where(self.flat, self.spread, extent)

    def solve(
        self,
        starts: Floats,
        targets: Floats | None = None,
        directions: Floats | None = None,
        *,
        warm: bool = False,
    ) -> Solved:
        """Descend from each start, a row each whether it converged or not.

        With `targets`, in scaled objectives, go to where the line through each along its direction
        meets the front. An infinite entry of a direction leaves that objective out.
        """
        anchors = scales = None
        if targets is not None and directions is not None:
            anchors, scales = self.origin + self.scale * targets, self.scale * directions
        solved = self.batch.solve(starts, anchors, scales, warm=warm)
        good = solved.status == Status.SUCCESS
        if not good.all():
            self.failed = Solved.join([self.failed, solved.take(~good)])
        pool = Solved.join([self.best, solved.take(good)])
        self.best = pool.take(self.efficient(pool.fun))
        self._checkpoint(len(solved.x))
        return solved

    def nudged(self, x: Floats) -> Floats:
        """Points a little way off, and off the bounds. A front can leave a stationary point in a
        direction in which only the curvature is downhill."""
        lower, upper = self.model.lower, self.model.upper
        way = np.where(x == lower, 1, np.where(x == upper, -1, np.sin(1 + np.arange(x.shape[1]))))
        return np.asarray(
            x + _NUDGE * way * np.minimum(upper - lower, np.maximum(self.units, abs(x)))
        )

    def gauge(self, found: Solved) -> None:
        """Measure the variables and objectives near the front. The starts may have been far off."""
        descender = self.batch.descender
        ends = found.take(found.fun.argmin(axis=0))
        self.units = np.minimum(1, descender.units(found.x[len(found.x) // 2]))
        changes = abs(descender.evaluate(self.nudged(ends.x))[0] - ends.fun)
        local = np.nan_to_num(changes).max(axis=0) / _NUDGE**2 + np.ptp(found.fun, axis=0)
        if ((local > 0) & (local < self.spread)).any():
            self.scale = self.spread = np.where(local > 0, local.clip(max=self.spread), self.spread)
            self.best = found.take(self.efficient(found.fun))

    def minimize_each(self, starts: Floats, objectives: Integers) -> Solved:
        """Minimise one objective from each start, and then improve the others."""
        directions = np.where(np.arange(self.model.m) == objectives[:, None], 1.0, np.inf)
        return self.solve(starts, np.zeros_like(directions), directions)

    def misses_a_known_point(self) -> bool:
        """Whether a solve that failed got to a feasible point well beyond the best points."""
        fun = self.best.fun
        failed = self.failed.take(np.isfinite(self.failed.fun).all(axis=1))
        failed = failed.take(failed.status != Status.INFEASIBLE)
        ahead = self.scaled(failed.fun) + _MISSED
        # A point between two of the front is ahead of neither, so allow for their distance.
        between = 2 * len(fun) ** (-1 / max(self.model.m - 1, 1))
        missed = (ahead < self.scaled(fun).min(axis=0)).any(axis=1)
        missed |= ~covered(ahead + between, self.scaled(fun))
        unsure = missed & (failed.status == Status.MAXITER)
        missed[unsure] = self.batch.descender.evaluate(failed.x[unsure])[1]
        return bool(missed.any())

    def can_trace(self, x: Floats) -> bool:
        """A trace needs Hessians on the free variables, which are dear to difference if many."""
        model = self.model
        if model.sets or model.n > _MAX_TRACED_VARIABLES or self._troubled_traces >= _MAX_TROUBLE:
            return False
        free = int(np.count_nonzero((model.lower < x) & (x < model.upper)))
        return is_given(model.functions[0].hess) or free <= _MAX_DIFFERENCED_VARIABLES

    def trace(self, x: Floats, spacing: float) -> tuple[Floats, Floats, Floats, Integers]:
        """(x, fun, weights, branch) of the nodes of the curves through x, each branch in order."""
        if self._continuation is None:
            self._continuation = Continuation(
                self.batch.evaluator, self._settings, _TRACE_POINTS, True
            )
        with self.batch.blas_limit():
            status = self._continuation.run(np.ascontiguousarray(x), spacing * self.scale, None)
        self._troubled_traces += status != Status.SUCCESS
        points, fun, multipliers, theta, nit, *_, branch = self._continuation.points()
        nodes = Solved(points, fun, multipliers[:, :2], theta, nit, np.zeros_like(nit))
        certified = np.sqrt(-2 * theta) <= self._settings.get("tol", 1e-8)
        self.traced = Solved.join([self.traced, nodes.take(certified)])
        self._checkpoint(len(points))
        return points, fun, nodes.weights, np.maximum(branch, 1)


def converged(solved: Solved) -> Solved:
    return solved.take(solved.status == Status.SUCCESS)
