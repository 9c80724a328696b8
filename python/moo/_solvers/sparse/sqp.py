"""Sequential quadratic programming towards one goal.

Each iteration solves the `Subproblem`, and backtracks on the `Merit` function after second-order
corrections (Nocedal and Wright, Numerical Optimization, chapter 18). A short step damps the next
one. A last step reuses the factorisation of the one before.
"""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from ..._core.bindings.compressed import largest
from ..._results.status import Status
from ..._types import Floats
from .certificate import Optimality, is_feasible
from .curvature import Curvature
from .kkt import System
from .matrices import LowRankHessian
from .merit import Merit
from .program import EPS, Halted, Point, Program
from .restoration import restored
from .subproblem import Goal, Step, Subproblem

ON_RAY = 1e-5  # in ranges: near enough for even spacing
_ARMIJO = 1e-4
_CORRECTIONS = 4  # as in IPOPT
_STALL = 8  # so many steps below the rounding level, without a smaller residual, end a solve
_STIFF = 100  # a subproblem that fails with a larger shift is not for want of curvature
_FAR = 1e12  # an x that has grown by this factor is on its way to infinity
_FADE = 0.1  # a level's share in the Hessian falls no faster, or steps would ignore its curvature


@dataclass
class Iterate:
    point: Point
    shares: Floats  # the levels' multipliers, which sum to 1
    multipliers: Floats  # the rows'
    nit: int = 0
    residual: float = 1.0  # relative, of the optimality conditions


class Target(NamedTuple):
    """When a solve has arrived."""

    ceiling: float | None  # no level may be above it; or None to end on the goal's ray,
    on_ray: float  # where the levels that count differ by no more than this
    tol: float
    observe: Callable[[Iterate], None]


