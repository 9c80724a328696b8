"""The one linear system of the large path, and its sparse and dense factorisations.

    [ H + diag(d)      A'    ]
    [      A       -diag(e)  ]        d, e >= 0

A has one more column than H, for a variable without curvature. Unknowns outside the mask `kept`,
which are fixed variables and inactive rows, are left out and come back as zero. The factored
matrix is regularised to be quasi-definite (Vanderbei, Symmetric Quasidefinite Matrices), so any
pivot order will do and redundant rows do no harm. Refinement then removes the regularisation.
"""

from typing import Any

import numpy as np
from scipy.linalg import blas, lapack
from scipy.sparse import csc_array

from ..._core.bindings.compressed import largest
from ..._inputs.sparse import check_dense
from ..._types import Floats, Mask
from .matrices import DenseHessian, Hessian, LowRankHessian, Matrix, Pattern, SparseHessian

# For entries of order one. Without pivoting, the product of the first two must not fall below the
# rounding unit. The third only has to lift a singular H above its own rounding.
_LEAST_PIVOT, _ROW_REGULARISATION, _RELATIVE_REGULARISATION = 1e-7, 1e-9, 1e-12
_LEAST_REGULARISATION = 1e-12  # of the rows: tried when refinement is slow, until a pivot fails
_REFINEMENTS = 10
DENSE = 0.1  # with a larger share of nonzeros, a factor fills in completely
_DENSE_SPEED = 12  # how many times more flops a second LAPACK does than qdldl
_FEW_ROWS = 30  # so few dense rows cost less than the calls that surround them


class SparseFactor:
    """LDL' by qdldl. Its ordering puts dense rows last, which is bordering."""

    def __init__(self, hessian: Hessian, rows: Matrix, n: int, size: int) -> None:
        import qdldl

        i = j = self._upper = np.empty(0, np.intp)
        if isinstance(hessian, SparseHessian) and (pattern := hessian.matrix.pattern):
            self._upper = np.flatnonzero(pattern.rows < pattern.columns)
            i, j = pattern.rows[self._upper], pattern.columns[self._upper]
        if rows.pattern is None:
            row, column = np.divmod(np.arange(rows.values.size), n)
        else:
            row, column = rows.pattern.rows, rows.pattern.columns
        i, j = np.r_[i, column, np.arange(size)], np.r_[j, n + row, np.arange(size)]
        self._order = np.argsort(j * size + i, kind="stable")
        self._pattern = pattern = Pattern((j * size + i)[self._order], (size, size))
        self._diagonal, self._n = pattern.starts[1:] - 1, n
        identity = 1.0 * (pattern.rows == pattern.columns)
        self._matrix: Any = csc_array((identity, pattern.columns, pattern.starts))
        self._solver = qdldl.Solver(self._matrix, upper=True)
        self.flops = float(np.square(np.diff(self._solver.factors()[0].indptr), dtype=float).sum())

    def factor(self, hessian: Hessian, rows: Matrix, diagonal: Floats, kept: Mask) -> bool:
        parts = [rows.values.ravel(), diagonal]
        if isinstance(hessian, SparseHessian):
            parts.insert(0, hessian.matrix.values.take(self._upper))
        mask = kept.astype(float)
        values = self._pattern.scaled(np.concatenate(parts).take(self._order), mask, mask)
        values[self._diagonal] = np.where(kept, diagonal, 1.0)
        self._matrix.data = values
        self._solver.update(self._matrix, upper=True)
        self.pivots: Floats = self._solver.factors()[1]
        negative = np.count_nonzero(kept[self._n :])
        signs = np.count_nonzero(self.pivots < 0), np.count_nonzero(self.pivots > 0)
        return signs == (negative, len(kept) - negative)

    def solve(self, b: Floats) -> Floats:
        solve = self._solver.solve
        return np.asarray(solve(b) if b.ndim == 1 else [solve(row) for row in b])


