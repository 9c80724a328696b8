"""One run of the core's engine, and its result as a `Front`."""

from collections.abc import Callable
from typing import Any

import numpy as np

from ..._calls.workers import blas_limit
from ..._core.bindings import Descender, Evaluator, FrontEngine, Sampler
from ..._inputs.methods import choose_method
from ..._inputs.model import Model
from ..._results.evaluations import Evaluations
from ..._results.knee import LOG_FLOOR
from ..._results.status import Status, explain
from ..._results.types import Front
from ..._types import Floats, Mask

_ON_LATTICE = (
    "The points are feasible and nondominated, Pareto-critical in any continuous variables, and "
    "beaten by no neighbouring assignment that was tried."
)


class Engine:
    """`given` are the user's starts, and `log` marks the objectives on a logarithmic axis."""

    def __init__(
        self,
        model: Model,
        evaluator: Evaluator,
        settings: dict[str, Any],
        sampler: Sampler,
        given: Floats | None,
        n_points: int,
        n_starts: int | None = None,
        log: Mask | None = None,
    ) -> None:
        self._model, self._evaluator, self._n_points = model, evaluator, n_points
        starts = np.empty((0, model.n)) if given is None else given.clip(model.lower, model.upper)
        self.core = FrontEngine(
            evaluator,
            Descender(evaluator, choose_method(None, model), settings),
            sampler,
            np.ascontiguousarray(starts),
            n_points,
            n_starts or 0,
            None if log is None else np.where(log, LOG_FLOOR, 0.0),
            settings,
            any(constraint.exact for constraint in model.constraints),
        )

    def front(self, status: Status, message: str) -> Front:
        x, fun, weights, theta, nit, certified, feasible = self.core.points()
        return Front(
            x, fun, weights, theta, nit, certified, *self._evaluator.counts,
            status == Status.SUCCESS, status, message, _feasible=feasible,
        )  # fmt: skip

    def evaluations(self) -> Evaluations:
        violations, calls, x, raw = self.core.history()
        objectives, order = self._model.objectives, calls.argsort(kind="stable")
        x, fun = x[order], objectives.signed(raw[order, : objectives.m])
        return Evaluations(
            x,
            fun,
            {} if objectives.outputs is None else objectives.outputs.at(x, raw[order]),
            violations[order] <= self.core.tolerated,
            calls[order].astype(np.intp),
            names=objectives.names,
            _signs=objectives.signs,
        )

    def run(
        self,
        observer: Callable[[], object] | None = None,
        shows: bool = False,
        adviser: Callable[[], Floats] | None = None,
    ) -> Front:
        """`observer` is called after each turn. If it `shows` fronts, it may ask for them."""
        with blas_limit(self._model):
            code, cause, gaining = self.core.run(observer, shows, adviser)
        status = Status(code)
        message = explain(status, self._model.has_jac)
        if status == Status.SUCCESS:
            message = "The points are feasible, Pareto-critical and nondominated."
            if self._model.lattice is not None:
                message = _ON_LATTICE
            if (count := self.core.n_points) < self._n_points:
                message += f" The front has only {count} that could be told apart."
        elif status == Status.UNBOUNDED:
            lost = (f"No minimum of fun[{j}] was found. " for j in self.core.unbounded)
            message = "".join(lost) + message
        elif cause:
            message = "The front is incomplete: solves failed in a part of it. "
            message += explain(Status(cause), self._model.has_jac)
        if gaining:
            message += " The search for other basins had not yet stopped finding better ones."
        if (failures := self._evaluator.failures) and status != Status.NOT_FINITE:
            message += (
                f" {failures} evaluations failed with NaN or infinity, which can leave holes."
            )
        return self.front(status, message)
