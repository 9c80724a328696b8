"""Make inequalities hold exactly, for callers that allow them no tolerance.

A solver meets an active constraint from either side. A margin would have to know the constraint's
scale, and would leave no room where the feasible set has no interior. So the constraints are posed
as they are, and a feasible point that ends just outside is then moved in, by no more than the
tolerance. One that cannot be moved in does not count as feasible.
"""

from dataclasses import replace
from typing import Any, TypeVar

import numpy as np

from ..._core.bindings import Evaluator
from ..._inputs.lattice import held_at
from ..._inputs.model import Model
from ..._results.status import MESSAGES, Status
from ..._results.types import Front, Result
from ..._types import Floats, Mask
from ..direction import direction

_Found = TypeVar("_Found", bound=Result | Front)

_REACH = 1e-8  # the longest move, in units of the variables: the default tolerance
_LEAST = 1e-15  # the shortest move that rounding does not undo
_GROWTH = np.array([1, 10, 100])  # of the tries, in case rounding or a kink spoils the first
_BEYOND = np.array([10, 20]) * _REACH  # moves that are past any kink within reach
_FEW = 0.1  # of a front: fewer are isolated points with no room, and the rest is still the front
_OUTSIDE = (
    " {} not shown to meet G <= 0, which has no tolerance, and {}. If the inequalities leave no "
    "room, write them as an equality."
)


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
        lower, upper = held_at(x, self.model.lattice, self.model.lower, self.model.upper)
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

    def _trial(self, x: Floats, t: float) -> tuple[Floats, Floats, Floats]:
        assert self.step is not None
        trial = (x + t * self.step).clip(self.model.lower, self.model.upper)
        return trial, *self._excess(trial)

    def _take(self, x: Floats, fun: Floats, lengths: Floats) -> bool:
        """Go to the first of these points along the step that is inside."""
        for t in lengths[abs(lengths) <= _REACH]:
            trial, values, left = self._trial(x, t)
            if (left <= 0).all() and np.isfinite(values).all():
                x[:], fun[:] = trial, values
                return True
        return False

    def _follow(self, x: Floats, fun: Floats, excess: Floats, tries: int) -> bool:
        outside = excess > 0
        if self.step is None or not (self.rates[outside] > 0).all():
            return False
        length = max(2 * (excess[outside] / self.rates[outside]).max(), _LEAST)
        return self._take(x, fun, length * _GROWTH[:tries])

    def _enter_kink(self, x: Floats, fun: Floats, excess: Floats) -> bool:
        """Beside the kink of an absolute value, the inside may be only the bottom of a V.

        Differences straddle it, and find the way but not the slope. The far side shows that.
        """
        if self.step is None:
            return False
        worst = excess.argmax()
        near, far = (self._trial(x, t)[2][worst] for t in _BEYOND)
        slope = (far - near) / (_BEYOND[1] - _BEYOND[0])
        if not slope > 0:
            return False
        return self._take(x, fun, (_BEYOND[:1] + (excess[worst] - near) / slope) / 2)

    def _known_excess(self, x: Floats) -> Floats:
        """NaN if the run has ended, and no cache has the constraints at x."""
        if self.evaluator.cached:
            known: list[Any] = [self.evaluator.known(i, x) for i in self.indices]
            if all(values is not None for values in known):
                return np.asarray(np.hstack(known) - self.limits)
        return self._excess(x)[1]

    def move(self, x: Floats, fun: Floats) -> float:
        """Overwrite a point and its objectives, if it is outside and there is a way in.

        Returns how far outside it still is, or NaN if that is not known.
        """
        excess = self._known_excess(x)
        if (excess > 0).any() and self.evaluator.halt is None:
            if self._follow(x, fun, excess, 1):
                return 0
            self._aim(x, excess)
            if self._follow(x, fun, excess, len(_GROWTH)) or self._enter_kink(x, fun, excess):
                return 0
        return float(excess.max(initial=0))


def _position(model: Model, body: object) -> int:
    return next(i for i, function in enumerate(model.functions) if function is body)


def _disowned(found: _Found, outside: Mask, halt: int | None) -> _Found:
    """The result without its claims for the points that are `outside`.

    `pareto_front` chooses its rows, and can leave them out. Other solvers owe one for each start.
    """
    count, fate, stands = outside.sum(), "so not certified", False
    changes: dict[str, Any] = {}
    if isinstance(found, Front):
        if found._feasible is not None and (found._known_feasible() & ~outside).any():
            found, fate = found[~outside], "so left out"
            stands = halt is None and outside.mean() < _FEW
        else:
            changes["converged"] = found.converged & ~outside
            changes["_feasible"] = None if found._feasible is None else found._feasible & ~outside
    message = found.message
    if found.success and not stands:
        status = Status.PRECISION_LOSS if halt is None else Status(halt)
        changes |= {"success": False, "status": status}
        message = "" if halt is None else MESSAGES[status]
    message += _OUTSIDE.format("1 point was" if count == 1 else f"{count} points were", fate)
    return replace(found, **changes, message=message.lstrip())


def moved_inside(model: Model, evaluator: Evaluator, found: _Found) -> _Found:
    """The result with its feasible points inside the upper limits of the `exact` constraints."""
    x, fun, mover = found.x.copy(), found.fun.copy(), _Mover(model, evaluator)
    points, values = np.atleast_2d(x), np.atleast_2d(fun)
    feasible = found._known_feasible() if isinstance(found, Front) else found.success
    excess = np.zeros(len(points))
    for row in np.flatnonzero(feasible):
        excess[row] = mover.move(points[row], values[row])
    nfev, njev, nhev = evaluator.counts
    found = replace(found, x=x, fun=fun, nfev=nfev, njev=njev, nhev=nhev)
    outside = (excess > 0) | (np.isnan(excess) & found.success)
    return _disowned(found, outside, evaluator.halt) if outside.any() else found
