"""The quadratic model of a goal at a point, in scaled variables and rows.

A goal is to minimise the largest of some levels q_j(x). The usual form, least t with q_j <= t,
gives t a zero pivot. So the level r with the largest multiplier becomes the objective, and
t = q_r + e:

    minimise q_r + e   subject to   q_j - q_r <= e,   e >= 0,

where e rests on its bound, outside the KKT system, for as long as level r counts.
"""

from typing import NamedTuple

import numpy as np

from ..._core.bindings.compressed import largest
from ..._types import Floats, Mask
from .kkt import System
from .matrices import Hessian
from .program import EPS, Point, Program, Values
from .qp import QuadraticProgram, Solution


class Goal(NamedTuple):
    """The levels are matrix @ (F - anchor) + offset. An offset of -inf leaves one out."""

    matrix: Floats
    anchor: Floats
    offset: Floats

    @property
    def used(self) -> Mask:
        return np.isfinite(self.offset)

    def levels(self, fun: Floats) -> Floats:
        return self.matrix @ (fun - self.anchor) + self.offset


class Step(NamedTuple):
    x: Floats  # where the whole step ends
    shares: Floats  # the levels' multipliers, which sum to 1
    multipliers: Floats
    levels: Floats  # there, by the linear model
    length: float  # in the variables' units


class Subproblem:
    def __init__(
        self,
        program: Program,
        system: System,
        goal: Goal,
        point: Point,
        hessian: Hessian,
        shares: Floats,
        tol: float,
    ) -> None:
        self._program, self._goal, self._point, self._units = program, goal, point, point.units
        n, units, lead = program.n, point.units, int(shares.argmax())
        self._lead, self._others = lead, np.array([j for j in range(program.m) if j != lead], int)
        slopes = goal.matrix @ point.jac * units
        slope, curvatures = largest(shares @ np.abs(slopes)), np.abs(hessian.diagonal) * units**2
        # Any curvature may be zero, and a few may be huge. Slopes vanish at a minimum.
        curvatures.partition(most := n - 1 - n // 50)
        self.scale = float(max(slope, curvatures[most], 1e-10 * largest(slopes.ravel())) or 1.0)
        top = np.zeros((program.m - 1, n + 1))
        norms, excess_unit = [self.scale] * len(top), self.scale
        for k, j in enumerate(self._others.tolist()):
            if goal.offset[j] == 0:
                difference = slopes[j] - slopes[lead]
                norms[k] = largest(difference) or self.scale
                top[k, :n], top[k, n] = difference / norms[k], -1 / norms[k]
                excess_unit = min(excess_unit, norms[k])
        top[:, n] *= excess_unit
        row_norms = np.where(point.row_units > 0, point.row_units, 1.0)
        self._norms = np.concatenate([norms, row_norms])
        self.qp = QuadraticProgram(
            system,
            hessian.scaled(units / self.scale**0.5),
            np.concatenate([slopes[lead], [excess_unit]]) / self.scale,
            point.row_jac.scaled(1 / row_norms, units).bordered(top),
            *self._limits(point.fun, point.rows),
            accuracy=max(1e-3 * tol * slope / self.scale, 50 * EPS),
        )

    def _limits(self, fun: Floats, rows: Floats) -> tuple[Floats, Floats]:
        program, x, levels = self._program, self._point.x, self._goal.levels(fun)
        lead = levels[self._lead] - levels[self._others]
        low = np.concatenate((program.lower - x, [0] + [-np.inf] * len(lead), program.low - rows))
        high = np.concatenate((program.upper - x, [np.inf], lead, program.high - rows))
        scales = np.concatenate((self._units, [1.0], self._norms))
        return low / scales, high / scales

    def _scaled(self, shares: Floats, multipliers: Floats) -> Floats:
        joined: Floats = np.concatenate([shares[self._others], multipliers])
        return np.asarray(joined * self._norms / self.scale)

    def solve(self, shares: Floats, multipliers: Floats) -> Step | None:
        return self._step(self.qp.solve(self._scaled(shares, multipliers)))

    def corrected(self, trial: Values) -> Step | None:
        """The second-order correction: the step again, less what the linear model missed."""
        point, step = self._point, trial.x - self._point.x
        self.qp.low, self.qp.high = self._limits(
            trial.fun - point.jac @ step, trial.rows - point.row_jac.times(step)
        )
        return self._step(self.qp.active_set(*self._solution[1:], patience=1))

    def chord(self, point: Point, shares: Floats, multipliers: Floats) -> Step | None:
        """The step from a point close by, with the matrices and the factorisation of this one."""
        qp, self._point, start = self.qp, point, self._scaled(shares, multipliers)
        gradient = point.gradient(shares @ self._goal.matrix, multipliers) * self._units
        qp.gradient[:-1] = gradient / self.scale - qp.rows.transposed_times(start)[:-1]
        qp.low, qp.high = self._limits(point.fun, point.rows)
        start = np.concatenate([qp.gradient, start])
        return self._step(qp.active_set(start, self._solution.sides, patience=1))

    def _step(self, solution: Solution | None) -> Step | None:
        if solution is None:
            return None
        program, point, n, k = self._program, self._point, self._program.n, len(self._others)
        v, sides, self._solution = solution.step[:n], solution.sides[:n], solution
        x = np.where(sides == 0, point.x + v * self._units, np.copysign(np.inf, sides))
        x = np.minimum(np.maximum(x, program.lower), program.upper)
        multipliers = solution.multipliers[n + 1 :] * self.scale / self._norms
        shares = multipliers[:k].tolist()
        lags = solution.sides[n] == 0 and solution.sides.any()
        shares.insert(self._lead, 0.0 if lags else max(0.0, 1 - sum(shares)))
        if not (total := sum(shares)) > 0:
            return None
        levels = self._goal.levels(point.fun + point.jac @ (x - point.x))
        return Step(x, np.array(shares) / total, multipliers[k:] / total, levels, largest(v))
