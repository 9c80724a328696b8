"""Matrices whose values change at every point, while their pattern seldom does.

Building one of SciPy's sparse arrays costs as much as factoring a small one, so a pattern is built
once, and a matrix is only its values.
"""

from collections.abc import Sequence
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
from scipy.sparse import coo_array

from ..._core.bindings.compressed import Compressed
from ..._types import Floats, Integers


class Pattern(Compressed):
    """The places of a sparse matrix's entries. `keys` are their sorted, row-major positions."""

    def __init__(self, keys: Integers, shape: tuple[int, int]) -> None:
        self.keys, self.shape = keys, shape
        self.rows, columns = np.divmod(keys, shape[1])
        super().__init__(np.searchsorted(self.rows, np.arange(shape[0] + 1)), columns, shape[1])
        self.lengths = np.diff(self.starts)
        self._bordered: Pattern | None = None

    @cached_property
    def diagonal(self) -> Integers:
        return np.flatnonzero(self.rows == self.columns)

    def bordered(self, count: int) -> "Pattern":
        """With one more, empty column, below `count` full rows. `count` never changes."""
        if self._bordered is None:
            width = self.shape[1] + 1
            keys = np.r_[np.arange(count * width), (self.rows + count) * width + self.columns]
            self._bordered = Pattern(keys, (self.shape[0] + count, width))
        return self._bordered


class Matrix(NamedTuple):
    """The values in a pattern's places, or without a pattern a dense array."""

    values: Floats
    pattern: Pattern | None = None

    def times(self, v: Floats) -> Floats:
        if self.pattern is None:
            return self.values @ v
        return self.pattern.times(self.values, v)

    def transposed_times(self, v: Floats) -> Floats:
        if self.pattern is None:
            return v @ self.values
        return self.pattern.transposed_times(self.values, v)

    def row_lengths(self) -> Integers | int:
        return self.values.shape[1] if self.pattern is None else self.pattern.lengths

    def row_norms(self, columns: Floats) -> Floats:
        """The largest entry of each row, once the columns are multiplied by `columns`."""
        if self.pattern is None:
            return np.asarray(np.abs(self.values * columns).max(axis=1))
        return self.pattern.row_norms(self.values, columns)

    def scaled(self, rows: Floats, columns: Floats) -> "Matrix":
        if self.pattern is None:
            return Matrix(self.values * columns * rows[:, None])
        return Matrix(self.pattern.scaled(self.values, rows, columns), self.pattern)

    def bordered(self, top: Floats) -> "Matrix":
        """Below the dense rows `top`, which have one more column."""
        if self.pattern is not None:
            values = np.concatenate([top.ravel(), self.values])
            return Matrix(values, self.pattern.bordered(len(top)))
        values = np.zeros((len(top) + len(self.values), top.shape[1]))
        values[: len(top)], values[len(top) :, :-1] = top, self.values
        return Matrix(values)

    def block(self, rows: Integers, columns: Integers) -> Floats:
        """These rows and columns, as a new dense array."""
        if self.pattern is None:
            return self.values.take(rows, 0).take(columns, 1)
        places = [np.full(size, -1) for size in self.pattern.shape]
        places[0][rows], places[1][columns] = np.arange(len(rows)), np.arange(len(columns))
        i, j = places[0][self.pattern.rows], places[1][self.pattern.columns]
        inside, block = (i >= 0) & (j >= 0), np.zeros((len(rows), len(columns)))
        block[i[inside], j[inside]] = self.values[inside]
        return block


def _layout(matrix: Any) -> tuple[Any, ...]:
    """What tells two patterns apart, in a form that is quick to compare."""
    if matrix.format == "dia":
        return "dia", matrix.offsets.tobytes(), matrix.data.shape
    arrays = matrix.coords if matrix.format == "coo" else (matrix.indptr, matrix.indices)
    return matrix.format, *(array.tobytes() for array in arrays)


def _keys(matrix: Any, first_row: int, width: int) -> Integers:
    """The row-major position of each stored value, or -1 for the padding of a diagonal."""
    if matrix.format == "dia":
        columns = np.arange(matrix.data.shape[1])
        rows = columns - matrix.offsets[:, None]
        inside = (rows >= 0) & (rows < matrix.shape[0]) & (columns < matrix.shape[1])
        return np.where(inside, (rows + first_row) * width + columns, -1).ravel()
    rows, columns = (index.astype(np.intp) for index in coo_array(matrix).coords)
    return np.asarray((rows + first_row) * width + columns)


