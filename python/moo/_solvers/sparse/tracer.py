"""`trace` for a large model with two objectives: predictor-corrector steps along the curve.

A parabola through the last points predicts x and the multipliers, and a solve along a ray corrects
them. So the curve is followed for as long as it is locally Pareto optimal.
"""

from collections.abc import Callable
from typing import Any

import numpy as np

from ..._core.bindings.evaluator import Evaluator
from ..._inputs.model import Model
from ..._results.status import Status
from ..._types import Floats
from .program import Halted
from .solver import Found, LargeSolver

_EVEN = 0.02  # a gap may differ from the spacing by this share
_TRIES = 8
_ORDER = 3  # points in the predictor


class LargeTracer:
    """It has the methods of the core's `Continuation`."""

    n_crossings = 0

    def __init__(
        self, model: Model, evaluator: Evaluator, settings: dict[str, Any], limit: int
    ) -> None:
        self._solver, self._limit = LargeSolver(model, evaluator, settings), limit
        self._found: list[Found] = []

    def start(self) -> tuple[Floats, int]:
        return self._first.x, self._first.nit

    def run(self, start: Floats, units: Floats, observer: Callable[[], object] | None) -> Status:
        self._units, self._first = units, self._solver.find(start)
        if self._first.status != Status.SUCCESS:
            return self._first.status
        self._found, self._observer = [self._first], observer or (lambda: None)
        try:
            self._solver.program.notify(self._observer)
            ended = [self._follow(way) for way in (-1.0, 1.0)]
        except Halted as halt:
            return halt.status
        return Status.SUCCESS if all(ended) else Status.INCOMPLETE

    def _follow(self, way: float) -> bool:
        """Go on where the first objective changes by the sign of `way`. True at the curve's end."""
        self._found.reverse()
        while True:
            if len(self._found) >= self._limit:
                raise Halted(Status.MAX_POINTS)
            found, gap, ended = self._next(way)
            if found.status != Status.SUCCESS or gap > 1 + _EVEN:
                return False
            if gap <= _EVEN:  # the last point was as good as the end
                self._found[-1] = found
                return ended
            self._found.append(found)
            self._solver.program.notify(self._observer)
            if ended:
                return True

    def _next(self, way: float) -> tuple[Found, float, bool]:
        """The next point, its distance in spacings, and whether it is the end of the curve."""
        known = self._found[-_ORDER:]
        images = np.array([point.fun for point in known]) / self._units
        # f1 - f2 grows along any front, so it places the rays and is the predictor's argument.
        places, normal = images[:, 0] - images[:, 1], known[-1].weights * self._units
        reach = normal.sum() / np.linalg.norm(normal)
        for attempt in range(_TRIES):
            place = places[-1] + way * reach
            shares = np.array([
                np.prod((place - np.delete(places, k)) / (own - np.delete(places, k)))
                for k, own in enumerate(places)
            ])  # fmt: skip
            x, memory = shares @ [p.x for p in known], shares @ [p.memory for p in known]
            anchor = (images[-1] + np.array([0.5, -0.5]) * way * reach) * self._units
            found = self._solver.find(x, anchor, self._units, memory)
            change = found.fun / self._units - images[-1]
            gap = float(np.linalg.norm(change))
            ended = way * (change[0] - change[1]) < reach - _EVEN / 10
            if (halt := self._solver.program.evaluator.halt) is not None:
                raise Halted(Status(halt))
            if found.status != Status.SUCCESS or (ended and found.weights.all()):
                if attempt:
                    return found, gap, False
                known, images, places = known[-1:], images[-1:], places[-1:]  # predict nothing
            elif gap <= 1 + _EVEN and (ended or gap >= 1 - _EVEN):
                break
            else:
                reach = way * (change[0] - change[1]) / gap
        return found, gap, ended

    def points(self) -> tuple[Any, ...]:
        program = self._solver.program
        found = sorted(self._found, key=lambda point: point.fun[0])
        x, fun, weights, multipliers = (
            np.array([getattr(point, name) for point in found]).reshape(len(found), width)
            for name, width in zip(
                ("x", "fun", "weights", "multipliers"), (program.n, 2, 2, program.p), strict=True
            )
        )
        # Where the front is concave, the weight of the first objective grows with its value, and
        # the point is a saddle of the weighted sum.
        turn = np.gradient(weights[:, 0]) if len(found) > 1 else np.zeros(len(found))
        saddle = (turn > 1e-6 * weights.min(axis=1)) & weights.all(axis=1)
        theta, nit = np.array([p.theta for p in found]), np.array([p.nit for p in found], np.intp)
        duals, margin = np.hstack([weights, multipliers]), np.full(len(found), np.nan)
        return x, fun, duals, theta, nit, saddle.astype(np.intp), margin, None
