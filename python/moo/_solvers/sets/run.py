"""One run of the set-based Newton method: its iterations, its history and its result."""

from collections.abc import Callable
from functools import cached_property
from typing import Any

import numpy as np

from ..._core.bindings import Evaluator, PointSet
from ..._inputs.methods import choose_method
from ..._inputs.model import Model
from ..._results.status import IN_PROGRESS, Status, explain
from ..._results.types import SetFront
from ..._types import Floats, Integers, Mask
from ..shared.batch import Batch
from .targets import Rule, Targets

_MAXITER = 1000  # the points and their targets can take many iterations to settle, as in k-means
_MOVING = -1
_SLOW = (Status.MAXITER, Status.PRECISION_LOSS)
_RESCALE = " If the objectives differ greatly in size, rescale them and the reference."
_HISTORY = np.dtype([("value", float), ("gradient_norm", float), ("indicator", "U7")])


class Run:
    """A set of points that can be led to one reference after another, on one budget."""

    targets: Targets
    statuses: Integers

    def __init__(
        self,
        model: Model,
        evaluator: Evaluator,
        starts: Floats,
        p: float,
        settings: dict[str, Any],
        callback: Callable[[SetFront], object] | None,
    ) -> None:
        self.model, self.evaluator, self.p, self.callback = model, evaluator, p, callback
        self.settings, self.size = settings, len(starts)
        self.points = PointSet(evaluator, self.size, p, settings)
        self.iterations_left: int = settings.get("maxiter", _MAXITER)
        self.history: list[tuple[float, float, str]] = []
        self.counted = np.zeros(self.size, bool)  # the points that have targets
        self.statuses = np.full(self.size, Status.NOT_FINITE, np.intp)
        self.place(starts)

    @cached_property
    def descents(self) -> Batch:
        """The solver for single points, on the same budget of evaluations."""
        settings = {"polish": True, "strict": False}
        return Batch(self.model, self.evaluator, choose_method(None, self.model), settings, 1)

    @property
    def halt(self) -> Status | None:
        return None if self.evaluator.halt is None else Status(self.evaluator.halt)

    @property
    def is_over(self) -> bool:
        return self.halt is not None or self.iterations_left == 0

    def place(self, x: Floats, rows: Integers | None = None) -> None:
        self.points.place(np.arange(len(x)) if rows is None else rows, np.ascontiguousarray(x))

    def _assign(self, rule: Rule, resting: bool) -> tuple[float, float, str] | None:
        """Give the points their targets, and return the record. None if no point is usable."""
        fun, usable, feasible = self.points.values()
        if not usable.any():
            return None
        self.targets = targets = rule(fun, usable, feasible, resting)
        halves, norms, self.statuses = self.points.assign(*targets[:5])
        self.counted = np.diff(targets.first) > 0
        pulling = (halves > 0) & (targets.share > 0)
        with np.errstate(over="ignore"):
            factors = self.p * targets.share[pulling] * (2 * halves[pulling]) ** (self.p / 2 - 1)
            norm = float(np.linalg.norm(factors * norms[pulling]))
        return targets.value, norm, targets.indicator

    def _record(self, record: tuple[float, float, str], moved: bool) -> None:
        if not moved and self.history:
            self.history[-1] = record
            return
        self.history.append(record)
        if moved and self.callback is not None:
            try:
                self.callback(self.front(*IN_PROGRESS))
            except StopIteration:
                self.evaluator.stop()

    def _restore_feasibility(self) -> None:
        """Hand points that are stuck outside the constraints to the descent, which tries harder."""
        rows = np.flatnonzero(self.statuses == Status.INFEASIBLE)
        solved = self.descents.solve(self.points.points()[0][rows])
        found = np.flatnonzero(solved.status != Status.INFEASIBLE)
        self.place(solved.x[found], rows[found])

    def _step(self) -> bool:
        """One iteration. False if no point moved."""
        rows, sources = self.targets.restarts
        if len(rows):
            self.place(self.points.points()[0][sources], rows)
            self.points.assign(*self.targets[:5])
        return self.points.iterate() + len(rows) > 0

    def descend(self, rule: Rule, limit: int | None = None) -> Status:
        """Iterate until no point has a step to take, at most `limit` times."""
        moved, restored, spent = False, False, 0
        while (record := self._assign(rule, not moved and spent > 0)) is not None:
            self._record(record, moved)
            if self.halt is not None:
                break
            if self.targets.final and not (self.statuses == _MOVING).any():
                if restored or not (self.statuses == Status.INFEASIBLE).any():
                    return self._outcome()
                self._restore_feasibility()
                moved, restored = False, True
            elif self.iterations_left == 0 or spent == limit:
                return Status.MAXITER
            else:
                moved = self._step()
                self.iterations_left -= 1
                spent += 1
        return self.halt or Status.NOT_FINITE

    def _outcome(self) -> Status:
        """SUCCESS, or the commonest failure among the points that the indicator depends on."""
        matters = (self.targets.share > 0) | ~self.points.values()[2]
        failures = self.statuses[matters & (self.statuses != Status.SUCCESS)]
        return Status(int(np.bincount(failures).argmax())) if len(failures) else Status.SUCCESS

    def front(self, status: Status, message: str | None = None) -> SetFront:
        x, nit = self.points.points()
        weights, theta, critical = self.points.criticality()
        converged = np.where(self.counted, self.statuses == Status.SUCCESS, critical)
        history = np.array(self.history, _HISTORY).view(np.recarray)
        fun = self.points.values()[0]
        if status == Status.SUCCESS and self.evaluator.is_drowned(x[0], fun[0]):
            status, converged = Status.TOO_NOISY, np.zeros_like(converged)
        message = message or _message(status, converged, self.model.has_jac)
        nfev, njev, nhev = self.evaluator.counts
        return SetFront(
            x, fun, weights, theta, nit, converged, nfev, njev, nhev,
            status == Status.SUCCESS, status, message, history,
        )  # fmt: skip


def _message(status: Status, converged: Mask, has_jac: bool) -> str:
    left = f"{np.count_nonzero(~converged)} of {len(converged)} points"
    if status != Status.SUCCESS:
        message = explain(status, has_jac) + (_RESCALE if status in _SLOW else "")
        return message if converged.all() else f"{left} did not converge. {message}"
    message = "The set is feasible and stationary for the indicator."
    if converged.all():
        return message
    return f"{message} {left} are nearest to no reference point, and have not converged."
