"""The user's matrices, added up in compressed rows whose pattern grows to hold all it has seen.

Building one of SciPy's sparse arrays costs as much as factoring a small one, so the places of a
matrix's entries are found only when they have changed.
"""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from .._core.bindings import add_entries, are_same
from .._types import Floats, Integers


class Assembled(NamedTuple):
    """See `Sparse` in rows.pxd."""

    starts: Integers
    columns: Integers | None
    values: Floats
    pattern: int


class Part(NamedTuple):
    """A dense array or a sparse one, its first row in the whole, and what it is multiplied by."""

    matrix: Any
    first_row: int = 0
    weight: float = 1.0


def _stored(matrix: Any) -> tuple[Any, tuple[Any, ...], Any]:
    """The matrix in a known format, the arrays that tell two patterns apart, and its values."""
    if isinstance(matrix, np.ndarray):
        places = np.flatnonzero(matrix)
        return matrix, (places,), matrix.take(places)
    if matrix.format not in ("coo", "csr", "csc", "dia"):
        matrix = matrix.tocoo()
    if matrix.format == "dia":
        return matrix, (matrix.offsets, np.array(matrix.data.shape)), matrix.data.ravel()
    arrays = matrix.coords if matrix.format == "coo" else (matrix.indptr, matrix.indices)
    return matrix, arrays, matrix.data


def _keys(matrix: Any, first_row: int) -> Integers:
    """The row-major position of each stored value, or -1 for the padding of a diagonal."""
    height, width = matrix.shape
    if isinstance(matrix, np.ndarray):
        return np.asarray(np.flatnonzero(matrix) + first_row * width)
    if matrix.format == "dia":
        columns = np.arange(matrix.data.shape[1])
        rows = columns - matrix.offsets[:, None]
        inside = (rows >= 0) & (rows < height) & (columns < width)
        return np.where(inside, (rows + first_row) * width + columns, -1).ravel()
    rows, columns = (index.astype(np.intp) for index in matrix.tocoo().coords)
    return np.asarray((rows + first_row) * width + columns)


class Assembly:
    """Sums of the same number of parts each time."""

    def __init__(self, height: int, width: int) -> None:
        self._shape, self._pattern = (height, width), 0
        self._layouts: dict[int, tuple[str, list[Any]]] = {}
        self._keys: dict[int, Integers] = {}
        self._places: list[Integers] = []
        self._grow(np.empty(0, np.intp))

    def _grow(self, keys: Integers) -> None:
        self._union, self._pattern = keys, self._pattern + 1
        self.rows, self.columns = np.divmod(keys, self._shape[1])
        self._starts = np.searchsorted(self.rows, np.arange(self._shape[0] + 1))

    def _locate(self) -> None:
        keys = np.concatenate(list(self._keys.values()))
        union = np.sort(np.concatenate([[-1], self._union, keys]), kind="stable")
        union = union[1:][union[1:] != union[:-1]]
        if len(union) > len(self._union):
            self._grow(union)
        self._places = [np.searchsorted(union, own, side="right") for own in self._keys.values()]

    def add(self, parts: Sequence[Part]) -> Assembled:
        values, moved = [], False
        for k, (given, first_row, _) in enumerate(parts):
            matrix, arrays, data = _stored(given)
            form, known = getattr(matrix, "format", "dense"), self._layouts.get(k)
            if known is None or known[0] != form or not all(map(are_same, arrays, known[1])):
                self._layouts[k] = form, [array.copy() for array in arrays]
                self._keys[k], moved = _keys(matrix, first_row), True
            values.append(np.ascontiguousarray(data, float))
        if moved:
            self._locate()
        sums = np.zeros(len(self._union) + 1)  # the first takes the padding
        for places, data, part in zip(self._places, values, parts, strict=True):
            add_entries(places, data, part.weight, sums)
        return Assembled(self._starts, self.columns, sums[1:], self._pattern)