class DenseFactor:
    """LAPACK on what is left once a diagonal block has been eliminated.

    That block is H if it is diagonal and the rows are few. Otherwise it is the rows with a barrier
    term, which leaves the free variables and the rows that hold as equalities.
    """

    def __init__(self, n: int) -> None:
        self._n = n
        self._layout: tuple[object, ...] = (None, None, None)

    def _gather(self, hessian: Hessian, rows: Matrix, kept: Mask, barrier: Mask) -> None:
        """The blocks, which stay the same throughout an interior-point method."""
        n = self._n
        free, active = np.flatnonzero(kept[:n]), np.flatnonzero(kept[n:])
        check_dense(len(active) * len(free))
        a, barrier = rows.block(active, free), barrier[active]
        if isinstance(hessian, LowRankHessian) and len(active) <= len(free):
            self._first, self._rest, self._coupling, self._sign = free, n + active, a.T, -1.0
            self._matrix, self._negative = np.zeros((len(active),) * 2), 0
            return
        self._first, self._coupling = n + active[barrier], a[barrier]
        self._rest, self._sign = np.concatenate([free, n + active[~barrier]]), 1.0
        curved, self._negative = free[free < n - 1], len(active) - len(self._first)
        check_dense(len(self._rest) ** 2)
        self._matrix = np.zeros((len(self._rest),) * 2)
        self._matrix[: len(curved), : len(curved)] = hessian.block(curved)
        self._matrix[: len(free), len(free) :] = a[~barrier].T

    def factor(self, hessian: Hessian, rows: Matrix, diagonal: Floats, kept: Mask) -> bool:
        barrier, last = diagonal[self._n :] < -2 * _ROW_REGULARISATION, self._layout
        self._layout = hessian, rows, kept.tobytes() + barrier.tobytes()
        if last[0] is not hessian or last[1] is not rows or last[2] != self._layout[2]:
            self._gather(hessian, rows, kept, barrier)
        matrix = self._matrix.copy()
        matrix.flat[:: len(matrix) + 1] = self._sign * diagonal[self._rest]
        self._pivots, width = diagonal[self._first], self._coupling.shape[1]
        if self._coupling.size:
            weighted = self._coupling * (np.abs(self._pivots) ** -0.5)[:, None]
            corner = matrix[:width, :width].T
            corner[...] = blas.dsyrk(1.0, weighted.T, 1.0, corner, lower=1, overwrite_c=1)
        return self._decompose(matrix.T, self._negative)

    def _decompose(self, lower: Floats, negative: int) -> bool:
        """Whether the matrix with this lower triangle has so many negative eigenvalues."""
        self._swaps = None
        if negative == 0:
            self._factor, info = lapack.dpotrf(lower, lower=1, clean=0, overwrite_a=1)
            return bool(info == 0)
        self._factor, self._swaps, info = lapack.dsytrf(lower, 1, 64 * len(lower), overwrite_a=1)
        # Each 2 by 2 pivot of Bunch and Kaufman has one eigenvalue of either sign.
        paired = self._swaps < 0
        found = paired.sum() // 2 + (self._factor.diagonal()[~paired] < 0).sum()
        return bool(info == 0 and found == negative)

    def solve(self, b: Floats) -> Floats:
        first, rest = b[..., self._first] / self._pivots, b[..., self._rest]
        width, x = self._coupling.shape[1], np.zeros(b.shape)
        if rest.size:
            rest[..., :width] -= first @ self._coupling
            if self._swaps is None:
                rest = self._sign * lapack.dpotrs(self._factor, rest.T, lower=1)[0].T
            else:
                columns = lapack.dsytrs(self._factor, self._swaps, np.atleast_2d(rest).T, lower=1)
                rest = columns[0].T.reshape(rest.shape)
            first -= rest[..., :width] @ self._coupling.T / self._pivots
        x[..., self._first], x[..., self._rest] = first, rest
        return x