class Descent:
    """Solves for one goal after another, and keeps factorisation and curvature between them."""

    def __init__(self, program: Program, settings: dict[str, Any]) -> None:
        self.program, self.curvature, self.system = program, Curvature(program), System()
        self.tol: float = settings.get("tol", 1e-6 if program.differenced else 1e-8)
        self._acceptable: float = settings.get("tol", 1e-5 if program.differenced else 1e-6)
        self._maxiter: int = settings.get("maxiter", 3000)
        self._shift_hint = 0.0

    def run(self, goal: Goal, here: Iterate, target: Target) -> Status:
        """Move `here` to a critical point."""
        self._goal, self._here, self._target = goal, here, target
        self._damping, self._blend, ceiling = 0.0, here.shares, target.ceiling
        penalties = np.zeros(self.program.m), np.zeros(self.program.p)
        self._merit = Merit(goal, np.inf if ceiling is None else ceiling, *penalties)
        self._subproblem: Subproblem | None = None  # while it could serve for another step
        try:
            return self._iterate()
        except Halted as halt:
            return halt.status

    def _iterate(self) -> Status:
        here, tol, first = self._here, self._target.tol, self._here.nit
        far, last = _FAR * max(1, largest(here.point.x)), 1.0
        least, probed, stalled = np.inf, np.inf, 0
        while True:
            optimality = self._optimality()
            if optimality.cancels(tol) and self._arrived():
                return Status.SUCCESS
            if optimality.residual < 0.7 * least:
                least, stalled = optimality.residual, 0
            if largest(here.point.x) > far:
                return Status.UNBOUNDED
            if here.nit >= self._maxiter:
                return Status.MAXITER
            # A step with the old matrices gains half as much as Newton's step just did.
            chord = optimality.relative > tol and 2 * optimality.relative**2 <= tol * last
            last, outcome = optimality.relative, Status.SUBPROBLEM_FAILED
            subproblem, step, promised = self._direction(here.nit - first, chord)
            if step is not None:
                here.shares, here.multipliers = step.shares, step.multipliers
                noise = self._merit.noise(here.point)
                hidden = promised <= max(noise, tol**2 * subproblem.scale)
                if (hidden or step.length <= tol) and not chord and self._arrived(settled=True):
                    optimality = self._optimality()
                    if optimality.cancels(tol):
                        return Status.SUCCESS
                    if optimality.residual < probed / 10:
                        probed = optimality.residual
                        if optimality.changes_sign_nearby(tol):
                            here.residual = tol
                            return Status.SUCCESS
                stalled, outcome = stalled + hidden, Status.PRECISION_LOSS
                if stalled < _STALL:
                    outcome = self._search(subproblem, step, promised, noise)
            if outcome != Status.SUCCESS and (ending := self._recover(outcome)) is not None:
                return ending
            here.nit += 1
            self._target.observe(here)

    def _optimality(self) -> Optimality:
        here, weights = self._here, self._here.shares @ self._goal.matrix
        found = Optimality(self.program, here.point, weights, here.multipliers)
        here.residual = found.relative
        return found

    def _arrived(self, settled: bool = False) -> bool:
        """Whether the levels are where the goal wants them. `settled` if no step could help."""
        here, levels = self._here, self._goal.levels(self._here.point.fun)
        ceiling, on_ray, tol, _ = self._target
        if ceiling is None:
            lag = levels.max() - levels[here.shares > self.tol * ON_RAY].min()
            return bool(lag <= on_ray or (settled and lag <= ON_RAY))
        # A start that is feasible to the tolerance may gain a little by its violation.
        gain = settled * tol * (np.abs(here.multipliers) @ here.point.row_units)
        return bool(levels.max() <= ceiling + gain)

    def _direction(self, nit: int, chord: bool) -> tuple[Subproblem, Step | None, float]:
        """The next step, with the decrease that it promises. This sets the penalties."""
        here, goal, subproblem, step = self._here, self._goal, self._subproblem, None
        point, duals, self._subproblem = here.point, (here.shares, here.multipliers), None
        self._blend = np.maximum(here.shares, _FADE * self._blend)
        if chord and subproblem is not None:
            step = subproblem.chord(point, *duals)
        if subproblem is None or step is None:
            hessian = self.curvature.at(point, self._blend @ goal.matrix, here.multipliers, nit)
            subproblem = Subproblem(
                self.program, self.system, goal, point, hessian, here.shares, self.tol
            )
            subproblem.qp.shift = self._damping / subproblem.scale
            subproblem.qp.shift_hint = self._shift_hint
            step = subproblem.solve(*duals)
            if subproblem.qp.shift == 0 and not isinstance(hessian, LowRankHessian):
                self._subproblem = subproblem
        qp, merit, promised = subproblem.qp, self._merit, 0.0
        while True:
            if step is not None:
                merit, promised = self._merit.following(step, point)
                if promised >= 0 or promised >= -merit.noise(point):
                    break
                if qp.rigour == 1:  # small residuals in thousands of rows can hide a small gain
                    qp.rigour = 1e-4
                    step = subproblem.solve(*duals)
                    continue
            elif not (qp.unbounded or is_feasible(point, self._acceptable)):
                break
            if qp.shift > _STIFF:
                break
            # Unbounded, or uphill along negative curvature: aim at a step of about one unit.
            qp.shift, self._subproblem = max(1.0, 10 * qp.shift), None
            self._damping, step = qp.shift * subproblem.scale, subproblem.solve(*duals)
        self._merit, self._shift_hint = merit, qp.shift
        return subproblem, step, promised

    def _search(self, subproblem: Subproblem, step: Step, promised: float, noise: float) -> Status:
        program, here, merit = self.program, self._here, self._merit
        start, value, share, x = here.point.x, merit(here.point), 1.0, step.x
        curved = bool(program.nonlinear) or np.count_nonzero(self._goal.used) > 1
        # Rounding excuses a rise only if it could hide the whole step's gain.
        excused, least = (noise, noise / 1e3) if promised < 1e3 * noise else (0.0, noise)
        while True:
            trial, duals = program.values(x), step[1:3]
            found, wanted = merit(trial), value - _ARMIJO * share * promised + excused
            plain = found
            for _ in range(_CORRECTIONS if share == 1 and curved else 0):
                if not wanted < found < np.inf or not (corrected := subproblem.corrected(trial)):
                    break
                second = program.values(corrected.x)
                if not merit(second) - wanted < (found - wanted) / 2:
                    break
                trial, found, duals = second, merit(second), corrected[1:3]
            if found <= wanted:
                if point := program.point(trial):
                    break
                plain = np.inf
            excess = (plain - value) / share + promised
            share *= min(0.5, max(0.1, promised / (2 * excess))) if excess > 0 else 0.5
            if share * step.length < EPS or share * promised < least:
                return Status.LINE_SEARCH_FAILED if plain < np.inf else Status.NOT_FINITE
            x = np.clip(start + share * (step.x - start), program.lower, program.upper)
            self._subproblem = None
        if share < 0.1:  # the curvature that would have made the step ten times this one
            whole = (step.x - start) / here.point.units
            self._damping = max(self._damping, promised / float(whole @ whole)) / (10 * share)
        elif share == 1 and plain == found:
            self._damping *= 0.1 if self._damping > 1e-4 * subproblem.scale else 0.0
        elif share == 1:  # it took corrections
            self._damping /= 3
        here.point, (here.shares, here.multipliers) = point, duals
        return Status.SUCCESS

    def _recover(self, failure: Status) -> Status | None:
        """When no step leads on: how the solve ends, or None if it can go on afresh."""
        here, tol, self._subproblem = self._here, max(self._target.tol, self._acceptable), None
        if not is_feasible(here.point, tol):
            point = restored(self.program, here.point, self.tol)
            if point is None:
                return Status.NOT_FINITE if failure == Status.NOT_FINITE else Status.INFEASIBLE
            here.point, here.multipliers = point, np.zeros(self.program.p)
            self._merit, self._damping = self._merit._replace(rows=here.multipliers), 0.0
            return None
        optimality = self._optimality()
        if self._arrived(settled=True) and (
            optimality.cancels(tol) or optimality.changes_sign_nearby(tol)
        ):
            here.residual = min(here.residual, tol)
            return Status.SUCCESS
        return None if failure != Status.PRECISION_LOSS and self.curvature.forget() else failure
