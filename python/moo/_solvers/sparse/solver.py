"""Points of a large model's front: along rays, at its ends, or below a start."""

from collections.abc import Callable
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from ..._core.bindings.evaluator import Evaluator
from ..._inputs.model import Model
from ..._results.status import Status
from ..._types import Floats
from .certificate import is_feasible
from .program import Halted, Point, Program, scattered
from .sqp import ON_RAY, Descent, Iterate, Target
from .subproblem import Goal

# The weights of the other objectives while a tie is broken. The first moves quickly along a curved
# set of minima, and is repeated in case their sizes were misjudged. The last is small enough to end
# on that set in a linear program, yet shows beside the KKT system's regularisation.
_TIE_BREAKS = 1e-3, 1e-3, 1e-5


class Found(NamedTuple):
    x: Floats
    fun: Floats
    jac: Floats
    weights: Floats
    theta: float
    nit: int
    status: Status
    multipliers: Floats  # for these weights
    memory: Floats  # the weights and multipliers, in a scale in which neighbours' can be mixed
    feasible: bool


class LargeSolver:
    """Solves for one point after another."""

    def __init__(self, model: Model, evaluator: Evaluator, settings: dict[str, Any]) -> None:
        self.program = Program(model, evaluator)
        self.descent = Descent(self.program, settings)
        self._sizes: Floats | None = None  # the objectives' units in `memory`

    def _objective_sizes(self, point: Point) -> Floats:
        """The largest slopes, here or nearby: they vanish at an objective's own minimum."""
        x = self.program.nudged(point, 0.01 * point.units * scattered(len(point.x)))
        nearby = np.nan_to_num(self.program.jac(x), posinf=0, neginf=0)
        sizes = (np.maximum(np.abs(point.jac), np.abs(nearby)) * point.units).max(axis=1)
        return np.where(sizes > 0, sizes, 1.0)

    def find(
        self,
        start: Floats,
        anchor: Floats | None = None,
        direction: Floats | None = None,
        memory: Floats | None = None,
        *,
        exact: bool = False,
        polish: bool = True,
        observer: Callable[[Found], object] | None = None,
    ) -> Found:
        """Minimise the largest (f_j - anchor_j) / direction_j, then the others at no cost.

        An infinite direction leaves an objective out. Without an anchor, any critical point will
        do that is no worse than a feasible start.
        `exact` is for a direction of any size, whose ray is then met to the tolerance.
        """
        program, m = self.program, self.program.m
        x, fun, point = np.clip(start, program.lower, program.upper), np.full(m, np.nan), None
        status, sizes = Status.NOT_FINITE, self._sizes
        try:
            fun = (values := program.values(x)).fun
            point = program.point(values)
            if point is not None and (sizes is None or direction is None):
                sizes = self._objective_sizes(point)
        except Halted as halt:
            status, point = halt.status, None
        if point is None or sizes is None:
            unknown, jac = np.full(m + program.p, np.nan), np.full((m, program.n), np.nan)
            return Found(x, fun, jac, unknown[:m], np.nan, 0, status, unknown[m:], unknown, False)
        self._sizes = sizes if self._sizes is None else self._sizes
        used = np.isfinite(sizes if direction is None else direction)
        several = np.count_nonzero(used) > 1
        scales = sizes if direction is None or not several else direction.copy()
        if several and not used.all():
            scales[~used] = sizes[~used] * np.median((scales / sizes)[used])
        if exact and several:
            scales = scales * (sizes / scales).min()
        origin = fun if anchor is None or not several else np.where(used, anchor, fun)
        goal = Goal(np.diag(used / scales), origin, np.where(used, 0, -np.inf))
        here = self._warm(point, goal, memory)
        bounded = anchor is None and is_feasible(point, self.descent.tol)
        best = replace(here)

        def observe(here: Iterate) -> None:
            nonlocal best
            if bounded and is_feasible(here.point, self.descent.tol):
                best = min(replace(here), best, key=lambda at: goal.levels(at.point.fun).max())
            if observer is not None:
                program.notify(lambda: observer(self._found(goal, here, Status.STOPPED)))

        ceiling = None if anchor is not None else 0.0 if bounded else np.inf
        target = Target(ceiling, self.descent.tol if exact else ON_RAY, self.descent.tol, observe)
        if polish:
            status = self._lexicographic(goal, scales, here, target)
        else:
            status = self.descent.run(goal, here, target)
        if bounded and status not in (Status.SUCCESS, Status.UNBOUNDED):
            here = replace(best, nit=here.nit)
        return self._found(goal, here, status)

    def _lexicographic(self, goal: Goal, scales: Floats, here: Iterate, target: Target) -> Status:
        """Reach the goal. An objective without weight gets a little, which is then withdrawn."""
        descent, weak = self.descent, None
        if goal.used.all():
            status, levels = descent.run(goal, here, target), goal.levels(here.point.fun)
            counts = here.shares > descent.tol
            if target.ceiling is None:  # on a ray the least weight is real, unless its level lags
                counts = (here.shares > 0) & (levels >= levels.max() - target.on_ray)
            if status != Status.SUCCESS or counts.all():
                return status
            weak = replace(here)
        before, rough = replace(here), target._replace(ceiling=np.inf, tol=10 * descent.tol)
        tilt = 1 / scales
        for weight in _TIE_BREAKS:
            tilted = goal._replace(matrix=goal.matrix + weight * np.outer(goal.used, tilt))
            status = descent.run(tilted, here, rough)
            if status == Status.UNBOUNDED:  # which may be the other objectives' doing
                vars(here).update(vars(before), nit=here.nit)
            if status != Status.SUCCESS:
                break
            # The other objectives may be far flatter here than they were at the start.
            slopes = (np.abs(here.point.jac) * here.point.units).max(axis=1)
            local = slopes / scales @ here.shares / np.where(slopes > 0, slopes, np.inf)
            tilt = np.where(local > 10 * tilt, local, tilt)
        if status != Status.INFEASIBLE and self.program.evaluator.halt is None:
            status = descent.run(goal, here, target)
        if weak is None:
            return status
        gain = (weak.point.fun - here.point.fun) / scales
        if status != Status.SUCCESS or gain.min() < -descent.tol or gain.max() < descent.tol:
            vars(here).update(vars(weak), nit=here.nit)
        return Status(self.program.evaluator.halt or Status.SUCCESS)

    def _warm(self, point: Point, goal: Goal, memory: Floats | None) -> Iterate:
        program, m, used = self.program, self.program.m, goal.used
        assert self._sizes is not None
        # The multipliers mean nothing if they belong mainly to objectives that are now left out.
        if memory is not None and abs(memory[:m]) @ (self._sizes * used) > 0.5:
            # A predicted weight below zero is a small one, and still of the right order.
            shares = np.divide(abs(memory[:m]), goal.matrix.diagonal(), out=np.zeros(m), where=used)
            y = memory[m:] / shares.sum()
            possible = np.isfinite(np.where(y > 0, program.high, program.low))
            return Iterate(point, shares / shares.sum(), y * possible)
        return Iterate(point, used / used.sum(), np.zeros(program.p))

    def _found(self, goal: Goal, here: Iterate, status: Status) -> Found:
        assert self._sizes is not None
        point, weights = here.point, here.shares @ goal.matrix
        memory = np.concatenate([weights, here.multipliers]) / (weights @ self._sizes)
        return Found(
            point.x.copy(), point.fun.copy(), point.jac.copy(), weights / weights.sum(),
            -(here.residual**2) / 2, here.nit, status, here.multipliers / weights.sum(), memory,
            status == Status.SUCCESS or is_feasible(point, self.descent.tol),
        )  # fmt: skip
