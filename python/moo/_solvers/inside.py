"""Make inequalities hold exactly, for callers that allow them no tolerance.

A solver meets an active constraint from either side. A margin would have to know the constraint's
scale, and would leave no room where the feasible set has no interior. So the constraints are posed
as they are, and a feasible point that ends just outside is then moved in, by far less than the
tolerance.
"""

from dataclasses import replace
from typing import Any, TypeVar

import numpy as np

from .._core.bindings.evaluator import Evaluator
from .._inputs.model import Model
from .._results.types import Front, Result
from .._types import Floats
from .direction import direction

_Found = TypeVar("_Found", bound=Result | Front)

_REACH = 1e-8  # the longest move, in units of the variables: the default tolerance
_LEAST = 1e-15  # the shortest move that rounding does not undo
_GROWTH = np.array([1, 10, 100])  # of the tries, in case rounding or a kink spoils the first


class _Mover:
    """Neighbours on a front share their active constraints, so the last way in is tried first."""

    def __init__(self, model: Model, evaluator: Evaluator) -> None:
        self.model, self.evaluator = model, evaluator
        exact = [c for c in model.constraints if c.exact]
        self.indices = [_position(model, c.body) for c in exact]
        self.limits = np.hstack([c.upper for c in exact])
        self.step: Floats | None = None
        self.rates = np.empty(0)  # how fast each constraint falls along the step

    def _evaluate(self, order: int, x: Floats) -> list[Any]:
        """The objectives, then the constraints: one simulation gives all, and counts as `fun`."""
        return [self.evaluator.evaluate(i, order, x) for i in (0, *self.indices)]

    def _excess(self, x: Floats) -> tuple[Floats, Floats]:
        fun, *values = self._evaluate(0, x)
        return fun, np.hstack(values) - self.limits

    def _aim(self, x: Floats, excess: Floats) -> None:
        """Steepest descent for all the constraints that are within reach of their limits."""
        lower, upper = self.model.lower, self.model.upper
        unit = np.minimum(upper - lower, np.maximum(1, abs(x)))
        jac = np.vstack(self._evaluate(1, x)[1:]) * unit
        slopes = np.linalg.norm(jac, axis=1)
        near = (excess > -_REACH * slopes) & (slopes > 0)
        self.step = None
        if near.any() and np.isfinite(jac).all():
            room = np.column_stack([x - _REACH * unit > lower, x + _REACH * unit < upper])
            step = direction(jac[near] / slopes[near, None], bounds=room * [-1.0, 1.0]).step
            if step.any():
                step /= abs(step).max()
                self.step, self.rates = step * unit, -jac @ step

    def _follow(self, x: Floats, fun: Floats, excess: Floats, tries: int) -> bool:
        outside = excess > 0
        if self.step is None or not (self.rates[outside] > 0).all():
            return False
        lengths = max(2 * (excess[outside] / self.rates[outside]).max(), _LEAST) * _GROWTH[:tries]
        for t in lengths[lengths <= _REACH]:
            trial = (x + t * self.step).clip(self.model.lower, self.model.upper)
            values, left = self._excess(trial)
            if (left <= 0).all() and np.isfinite(values).all():
                x[:], fun[:] = trial, values
                return True
        return False

    def move(self, x: Floats, fun: Floats) -> None:
        """Overwrite a point and its objectives, if it is outside and there is a way in."""
        excess = self._excess(x)[1]
        if (excess > 0).any() and not self._follow(x, fun, excess, 1):
            self._aim(x, excess)
            self._follow(x, fun, excess, len(_GROWTH))


def _position(model: Model, body: object) -> int:
    return next(i for i, function in enumerate(model.functions) if function is body)


def moved_inside(model: Model, evaluator: Evaluator, found: _Found) -> _Found:
    """The result with its feasible points inside the upper limits of the `exact` constraints."""
    x, fun, mover = found.x.copy(), found.fun.copy(), _Mover(model, evaluator)
    for row in np.flatnonzero(
        found._known_feasible() if isinstance(found, Front) else found.success
    ):
        if evaluator.halt is None:
            mover.move(np.atleast_2d(x)[row], np.atleast_2d(fun)[row])
    nfev, njev, nhev = evaluator.counts
    return replace(found, x=x, fun=fun, nfev=nfev, njev=njev, nhev=nhev)
