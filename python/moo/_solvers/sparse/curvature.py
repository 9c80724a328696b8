"""The Hessian of the Lagrangian: the user's, by coloured differences, or by limited-memory BFGS."""

from typing import Any

import numpy as np
from scipy.linalg import lapack
from scipy.sparse import csr_array, diags_array

from ..._core.bindings.compressed import largest
from ..._inputs.differences import column_groups
from ..._inputs.functions import is_given
from ..._inputs.sparse import check_dense
from ..._types import Floats
from .kkt import DENSE
from .matrices import (
    Assembly,
    DenseHessian,
    Hessian,
    LowRankHessian,
    Matrix,
    Pattern,
    SparseHessian,
)
from .program import Point, Program, dense, in_python, nonzeros, scattered

_PAIRS = 8
_AGREEMENT = 1e-4  # a Hessian that predicts the change of gradient this well is as good as new
_STEP = 1e-6  # for differences of gradients: rounding would spoil an ill-conditioned Hessian
_MOST_COLOURS = 64  # about what limited-memory BFGS spends on a point
_BFGS_STEP = 100  # a dense Hessian of k times so many variables costs k^2 steps of BFGS


def _agrees(predicted: Floats, change: Floats, point: Point, weights: Floats) -> bool:
    noise = 1e-13 * largest(weights @ np.abs(point.jac) * point.units)
    allowed = _AGREEMENT * largest(change * point.units) + noise
    return largest((predicted - change) * point.units) <= allowed


class LimitedMemory:
    """BFGS in the compact form of Byrd, Nocedal and Schnabel, with Powell's damping."""

    def __init__(self, n: int) -> None:
        self.steps, self.changes = np.empty((0, n)), np.empty((0, n))
        self._last: LowRankHessian | None = None

    def learn(self, step: Floats, change: Floats) -> None:
        if self._last is None or not step.any():
            return
        expected = self._last.times(step)
        modelled, found = step @ expected, step @ change
        if found < 1e-6 * modelled:
            share = 0.8 * modelled / (modelled - found)
            change = share * change + (1 - share) * expected
        if (found := step @ change) > 0:
            self.steps = np.vstack([self.steps[1 - _PAIRS :], step / np.sqrt(found)])
            self.changes = np.vstack([self.changes[1 - _PAIRS :], change / np.sqrt(found)])

    def hessian(self, shape: Floats, slope: float) -> LowRankHessian:
        """Built on a multiple of diag(shape). The first is for a step of one unit at most."""
        s, y = self.steps, self.changes
        # Variables that rest on a bound say nothing of the curvature along the step.
        diagonal = shape * (y[-1] @ (y[-1] * (s[-1] != 0) / shape) if len(s) else slope)
        scaled, products, k = s * diagonal, s @ y.T, len(s)
        middle, lower = np.empty((2 * k, 2 * k)), np.tril(products, -1)
        middle[:k, :k], middle[:k, k:] = scaled @ s.T, lower
        middle[k:, :k], middle[k:, k:] = lower.T, -np.eye(k)
        *_, inverse, info = lapack.dgesv(middle, np.eye(2 * k)) if k else (middle, 0)
        if info != 0:
            self.steps, self.changes = s[1:], y[1:]
            return self.hessian(shape, slope)
        self._last = LowRankHessian(diagonal, np.vstack([scaled, y]), middle, inverse)
        return self._last


