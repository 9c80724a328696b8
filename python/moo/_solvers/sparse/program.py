"""A model as the large path sees it: F(x), low <= c(x) <= high and bounds, with sparse slopes.

Values and the objectives' Jacobian come through the evaluator, which counts, budgets and logs
them. The constraints' Jacobians and all Hessians would not fit its dense buffers, and are called
from here.
"""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, TypeGuard

import numpy as np
from scipy.sparse import coo_array

from ..._core.bindings.compressed import largest
from ..._core.bindings.evaluator import Evaluator
from ..._inputs.arrays import is_sparse
from ..._inputs.functions import VectorFunction
from ..._inputs.model import Model
from ..._inputs.native import is_native
from ..._inputs.sparse import check_dense, returned_hessians, returned_matrix, snapshot
from ..._results.status import Status
from ..._types import Floats
from .matrices import Assembly, Matrix

EPS = float(np.finfo(float).eps)
_DENSE = 0.3  # the share of nonzeros from which a dense product is the quicker


class Halted(Exception):
    """The budget, the clock or the callback has ended the run."""

    def __init__(self, status: Status) -> None:
        self.status = status


@dataclass(slots=True)
class Values:
    x: Floats
    fun: Floats
    rows: Floats  # c(x): the components of the constraints, in the order given
    violation: Floats


@dataclass(slots=True)
class Point(Values):
    jac: Floats
    row_jac: Matrix
    units: Floats  # the lengths that steps and tolerances are relative to
    row_units: Floats  # how much each row changes over one such length
    row_noise: Floats  # and its rounding error

    def gradient(self, weights: Floats, multipliers: Floats) -> Floats:
        """Of the Lagrangian, without the bounds' terms."""
        return weights @ self.jac + self.row_jac.transposed_times(multipliers)


def nonzeros(matrix: Any) -> int:
    return int(matrix.nnz if is_sparse(matrix) else np.count_nonzero(matrix))


def dense(matrix: Any) -> Any:
    return matrix.toarray() if is_sparse(matrix) else matrix


def in_python(derivative: Any) -> TypeGuard[Callable[..., Any]]:
    return callable(derivative) and not is_native(derivative)


