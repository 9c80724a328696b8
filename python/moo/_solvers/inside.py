"""Make inequalities hold exactly, for callers that allow them no tolerance.

A solver meets an active constraint from either side. A margin would have to know the constraint's
scale, and would leave no room where the feasible set has no interior. So the constraints are posed
as they are, and a certified point that ends just outside is then moved in, by far less than the
tolerance.
"""

from dataclasses import replace
from typing import TypeVar

import numpy as np

from .._core.bindings.evaluator import Evaluator
from .._inputs.model import Model
from .._results.types import Front, Result
from .._types import Floats
from .direction import direction

_Found = TypeVar("_Found", bound=Result | Front)

_REACH = 1e-8  # the longest move, in units of the variables: the default tolerance
_LEAST = 1e-15  # the shortest move that rounding does not undo
_TRIES = 3  # each ten times as far


class _Mover:
    """Neighbours on a front share their active constraints, so the last way in is tried first."""

    def __init__(self, model: Model, evaluator: Evaluator) -> None:
        self.model, self.evaluator = model, evaluator
        exact = [c for c in model.constraints if c.exact]
        self.blocks = [(_position(model, c.body), c.upper) for c in exact]
        self.step: Floats | None = None
        self.rates = np.empty(0)  # how fast each constraint falls along the step

    def _excess(self, x: Floats) -> Floats:
        return np.hstack([self._evaluate(i, 0, x) - upper for i, upper in self.blocks])

    def _evaluate(self, index: int, order: int, x: Floats) -> Floats:
        values = self.evaluator.evaluate(index, order, x)
        assert values is not None
        return values

    def _aim(self, x: Floats, excess: Floats) -> None:
        """Steepest descent for all the constraints that are within reach of their limits."""
        lower, upper = self.model.lower, self.model.upper
        unit = np.minimum(upper - lower, np.maximum(1, abs(x)))
        jac = np.vstack([self._evaluate(i, 1, x) for i, _ in self.blocks]) * unit
        slopes = np.linalg.norm(jac, axis=1)
        near = (excess > -_REACH * slopes) & (slopes > 0)
        self.step = None
        if near.any() and np.isfinite(jac).all():
            room = np.column_stack([x - _REACH * unit > lower, x + _REACH * unit < upper])
            step = direction(jac[near] / slopes[near, None], bounds=room * [-1.0, 1.0]).step
            if step.any():
                step /= abs(step).max()
                self.step, self.rates = step * unit, -jac @ step

    def _follow(self, x: Floats, excess: Floats, tries: int) -> Floats | None:
        outside = excess > 0
        if self.step is None or not (self.rates[outside] > 0).all():
            return None
        length = max(2 * (excess[outside] / self.rates[outside]).max(), _LEAST)
        for t in length * 10.0 ** np.arange(tries):
            trial = (x + t * self.step).clip(self.model.lower, self.model.upper)
            if t <= _REACH and (self._excess(trial) <= 0).all():
                return np.asarray(trial)
        return None

    def move(self, x: Floats, fun: Floats) -> None:
        """Overwrite a point and its objectives, if it is outside and there is a way in."""
        if not ((excess := self._excess(x)) > 0).any():
            return
        if (trial := self._follow(x, excess, 1)) is None:
            self._aim(x, excess)
            trial = self._follow(x, excess, _TRIES)
        if trial is not None and np.isfinite(values := self._evaluate(0, 0, trial)).all():
            x[:], fun[:] = trial, values


def _position(model: Model, body: object) -> int:
    return next(i for i, function in enumerate(model.functions) if function is body)


def moved_inside(model: Model, evaluator: Evaluator, found: _Found) -> _Found:
    """The result with its certified points inside the upper limits of the `exact` constraints."""
    x, fun, mover = found.x.copy(), found.fun.copy(), _Mover(model, evaluator)
    for row in np.flatnonzero(getattr(found, "converged", found.success)):
        if evaluator.halt is None:
            mover.move(np.atleast_2d(x)[row], np.atleast_2d(fun)[row])
    nfev, njev, nhev = evaluator.counts
    return replace(found, x=x, fun=fun, nfev=nfev, njev=njev, nhev=nhev)
