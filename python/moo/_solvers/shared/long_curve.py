"""`trace` for a large model with two objectives: predictor-corrector steps along the curve.

A parabola through the last points predicts x and the multipliers, and a descent along a ray
corrects them. So the curve is followed for as long as it is locally Pareto optimal.
"""

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from ..._core.bindings import Descender, Evaluator
from ..._inputs.methods import choose_method
from ..._inputs.model import Model
from ..._results.status import Status
from ..._types import Floats

_EVEN = 0.02  # a gap may differ from the spacing by this share
_SHORT = _EVEN / 10  # a point that falls this far short of its ray is at an end
_TRIES = 8  # for one gap, which is usually right at the first or second
_ORDER = 3  # points in the predictor
_TURNING = 1e-6  # of the smaller weight: a change that is no error of the solves


class _Found(NamedTuple):
    x: Floats
    fun: Floats
    duals: Floats  # the weights, which sum to one, and the rows' multipliers
    theta: float
    nit: int
    status: Status


class LongCurve:
    """It has the methods of the core's `Continuation`."""

    n_crossings = 0

    def __init__(
        self, model: Model, evaluator: Evaluator, settings: dict[str, Any], limit: int
    ) -> None:
        settings = settings | {"keeps_hessians": True, "strict": False}
        self._descender = Descender(evaluator, choose_method(None, model), settings)
        self._model, self._evaluator, self._limit = model, evaluator, limit
        self._found: list[_Found] = []

    def _solve(self, start: Floats, *ray: Floats) -> _Found:
        status = Status(self._descender.solve(start, None, *ray))
        x, fun, _, _, theta, nit = self._descender.point()
        duals = self._descender.multipliers
        return _Found(x, fun, duals / (duals[:2].sum() or 1), theta, nit, status)

    def start(self) -> tuple[Floats, int]:
        return self._first.x, self._first.nit

    def run(self, start: Floats, units: Floats, observer: Callable[[], object] | None) -> Status:
        self._units, self._observer, self._first = units, observer, self._solve(start)
        if self._first.status != Status.SUCCESS:
            return self._first.status
        self._add(self._first)
        ends = [self._follow(way) for way in (-1.0, 1.0)]
        return Status(self._evaluator.halt or max(ends))

    def _add(self, found: _Found) -> None:
        self._found.append(found)
        try:
            if self._observer is not None:
                self._observer()
        except StopIteration:
            self._evaluator.stop()

    def _follow(self, way: float) -> Status:
        """Go on to the curve's end, where the first objective changes by the sign of `way`."""
        self._found.reverse()
        while self._evaluator.halt is None:
            if len(self._found) >= self._limit:
                self._evaluator.stop(Status.MAX_POINTS)
                break
            found, gap, ended = self._next(way)
            if found.status != Status.SUCCESS or gap > 1 + _EVEN:
                break
            if gap <= _EVEN:  # the last point was as good as the end
                self._found[-1] = found
                return Status.SUCCESS if ended else Status.INCOMPLETE
            self._add(found)
            if ended:
                return Status.SUCCESS
        return Status.INCOMPLETE

    def _next(self, way: float) -> tuple[_Found, float, bool]:
        """The next point, its distance in spacings, and whether it is the end of the curve."""
        known, units = self._found[-_ORDER:], self._units
        images = np.array([point.fun for point in known]) / units
        # f1 - f2 grows along any front, so it places the rays and is the predictor's argument.
        places, normal = images[:, 0] - images[:, 1], known[-1].duals[:2] * units
        reach = normal.sum() / np.linalg.norm(normal)
        for attempt in range(_TRIES):
            place = places[-1] + way * reach
            shares = np.array([
                np.prod((place - np.delete(places, k)) / (own - np.delete(places, k)))
                for k, own in enumerate(places)
            ])  # fmt: skip
            duals = shares @ [point.duals / (point.duals[:2] @ units) for point in known]
            duals[:2] = abs(duals[:2])
            anchor = (images[-1] + np.array([0.5, -0.5]) * way * reach) * units
            found = self._solve(shares @ [point.x for point in known], anchor, units, duals)
            change = found.fun / units - images[-1]
            gap = float(np.linalg.norm(change))
            ended = way * (change[0] - change[1]) < reach - _SHORT
            if found.status != Status.SUCCESS or (ended and found.duals[:2].all()):
                if attempt:
                    return found, gap, False
                known, images, places = known[-1:], images[-1:], places[-1:]  # predict nothing
            elif gap <= 1 + _EVEN and (ended or gap >= 1 - _EVEN):
                break
            else:
                reach = way * (change[0] - change[1]) / gap
        return found, gap, ended

    def points(self) -> tuple[Any, ...]:
        found = sorted(self._found, key=lambda point: point.fun[0])
        widths = {"x": self._model.n, "fun": 2, "duals": 2 + len(self._model.rows.limit)}
        x, fun, duals = (
            np.array([getattr(point, name) for point in found]).reshape(len(found), width)
            for name, width in widths.items()
        )
        # Where the front is concave, the weight of the first objective grows with its value, and
        # the point is a saddle of the weighted sum.
        weights = duals[:, :2]
        turn = np.gradient(weights[:, 0]) if len(found) > 1 else np.zeros(len(found))
        saddle = (turn > _TURNING * weights.min(axis=1)) & weights.all(axis=1)
        theta, nit = np.array([p.theta for p in found]), np.array([p.nit for p in found], np.intp)
        return x, fun, duals, theta, nit, saddle.astype(np.intp), np.full(len(found), np.nan)
