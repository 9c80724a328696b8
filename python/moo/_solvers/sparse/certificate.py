"""The test behind `success` on the large path: that of the dense solvers, on sparse slopes.

Let r be the gradient of the Lagrangian, each entry times the variable's unit, or times the room
to the bound that it pushes towards if that is less. A feasible point, whose multipliers sit on
active rows, is critical to the tolerance if either

1. r is at most tol times the largest of the objectives' terms in it; or
2. each entry of r changes by more than twice its size when x moves by tol.

The second is for a minimum of one objective, where nothing is left to cancel. Neither depends on
the objectives' units or on a model of curvature.
"""

import numpy as np

from ..._core.bindings.compressed import largest
from ..._types import Floats
from .program import Point, Program, scattered

_INVISIBLE = 1e-5  # so small a share of the largest term or curvature is beneath notice


def is_feasible(point: Point, tol: float) -> bool:
    return not np.count_nonzero(point.violation > tol * point.row_units + point.row_noise)


class Optimality:
    """How far a point is from critical with these weights and multipliers."""

    def __init__(
        self, program: Program, point: Point, weights: Floats, multipliers: Floats
    ) -> None:
        self._program, self._point, self._duals = program, point, (weights, multipliers)
        self._gradient = point.gradient(weights, multipliers)
        room = np.where(self._gradient > 0, point.x - program.lower, program.upper - point.x)
        self._residual = np.abs(self._gradient) * np.minimum(room, point.units)
        slopes = weights @ np.abs(point.jac)
        terms = slopes * point.units
        self._size = largest(terms * (room > _INVISIBLE * point.units)) + _INVISIBLE * largest(
            terms
        )
        self._gap = 0.0
        if program.p:
            # The weighted objective is within this gap of its value where the active rows hold
            # exactly. Thousands of rows, each within the tolerance, could add up to far more.
            distance = np.abs(np.where(multipliers > 0, program.high, program.low) - point.rows)
            distance = np.where(multipliers != 0, np.maximum(distance - point.row_noise, 0), 0)
            whole = max(self._size, float(slopes @ np.abs(point.x)))
            self._gap = float(np.abs(multipliers) @ distance) * (self._size / whole if whole else 1)
        self.residual = max(largest(self._residual), self._gap)
        self.relative = self.residual / max(self.residual, self._size) if self.residual else 0.0

    def cancels(self, tol: float) -> bool:
        # Differences that are all zero may come from a plateau.
        meaningful = self._size > 0 or not self._program.differenced
        return meaningful and self.relative <= tol and is_feasible(self._point, tol)

    def changes_sign_nearby(self, tol: float) -> bool:
        """The second test, which costs one Jacobian."""
        program, point = self._program, self._point
        if not is_feasible(point, tol):
            return False
        against = np.copysign(scattered(program.n), -self._gradient)
        x = program.nudged(point, tol * point.units * against)
        weights, multipliers = self._duals
        moved = weights @ program.jac(x) + program.row_jac(x).transposed_times(multipliers)
        change = np.abs(moved - self._gradient) * point.units
        if not 0 < change.max() < np.inf:
            return False
        small = max(tol * self._size, _INVISIBLE * change.max())
        explained = (self._residual <= np.maximum(change / 2, small)).all()
        return bool(explained and self._gap <= max(small, change.max() / 2))