class Program:
    def __init__(self, model: Model, evaluator: Evaluator) -> None:
        self.evaluator, self.n, self.m = evaluator, model.n, model.m
        self.lower, self.upper, self.objectives = model.lower, model.upper, model.functions[0]
        self._constraints = model.constraints
        sizes = [constraint.size for constraint in model.constraints]
        self._first_rows = [0, *np.cumsum(sizes, dtype=int).tolist()]
        self.p = self._first_rows[-1]
        self.low, self.high = np.empty(self.p), np.empty(self.p)
        #: The rows of each nonlinear constraint, in the order of the evaluator's functions.
        self.nonlinear: list[tuple[slice, VectorFunction]] = []
        for constraint, first in zip(model.constraints, self._first_rows, strict=False):
            rows = slice(first, first + constraint.size)
            self.low[rows], self.high[rows] = constraint.lower, constraint.upper
            if isinstance(constraint.body, VectorFunction):
                self.nonlinear.append((rows, constraint.body))
        self.differenced = any(
            function.jac in (None, False, "2-point", "3-point")
            or getattr(function.jac, "differenced", False)
            for function in model.functions
        )
        self._span = np.where(self.upper > self.lower, self.upper - self.lower, np.inf)
        self._assembly: Assembly | None = None
        self._first_jac: Matrix | None = None
        self._extent = 0.0

    def _evaluate(self, index: int, order: int, x: Floats) -> Floats:
        values = self.evaluator.evaluate(index, order, x)
        if self.evaluator.halt is not None:
            raise Halted(Status(self.evaluator.halt))
        assert values is not None
        return values

    def notify(self, observer: Callable[[], object]) -> None:
        try:
            observer()
        except StopIteration:
            self.evaluator.stop()
            raise Halted(Status.STOPPED) from None

    def values(self, x: Floats) -> Values:
        fun, parts, index = self._evaluate(0, 0, x), [np.empty(0)], 0
        for constraint in self._constraints:
            if isinstance(constraint.body, VectorFunction):
                index += 1
                parts.append(self._evaluate(index, 0, x))
            else:
                parts.append(constraint.body @ x)
        rows = np.concatenate(parts)
        if not largest(rows) < np.inf:
            rows.fill(np.nan)
        return Values(x, fun, rows, np.maximum(np.maximum(rows - self.high, self.low - rows), 0))

    def jac(self, x: Floats) -> Floats:
        return self._evaluate(0, 1, x)

    def row_jac(self, x: Floats) -> Matrix:
        if self._first_jac is not None and not self.nonlinear:
            return self._first_jac
        blocks, index = [], 0
        for constraint in self._constraints:
            block, index = constraint.body, index + (not constraint.is_linear)
            if constraint.is_linear:
                blocks.append(block)
            elif in_python(block.jac) and not block.vectorized:
                returned, shape = block.jac(x.copy(), *block.args), (constraint.size, self.n)
                blocks.append(snapshot(returned_matrix(block.prefix + "jac", returned, shape)))
            else:
                blocks.append(self._evaluate(index, 1, x))
        if self._first_jac is None:
            self._stacked = not any(map(is_sparse, blocks))
            if sum(map(nonzeros, blocks)) < _DENSE * self.p * self.n:
                firsts = [0] if self._stacked else self._first_rows[:-1]
                nothing = np.empty(0, np.intp)
                self._assembly = Assembly((self.p, self.n), firsts, [0] * len(firsts), nothing)
        if self._stacked or self._assembly is None:
            check_dense(self.p * self.n)
            blocks = [np.concatenate([np.empty((0, self.n)), *map(dense, blocks)])]
        if self._assembly is None:
            matrix = Matrix(blocks[0])
        else:
            matrix = Matrix(self._assembly.add(blocks)[0], self._assembly.pattern)
        self._first_jac = self._first_jac or matrix
        return matrix

    def units(self, x: Floats) -> Floats:
        """Variables are as large as the start says, or as one if it is zero or larger."""
        self._extent = self._extent or (largest(x) if largest(x) > EPS**2 else 1.0)
        least = min(1.0, max(self._extent, largest(x)))
        return np.minimum(self._span, np.maximum(np.abs(x), least))

    def point(self, values: Values) -> Point | None:
        """With the first derivatives. None if anything is not finite."""
        x = values.x
        if not largest(values.fun) + largest(values.rows) < np.inf:
            return None
        units, jac = self.units(x), self.jac(x)
        if not largest(jac.ravel()) < np.inf:  # a root's slope on a bound is taken just inside
            inside = 2 * EPS * units * (1.0 * (x == self.lower) - (x == self.upper))
            if not inside[~np.isfinite(jac).all(axis=0)].all():
                return None
            jac = np.where(np.isfinite(jac), jac, self.jac(x + inside))
        row_jac = self.row_jac(x)
        if not largest(jac.ravel()) + largest(row_jac.values.ravel()) < np.inf:
            return None
        row_units = row_jac.row_norms(units)
        slopes = jac, row_jac, units, row_units, 4 * EPS * (row_units + np.abs(values.rows))
        return Point(x, values.fun, values.rows, values.violation, *slopes)

    def hessians(self, x: Floats) -> list[Any]:
        if self.objectives.vectorized or not in_python(hess := self.objectives.hess):
            return list(self._evaluate(0, 2, x))
        self.evaluator.add_counts(0, 0, 1, 0)
        return returned_hessians("hess", hess(x.copy(), *self.objectives.args), self.m, self.n)

    def row_hessians(self, x: Floats, multipliers: Floats) -> list[Any]:
        """For each nonlinear constraint, the weighted sum of its components' Hessians."""
        sums = []
        for rows, function in self.nonlinear:
            assert in_python(function.hess)
            if function.prefix:
                returned = function.hess(x.copy(), multipliers[rows].copy())
                shape = self.n, self.n
                sums.append(snapshot(returned_matrix(function.prefix + "hess", returned, shape)))
            else:  # limits on the objectives themselves
                each = zip(multipliers[rows].tolist(), self.hessians(x), strict=True)
                sums.append(sum(weight * hessian for weight, hessian in each))
        return sums

    def nonlinear_pattern(self, point: Point) -> Any:
        """Ones where the nonlinear rows have a slope."""
        nonlinear = np.zeros(self.p, bool)
        for rows, _ in self.nonlinear:
            nonlinear[rows] = True
        pattern = point.row_jac.pattern
        i, j = (
            np.nonzero(point.row_jac.values) if pattern is None else (pattern.rows, pattern.columns)
        )
        i, j = i[nonlinear[i]], j[nonlinear[i]]
        return coo_array((np.ones(len(i)), (i, j)), shape=(self.p, self.n)).tocsr()

    def nudged(self, point: Point, step: Floats) -> Floats:
        """x + step, with each entry turned round where it would leave the bounds."""
        x = point.x + step
        x = np.where((x < self.lower) | (x > self.upper), point.x - step, x)
        return np.clip(x, self.lower, self.upper)


def scattered(n: int) -> Floats:
    """A fixed direction with entries of size 1/2 to 1, which is special to no model."""
    share = 2 * np.random.default_rng(0).random(n) - 1
    return np.copysign(0.5, share) + share / 2