class Assembly:
    """Adds up the user's matrices in a pattern that grows to hold all that it has seen.

    Matrix k starts at row `first_rows[k]`, and goes into sum number `sums[k]`.
    """

    def __init__(
        self, shape: tuple[int, int], first_rows: Sequence[int], sums: Sequence[int], keys: Integers
    ) -> None:
        self.pattern, self._first_rows, self._sums = Pattern(keys, shape), first_rows, sums
        self._layouts: list[tuple[Any, ...]] = [()] * len(sums)
        self._keys = [keys] * len(sums)
        self._places: Integers | None = None

    def add(self, matrices: Sequence[Any]) -> Floats:
        """A row of values for each sum."""
        parts = []
        for k, matrix in enumerate(matrices):
            if getattr(matrix, "format", "") not in ("coo", "csr", "csc", "dia"):
                matrix = coo_array(matrix)
            if (layout := _layout(matrix)) != self._layouts[k]:
                self._keys[k] = _keys(matrix, self._first_rows[k], self.pattern.shape[1])
                self._layouts[k], self._places = layout, None
            parts.append(matrix.data.ravel())
        if self._places is None:
            self._places = self._locate()
        count, size = max(self._sums) + 1, len(self.pattern.keys)
        sums = np.bincount(self._places, np.concatenate(parts, dtype=float), count * size + 1)
        return sums[1:].astype(float, copy=False).reshape(count, size)

    def _locate(self) -> Integers:
        union = np.sort(np.concatenate([[-1], self.pattern.keys, *self._keys]), kind="stable")
        union = union[1:][union[1:] != union[:-1]]
        if len(union) > len(self.pattern.keys):
            self.pattern = Pattern(union, self.pattern.shape)
        places = [
            np.where(own < 0, 0, 1 + k * len(union) + np.searchsorted(union, own))
            for own, k in zip(self._keys, self._sums, strict=True)
        ]
        return np.concatenate(places)


class SparseHessian:
    """A symmetric matrix whose pattern holds the whole diagonal."""

    def __init__(self, matrix: Matrix) -> None:
        assert matrix.pattern is not None
        self.matrix, self.diagonal = matrix, matrix.values[matrix.pattern.diagonal]

    def times(self, v: Floats) -> Floats:
        return self.matrix.transposed_times(v)  # whose sums do not wait on one another

    def scaled(self, units: Floats) -> "SparseHessian":
        return SparseHessian(self.matrix.scaled(units, units))

    def block(self, free: Integers) -> Floats:
        return self.matrix.block(free, free)


class DenseHessian:
    """A weighted sum of the user's arrays, of which only the rows of moving variables are read."""

    def __init__(self, terms: list[tuple[float, Floats]], units: Floats) -> None:
        self._terms, self._units = [term for term in terms if term[0] != 0], units
        zero = np.zeros(len(units))
        self.diagonal = sum((w * a.diagonal() for w, a in self._terms), zero) * units**2
        self._last = np.empty(0, np.intp), np.empty((0, 0))

    def times(self, v: Floats) -> Floats:
        moving, product = v.nonzero()[0], np.zeros(len(v))
        rows = moving if 4 * len(moving) < len(v) else slice(None)  # a gather costs four reads
        u = (v * self._units)[rows]
        for weight, array in self._terms:
            product += weight * (u @ array[rows])
        return product * self._units

    def scaled(self, units: Floats) -> "DenseHessian":
        return DenseHessian(self._terms, self._units * units)

    def block(self, free: Integers) -> Floats:
        if not np.array_equal(free, self._last[0]):
            block, units = np.zeros((len(free), len(free))), self._units[free]
            for w, a in self._terms:
                block += w * (a if len(free) == len(a) else a.take(free, 0).take(free, 1))
            block *= units
            block *= units[:, None]
            self._last = free, block
        return self._last[1]


class LowRankHessian(NamedTuple):
    """diag(diagonal) - basis' inverse(middle) basis: the compact form of limited-memory BFGS."""

    diagonal: Floats
    basis: Floats
    middle: Floats
    inverse: Floats

    def times(self, v: Floats) -> Floats:
        return self.diagonal * v - self.inverse @ (self.basis @ v) @ self.basis

    def scaled(self, units: Floats) -> "LowRankHessian":
        return self._replace(diagonal=self.diagonal * units**2, basis=self.basis * units)

    def block(self, free: Integers) -> Floats:
        """Of the diagonal part alone: the KKT system adds the rest by bordering."""
        return np.diag(self.diagonal[free])


Hessian = SparseHessian | DenseHessian | LowRankHessian
