"""Levenberg-Marquardt steps on the rows' violation, for where their linearisation cannot hold."""

import numpy as np

from ..._core.bindings.compressed import largest
from .certificate import is_feasible
from .kkt import System
from .matrices import LowRankHessian
from .program import Point, Program, scattered
from .qp import QuadraticProgram

_ATTEMPTS = 100


def restored(program: Program, point: Point, tol: float) -> Point | None:
    """A point with a tenth of the violation, or at least with less. None at its local minimum."""
    n, system, norms = program.n, System(), np.where(point.row_units > 0, point.row_units, 1.0)
    first = size = float(np.linalg.norm(point.violation / norms))
    flat = LowRankHessian(np.zeros(n), np.empty((0, n)), np.empty((0, 0)), np.empty((0, 0)))
    damping, no_levels = 1e-4, np.full(program.m - 1, np.inf)
    for attempt in range(_ATTEMPTS):
        rows = point.row_jac.scaled(1 / norms, point.units)
        low, high = (
            np.r_[
                (bound - point.x) / point.units, 0, sign * no_levels, (limit - point.rows) / norms
            ]
            for sign, bound, limit in (
                (-1, program.lower, program.low),
                (1, program.upper, program.high),
            )
        )
        rows = rows.bordered(np.zeros((program.m - 1, n + 1)))
        qp = QuadraticProgram(
            system, flat, np.zeros(n + 1), rows, low, high, 1e-3 * tol, 1.0, damping * size
        )
        solution = qp.solve(np.zeros(program.m - 1 + program.p))
        if solution is None:
            damping *= 10
            continue
        step = solution.step[:n]
        x = np.clip(point.x + step * point.units, program.lower, program.upper)
        if largest(step) <= tol * min(1, size):
            if attempt > 0:
                break
            x = program.nudged(point, 1e-3 * point.units * scattered(n))  # it may be a maximum
        trial = program.values(x)
        found = float(np.linalg.norm(trial.violation / norms))
        if found < size and (better := program.point(trial)):
            crawling = attempt > 5 and found > (1 - 1e-4) * size
            point, size, damping = better, found, damping / 10
            if size < first / 10 or crawling or is_feasible(point, tol):
                break
        else:
            damping *= 10
    return point if size < 0.99 * first else None
