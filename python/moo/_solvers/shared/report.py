"""From a solver's result to the user's: signs, names and noise, the callback, and `disp`."""

import inspect
from collections.abc import Callable
from dataclasses import replace
from typing import Any, TypeVar

import numpy as np

from ..._calls.evaluator import new_evaluator
from ..._calls.outage import MESSAGE
from ..._core.bindings import Evaluator
from ..._inputs.arrays import check_callable
from ..._inputs.model import Model
from ..._results.status import Status
from ..._results.types import Front, Result
from ..._types import Floats, Selection
from .inside import moved_inside

_Found = TypeVar("_Found", bound=Result | Front)
_DOUBLE = np.finfo(float).eps
_NOISY = " The objectives have noise of about {}."
_NOISY_SUCCESS = (
    " Success means that no nearby feasible point is better in every objective by more than the "
    "tolerance, or about ten times that noise."
)


def _takes_a_keyword(callback: Callable[..., object]) -> bool:
    """SciPy passes the result by keyword if the only parameter has this name."""
    try:
        parameters = list(inspect.signature(callback).parameters.values())
    except (TypeError, ValueError):
        return False
    return [(p.name, p.kind) for p in parameters] == [
        ("intermediate_result", inspect.Parameter.KEYWORD_ONLY)
    ]


class Report:
    """Every result goes to the user through this, from the signs in which all is minimised.

    `callback` is None, or shows a result so far to the user's callback. `log` is the mask of the
    objectives on a logarithmic axis, or None. `noise` gives the levels to report.
    """

    def __init__(
        self,
        model: Model,
        evaluator: Evaluator,
        callback: Callable[..., object] | None,
        settings: dict[str, Any],
        log: Selection = None,
    ) -> None:
        self._model, self._evaluator, self._disp = model, evaluator, settings.get("disp", False)
        self.noise: Callable[[], Floats] = lambda: evaluator.noise
        self.log = model.objectives.select("log", log)
        self.callback: Callable[[Result | Front], object] | None = None
        if callback is not None:
            check_callable("callback", callback)
            if _takes_a_keyword(callback):
                self.callback = lambda found: callback(intermediate_result=self._shown(found))
            else:
                self.callback = lambda found: callback(self._shown(found))

    def _shown(self, found: _Found) -> _Found:
        objectives, noise = self._model.objectives, self.noise()
        message = found.message
        if noisy := np.count_nonzero(noise):
            message += _NOISY.format(", ".join(f"{level:.1g}" for level in noise))
            message += _NOISY_SUCCESS * found.success
        if (precision := self._evaluator.precision) > _DOUBLE:
            sizes = np.nan_to_num(abs(np.atleast_2d(found.fun))).max(axis=0, initial=0)
            noise = np.maximum(noise, precision * sizes)
            noisy = np.count_nonzero(noise)
        if noisy:
            found = replace(found, noise=np.maximum(found.noise, noise), message=message)
        if objectives.outputs is not None:
            found = replace(found, outputs=objectives.outputs.at(found.x))
        if objectives.names is None and objectives.signs is None and self.log is None:
            return found
        changes: dict[str, Any] = {"fun": objectives.signed(found.fun), "names": objectives.names}
        if isinstance(found, Result):
            changes["jac"] = found.jac if objectives.signs is None else (
                found.jac * objectives.signs[:, None]
            )  # fmt: skip
        else:
            changes |= {"_signs": objectives.signs, "_log": self.log}
        return replace(found, **changes)

    def observer(self, so_far: Callable[[], Result | Front]) -> Callable[[], object] | None:
        """The callback in the form that the core calls."""
        callback = self.callback
        return None if callback is None else lambda: callback(so_far())

    def _with_outputs_known(self, found: _Found) -> _Found:
        """A very long run may have forgotten those of its points."""
        outputs: Any = self._model.objectives.outputs
        afresh = None
        for x, fun in zip(np.atleast_2d(found.x), np.atleast_2d(found.fun), strict=True):
            if outputs.recall(0, x) is None and np.isfinite(fun).all():
                limit = {"maxfev": self._evaluator.remaining}
                afresh = afresh or new_evaluator(self._model, limit, rows=False)
                afresh.evaluate(0, 0, np.ascontiguousarray(x))
        return found if afresh is None else replace(found, nfev=found.nfev + afresh.counts[0])

    def final(self, found: _Found) -> _Found:
        """The result to return."""
        if self._model.constraints and any(c.exact for c in self._model.constraints):
            found = moved_inside(self._model, self._evaluator, found)
        if self._evaluator.halt == Status.NOT_FINITE:
            found = replace(found, success=False, status=Status.NOT_FINITE, message=MESSAGE)
        if self._model.objectives.outputs is not None:
            found = self._with_outputs_known(found)
        found = self._shown(found)
        if self._disp:
            print(found)
        return found
