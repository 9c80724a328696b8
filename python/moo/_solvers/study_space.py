"""Where a study may ask: its bounds, its lattice, and constraints that are cheap to evaluate."""

from dataclasses import replace

import numpy as np

from .._inputs.lattice import held_at, parse_lattice, without_sets
from .._inputs.problem import Problem
from .._types import ArrayLike, BoundsLike, ConstraintsLike, Floats, Mask
from .evaluator import new_evaluator
from .minimize import minimize
from .opening import open_model
from .start import starts_and_box

_MET = 1e-8  # a violation, which is the solvers' own tolerance
_SAME = 1e-6  # in ranges: a told point this near to an allowed one has only been rounded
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

    def _placed(self, x: Floats) -> tuple[Floats, Mask]:
        evaluator = new_evaluator(self._model, {})
        if not self._model.constraints:
            return evaluator.place(x)
        x, _, violations = evaluator.values(x)
        return x, violations <= _MET

    def _repaired(self, x: Floats) -> Floats:
        """The nearest feasible point of its assignment, or where the search for that ends."""
        weights = np.where(self.high > self.low, self.high - self.low, 1) ** -2
        nearest = replace(
            self._problem,
            fun=lambda y: [weights @ (y - x) ** 2],
            jac=lambda y: [2 * weights * (y - x)],
            bounds=np.transpose(held_at(x, self._model.lattice, self.low, self.high)),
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
        return allowed & (abs(placed - x) <= _SAME * (self.high - self.low)).all(axis=1)
