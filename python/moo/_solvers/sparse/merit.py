"""The exact penalty function that steps have to reduce.

A goal is the least t with levels <= t and the rows within their limits. Each of these has a
penalty a little above its multiplier, by Powell's rule. The largest level alone, whose penalties
are all one, would reject good steps wherever a level has little weight.
"""

from typing import NamedTuple

import numpy as np

from ..._core.bindings.compressed import largest
from ..._types import Floats
from .program import EPS, Point, Values
from .subproblem import Goal, Step

_ROUNDING = 1e3 * EPS  # of a sum of thousands of terms


class Merit(NamedTuple):
    goal: Goal
    ceiling: float  # above this, a level counts in full
    levels: Floats  # the penalties
    rows: Floats

    def following(self, step: Step, point: Point) -> tuple["Merit", float]:
        """With the penalties for this step, and the decrease that the step promises."""
        for margin in (1.2, 2.0):  # negative curvature can use up the first
            levels = np.maximum(self.levels / 2, margin * step.shares)
            rows = np.maximum(self.rows / 2, margin * np.abs(step.multipliers))
            merit = Merit(self.goal, self.ceiling, levels, rows)
            if (promised := merit(point) - merit._of_levels(step.levels)) >= 0:
                break
        return merit, promised

    def _of_levels(self, levels: Floats) -> float:
        """The least over t of t + sum of penalty_j max(level_j - t, 0)."""
        pairs = sorted(zip(levels.tolist(), self.levels.tolist(), strict=True), reverse=True)
        if pairs[0][0] > self.ceiling:
            return float(pairs[0][0])
        total, left = 0.0, 1.0
        for level, penalty in pairs:
            if (weight := min(penalty, left)) > 0:
                total, left = total + weight * level, left - weight
        return total

    def __call__(self, values: Values) -> float:
        if not largest(values.fun) + largest(values.rows) < np.inf:
            return np.inf
        return self._of_levels(self.goal.levels(values.fun)) + float(self.rows @ values.violation)

    def noise(self, point: Point) -> float:
        """Its rounding error."""
        sizes = _ROUNDING * (np.abs(point.fun) + np.abs(point.jac) @ np.abs(point.x))
        sizes += EPS * np.abs(self.goal.anchor)
        return float(self.levels @ self.goal.matrix @ sizes + 2 * self.rows @ point.row_noise)
