"""Derivatives as their callables return them, checked but neither copied nor made dense."""

import copy
from typing import Any

import numpy as np

from .._core.conversion import check_size, has_failed, returned_array
from .arrays import is_listed, is_sparse

#: Bytes for an entry of a dense matrix: the solver holds it four times, in copies and factors.
DENSE_BYTES = 32.0


def check_dense(entries: int) -> None:
    """Refuse dense matrices that the solver could not hold."""
    check_size(DENSE_BYTES * entries, "Return derivatives that are mostly zero as sparse arrays.")


def returned_matrix(name: str, value: Any, shape: tuple[int, int]) -> Any:
    """A real sparse array of this shape, or else a float64 array."""
    if has_failed(value, False):
        from scipy.sparse import coo_array

        return coo_array(([np.nan], ([0], [0])), shape)
    if not is_sparse(value):
        check_dense(shape[0] * shape[1])
        return returned_array(name, value, shape)[0]
    if value.dtype.kind not in "fiub":
        raise TypeError(f"{name} must return real numbers, got a matrix of dtype {value.dtype}")
    if value.shape == shape:
        return value
    if 1 in shape and value.shape in (shape[::-1], (max(shape),)):
        return value.reshape(shape)
    hint = ": it looks transposed" if value.shape == shape[::-1] else ""
    raise ValueError(f"{name} must return shape {shape}, got shape {value.shape}{hint}")


def snapshot(matrix: Any) -> Any:
    """A matrix that stays as it is when a callable fills the same buffer again."""
    if getattr(matrix, "format", "") not in ("coo", "csr", "csc", "dia"):
        return matrix.copy()
    kept = copy.copy(matrix)  # its own `copy` takes ten times as long
    kept.data = matrix.data.copy()
    return kept


def returned_hessians(name: str, value: Any, m: int, n: int) -> list[Any]:
    """One matrix for each of the m objectives."""
    if has_failed(value, False):
        return [returned_matrix(name, value, (n, n))] * m
    if is_sparse(value):
        value = [value] if value.ndim < 3 else [value[j] for j in range(value.shape[0])]
    if not is_listed(value) or (m == 1 and len(value) == n > 1):
        check_dense(n * n)
        return list(returned_array(name, value, (m, n, n))[0])
    if len(value) != m:
        raise ValueError(f"{name} must return {m} matrices, one an objective, got {len(value)}")
    return [returned_matrix(f"each entry of {name}", _by_rows(entry), (n, n)) for entry in value]


def _by_rows(hessian: Any) -> Any:
    """One that is stored by columns is its own transpose, which needs no copy."""
    square = isinstance(hessian, np.ndarray) and hessian.shape == hessian.shape[::-1]
    return hessian.T if square and hessian.flags.f_contiguous else hessian