class Differences:
    """Sparse Hessians from one gradient for each group of columns that share no row.

    The pattern is a guess: variables that meet in a nonlinear constraint, and the diagonals seen in
    three sample columns. One more gradient, in a scattered direction, tests each result.
    """

    def __init__(self, program: Program, objectives: bool, rows: bool) -> None:
        self._program, self._objectives, self._rows = program, objectives, rows
        self._pattern: Pattern | None = None

    def _change(
        self, point: Point, multipliers: Floats, direction: Floats
    ) -> tuple[Floats, Floats]:
        """A short step, and the changes of the objectives' gradients and of the rows' sum."""
        program = self._program
        x = program.nudged(point, _STEP * point.units * direction)
        change = np.zeros((program.m + 1, program.n))
        if self._objectives:
            change[:-1] = program.jac(x) - point.jac
        if self._rows:
            change[-1] = program.row_jac(x).transposed_times(multipliers)
            change[-1] -= point.row_jac.transposed_times(multipliers)
        return x - point.x, change

    def _guess(self, point: Point) -> bool:
        program, offsets = self._program, {0}
        n = program.n
        for k in (n // 6, n // 2, 5 * n // 6):
            change = self._change(point, scattered(program.p), 1.0 * (np.arange(n) == k))[1]
            offsets |= set(np.abs(np.flatnonzero(change.any(axis=0)) - k).tolist())
            if 2 * len(offsets) > _MOST_COLOURS:
                return False
        both = sorted(offsets | {-k for k in offsets})
        pattern = csr_array(diags_array([1.0] * len(both), offsets=both, shape=(n, n)))
        if self._rows:
            rows = program.nonlinear_pattern(point)
            rows = rows[np.diff(rows.indptr) <= _MOST_COLOURS]  # a long row may be a plain sum
            pattern = pattern + rows.T @ rows
        if np.diff(pattern.indptr).max() > _MOST_COLOURS:
            return False
        i, j = (index.astype(np.intp) for index in pattern.nonzero())
        self._pattern, self._groups = Pattern(np.sort(i * n + j), (n, n)), column_groups(pattern)
        self._mirror = np.argsort(self._pattern.columns, kind="stable")
        return bool(self._groups.max() < _MOST_COLOURS)

    def hessians(self, point: Point, multipliers: Floats) -> list[Any] | None:
        """Those of the objectives, then the rows' weighted sum. None if the pattern is wrong."""
        if self._pattern is None and not self._guess(point):
            return None
        pattern = self._pattern
        assert pattern is not None
        groups = range(self._groups.max() + 1)
        probes = [self._change(point, multipliers, 1.0 * (self._groups == k)) for k in groups]
        steps, changes = sum(step for step, _ in probes), np.array([c for _, c in probes])
        scales = np.divide(1, steps, out=np.zeros(len(point.x)), where=steps != 0)
        values = changes[self._groups[pattern.columns], :, pattern.rows].T * scales[pattern.columns]
        values = np.ascontiguousarray(values + values[:, self._mirror]) / 2
        step, change = self._change(point, multipliers, scattered(len(point.x)))
        predicted = np.array([Matrix(row, pattern).times(step) for row in values])
        units = point.units * (step != 0)
        error, size = (np.abs(a * units).max(axis=1) for a in (predicted - change, change))
        noise = 1e-13 * np.abs(
            np.vstack([point.jac, point.gradient(0 * point.fun, multipliers)]) * units
        )
        if not (error <= 1e-2 * size + noise.max(axis=1)).all():
            return None
        layout = pattern.columns, pattern.starts
        return [csr_array((row, *layout), shape=pattern.shape) for row in values]


class Curvature:
    """Chooses where each Hessian comes from, and keeps what it has for as long as that is right.

    Second derivatives that are dense and large cost more than many steps of BFGS. So each solve
    first spends their cost on such steps, which is at worst twice the better of the two choices.
    """

    def __init__(self, program: Program) -> None:
        self._program, self._memory = program, LimitedMemory(program.n)
        self._given = is_given(program.objectives.hess)
        self._rows_given = all(in_python(function.hess) for _, function in program.nonlinear)
        self._differences = Differences(program, not self._given, not self._rows_given)
        self._available = (self._given and self._rows_given) or not program.differenced
        self._finite = False
        self._assembly: Assembly | None = None
        self._dense: list[Floats] | None = None
        self._values: Floats | None = None
        self._diagonals: Floats | None = None  # of the objectives' Hessians, to shape BFGS
        self._previous: Point | None = None
        self._fresh: Point | None = None  # the last point at which second derivatives were right

    def _refresh(self, point: Point, multipliers: Floats) -> None:
        program, m, n = self._program, self._program.m, self._program.n
        found: list[Any] | None = []
        if not (self._given and self._rows_given):
            found = self._differences.hessians(point, multipliers)
        if found is None:
            self._available = False
            return
        rows = program.row_hessians(point.x, multipliers) if self._rows_given else found[m:]
        matrices = (program.hessians(point.x) if self._given else found[:m]) + rows
        undecided = self._assembly is None and self._dense is None
        if undecided and all(nonzeros(matrix) <= DENSE * n * n for matrix in matrices):
            sums = [*range(m), *[m] * len(rows)]
            self._assembly = Assembly((n, n), [0] * len(sums), sums, np.arange(n) * (n + 1))
        if self._assembly is not None:
            self._values = self._assembly.add(matrices)
            self._finite = largest(self._values.ravel()) < np.inf
            return
        check_dense(n * n)
        self._dense = [dense(matrix) for matrix in matrices]
        self._sizes = np.array([largest(array.ravel()) for array in self._dense])
        if finite := bool(np.isfinite(self._sizes).all()):
            self._diagonals = np.abs([array.diagonal() for array in self._dense[:m]])
        self._finite = finite

    def _second_order(self, weights: Floats) -> SparseHessian | DenseHessian | None:
        """From the latest derivatives. None if there are none, or they are not finite."""
        if not self._finite:
            return None
        if self._assembly is not None and self._values is not None:
            values = np.append(weights, 1.0)[: len(self._values)] @ self._values
            return SparseHessian(Matrix(values, self._assembly.pattern))
        assert self._dense is not None
        factors = np.append(weights, np.ones(len(self._dense) - len(weights))) * (self._sizes > 0)
        return DenseHessian(list(zip(factors, self._dense, strict=True)), np.ones(self._program.n))

    def at(self, point: Point, weights: Floats, multipliers: Floats, nit: int) -> Hessian:
        """For step number `nit` of a solve."""
        program, previous, self._previous = self._program, self._previous, point
        step = change = np.zeros(program.n)
        if previous is not None and previous is not point:
            step = point.x - previous.x
            change = point.gradient(weights, multipliers) - previous.gradient(weights, multipliers)
        free = np.count_nonzero((program.lower < point.x) & (point.x < program.upper))
        patient = int((free / _BFGS_STEP) ** 2) - _PAIRS
        if self._available and self._dense is None and self._values is None:
            self._refresh(point, multipliers)
            previous = None
        if self._available and (self._dense is None or nit >= patient):
            hessian = self._second_order(weights)
            if step.any():
                stale = not (hessian and _agrees(hessian.times(step), change, point, weights))
            else:  # only the rows' multipliers can have changed it
                stale = self._fresh is not point or bool(program.nonlinear)
            if stale and previous is not None:
                self._refresh(point, multipliers)
                hessian = self._second_order(weights)
            if hessian is not None and self._available:
                self._fresh = point
                return hessian
        if nit > 0:
            self._memory.learn(step, change)
        shape = 1 / point.units**2
        if self._diagonals is not None and (known := weights @ self._diagonals).min() > 0:
            shape = known
        slope = (weights @ np.abs(point.jac) / (shape * point.units)).max()
        return self._memory.hessian(shape, slope or 1.0)

    def forget(self) -> bool:
        """Drop the secant pairs. False if there were none."""
        had, self._memory = len(self._memory.steps) > 0, LimitedMemory(self._program.n)
        return had
