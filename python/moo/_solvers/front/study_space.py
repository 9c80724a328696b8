"""Where a study may ask: its bounds, its lattice, and constraints that are cheap to evaluate."""

from dataclasses import replace
from typing import Any

import numpy as np

from ..._calls.evaluator import new_evaluator
from ..._calls.opening import open_model
from ..._inputs.lattice import held_at, parse_lattice, without_sets
from ..._inputs.problem import Problem
from ..._surrogate.cube import Cube
from ..._types import ArrayLike, BoundsLike, ConstraintsLike, Floats, Mask
from ..minimize import minimize
from ..shared.start import starts_and_box

_MET = 1e-8  # a violation, in the constraint's usual size. It is the solvers' own tolerance
_GAUGING = 32  # samples, whose median is that size
_SAME = 1e-6  # a told point that is off an allowed one by this share has only been rounded
_FAR = 3  # in ranges: a result further outside the bounds would only spoil the models
_REPAIRS = 16  # points are moved inside by a descent, if fewer of a batch are


def _nothing(x: Floats) -> list[float]:
    return [0.0]


class StudySpace:
    def __init__(
        self, bounds: BoundsLike, constraints: ConstraintsLike, integrality: ArrayLike | None
    ) -> None:
        self._problem, sets = without_sets(
            Problem(_nothing, bounds=bounds, constraints=constraints)
        )
        try:
            box = starts_and_box(self._problem, None)[1]
        except ValueError as error:
            if "x0" not in str(error):
                raise
            raise ValueError("a study needs a finite pair of bounds for each variable") from None
        lattice, box = parse_lattice(integrality, sets, box)
        (self.low, self.high), middle = box, (box[0] + box[1]) / 2
        self._model = open_model(self._problem, middle, {}, box, None, lattice)[0]
        self._discrete = np.zeros(len(middle), bool) if lattice is None else lattice.discrete
        self.lattice, self._cube, self._sizes = lattice, Cube(*box, lattice), np.empty(0)
        if self._model.constraints:
            samples = np.random.default_rng(0).uniform(*box, (_GAUGING, len(middle)))
            samples = new_evaluator(self._model, {}, rows=False).place(samples)[0]
            columns = (abs(side[np.isfinite(side)]) for side in self._violations(samples).T)
            self._sizes = np.array([np.median(side) if len(side) else 1 for side in columns])

    def _violations(self, x: Floats) -> Floats:
        """A column for each side of a constraint, which is negative where that has room."""
        evaluator, rows = new_evaluator(self._model, {}, rows=False), self._model.rows
        raw = np.empty((len(x), sum(function.size or 0 for function in self._model.functions)))
        for row, point in zip(raw, x, strict=True):
            parts: Any = [
                evaluator.evaluate(i, 0, point) for i in range(len(self._model.functions))
            ]
            row[:] = np.concatenate(parts)
        first, (sides, equalities) = len(rows.linear), rows.nonlinear(raw)
        linear = x @ rows.linear.T - rows.limit[:first]
        return np.hstack(
            [np.where(rows.equality[:first], abs(linear), linear), sides, abs(equalities)]
        )

    def _placed(self, x: Floats) -> tuple[Floats, Mask]:
        x, allowed = new_evaluator(self._model, {}).place(x)
        if self._model.constraints:
            allowed &= (self._violations(x) <= _MET * self._sizes).all(axis=1)
        return x, allowed

    def _repaired(self, x: Floats) -> Floats:
        """The nearest feasible point of its assignment, or where the search for that ends."""
        weights = np.where(self.high > self.low, self.high - self.low, 1) ** -2
        nearest = replace(
            self._problem,
            fun=lambda y: [weights @ (y - x) ** 2],
            jac=lambda y: [2 * weights * (y - x)],
            bounds=np.transpose(held_at(x, self.lattice, self.low, self.high)),
        )
        try:
            return minimize(nearest, x).x
        except ValueError:  # a constraint is not defined there
            return x

    def place(self, x: Floats) -> tuple[Floats, Mask]:
        """Allowed points near these, and for which that has worked."""
        x, allowed = self._placed(x)
        rows = np.flatnonzero(~allowed)[: max(_REPAIRS - allowed.sum(), 0)]
        if len(rows) and len(self._model.functions) > 1:
            x[rows], allowed[rows] = self._placed(np.array([*map(self._repaired, x[rows])]))
        return x, allowed

    def allows(self, x: Floats) -> Mask:
        placed, allowed = self._placed(x)
        exact, ranges = self._discrete | (x < self.low) | (x > self.high), self.high - self.low
        sizes = np.where(exact, np.minimum(abs(placed), ranges), ranges)
        return allowed & (abs(placed - x) <= _SAME * sizes + np.spacing(ranges)).all(axis=1)

    def is_near(self, x: Floats) -> Mask:
        return np.asarray((abs(self._cube.unit(x) - 0.5) <= 0.5 + _FAR).all(axis=1))

    def gaps(self, x: Floats, others: Floats) -> Floats:
        """In ranges. Another assignment is infinitely far."""
        gaps = abs(self._cube.unit(others) - self._cube.unit(x[None])).max(axis=1, initial=0)
        same = np.isclose(others, x, _SAME, 0)[:, self._discrete].all(axis=1)
        return np.where(same, gaps, np.inf)