class System:
    """Factors and solves a sequence of KKT systems, with one symbolic analysis a pattern."""

    def __init__(self) -> None:
        self._patterns: tuple[object, ...] = ()
        self._regularisation, self._lowered = _ROW_REGULARISATION, False
        self._factored: tuple[Any, ...] | None = None
        self.factors: SparseFactor | DenseFactor

    def _choose(self, hessian: Hessian, rows: Matrix, size: int) -> SparseFactor | DenseFactor:
        n = len(hessian.diagonal) + 1
        p, diagonal = size - n, isinstance(hessian, LowRankHessian)
        if isinstance(hessian, DenseHessian):
            return DenseFactor(n)
        full = rows.values.size >= DENSE * n * p
        if full and (diagonal or p > max(_FEW_ROWS, n / _DENSE_SPEED)):
            return DenseFactor(n)
        sparse = SparseFactor(hessian, rows, n, size)
        return sparse if _DENSE_SPEED * sparse.flops < n * n * (n / 3 + p) else DenseFactor(n)

    def factor(self, hessian: Hessian, rows: Matrix, extra: Floats, kept: Mask) -> bool:
        """Factor with `extra` = (d, -e). False unless H + d is positive where the rows allow."""
        last = self._factored
        same = last is not None and last[0] is hessian and last[1] is rows
        if last and same and last[3].tobytes() == kept.tobytes() and largest(last[2] - extra) == 0:
            return True
        own = hessian.matrix.pattern if isinstance(hessian, SparseHessian) else type(hessian)
        if self._patterns != (own, rows.pattern):
            self._patterns = own, rows.pattern
            self.factors = self._choose(hessian, rows, len(kept))
        n, diagonal = len(hessian.diagonal) + 1, extra.copy()
        diagonal[: n - 1] += hessian.diagonal
        size = np.abs(diagonal[:n])
        diagonal[:n] += np.maximum(_LEAST_PIVOT - size, _RELATIVE_REGULARISATION * size)
        diagonal[n:] -= self._regularisation
        self._factored = self._border = None
        if not self.factors.factor(hessian, rows, diagonal, kept):
            if self._regularisation == _ROW_REGULARISATION:
                return False
            self._regularisation, self._lowered = _ROW_REGULARISATION, True
            return self.factor(hessian, rows, extra, kept)
        if isinstance(hessian, LowRankHessian) and len(hessian.basis):
            basis = np.zeros((len(hessian.basis), len(kept)))
            np.multiply(hessian.basis, kept[: n - 1], out=basis[:, : n - 1])
            solved = self.factors.solve(basis)
            *_, inverse, info = lapack.dgesv(hessian.middle - basis @ solved.T, np.eye(len(basis)))
            if info != 0:
                return False
            self._border = solved, inverse
        self._factored = hessian, rows, extra, kept
        return True

    def solve(self, b: Floats) -> Floats:
        """The regularised system's solution, for a `b` that is zero where not kept."""
        x = self.factors.solve(b)
        if self._border is not None:  # the formula of Sherman, Morrison and Woodbury
            solved, inverse = self._border
            x += inverse @ (solved @ b) @ solved
        return x

    def times(self, x: Floats) -> Floats:
        assert self._factored is not None
        hessian, rows, extra, kept = self._factored
        n, product = len(hessian.diagonal) + 1, extra * x
        product[: n - 1] += hessian.times(x[: n - 1])
        product[:n] += rows.transposed_times(x[n:])
        product[n:] += rows.times(x[:n])
        return np.asarray(product * kept)

    def refinement(self, residual: Floats, accuracy: float) -> Floats:
        """What to add to a solution with this residual, by conjugate residuals.

        Each step removes one of the few modes that the regularisation has spoilt. They end at
        `accuracy`, or once they gain little, as when the rows contradict each other.
        """
        x = np.zeros(len(residual))
        earlier: list[tuple[Floats, Floats]] = []
        while largest(residual) > accuracy and len(earlier) < _REFINEMENTS:
            step = self.solve(residual)
            image = self.times(step)
            for old_step, old_image in earlier:
                overlap = image @ old_image
                step, image = step - overlap * old_step, image - overlap * old_image
            length = np.sqrt(image @ image)
            if not abs(image @ residual) > 0.5 * length * np.sqrt(residual @ residual):
                break
            step, image = step / length, image / length
            x, residual = x + (image @ residual) * step, residual - (image @ residual) * image
            earlier.append((step, image))
        if len(earlier) > 2 and not self._lowered:
            # The rows have small singular values, as those of a fine mesh do.
            self._regularisation = _LEAST_REGULARISATION
        return x
