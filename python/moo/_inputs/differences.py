"""The Jacobian of a `NonlinearConstraint` that gives its sparsity, by differences."""

from typing import Any

import numpy as np

from .._core.conversion import has_failed, returned_array, with_nan
from .._types import Floats, Integers
from .arrays import float_array, is_sparse
from .functions import VectorFunction

_STEP = np.finfo(float).eps ** (1 / 3)  # balances rounding against a second-order formula's error


def column_groups(pattern: Any) -> Integers:
    """A group for each column of a sparse array, such that no two in a group share a row.

    Each joins the first group that it can: Curtis, Powell and Reid, "On the estimation of sparse
    Jacobian matrices".
    """
    pattern = pattern.tocsc()
    taken = [0] * pattern.shape[0]  # a bit for each group that has an entry in the row
    indices, starts, groups = pattern.indices.tolist(), pattern.indptr.tolist(), []
    for column in range(pattern.shape[1]):
        rows, closed = indices[starts[column] : starts[column + 1]], 0
        for row in rows:
            closed |= taken[row]
        first_open = ~closed & (closed + 1)
        for row in rows:
            taken[row] |= first_open
        groups.append(first_open.bit_length() - 1)
    return np.array(groups, np.intp)


class GroupedDifferences:
    """Second-order differences within the bounds, at two calls for each group of columns."""

    def __init__(self, function: VectorFunction, lower: Floats, upper: Floats) -> None:
        from scipy.sparse import csc_array

        self._function, self._lower, self._upper = function, lower, upper
        n, name, given = len(lower), function.prefix + "finite_diff_jac_sparsity", function.sparsity
        self._shape = shape = (function.size or 0, n)
        self._relative = 0.0 if function.step is None else function.step
        if not is_sparse(given):
            given = np.atleast_2d(float_array(name, given))
        if given.shape != shape:
            raise ValueError(f"{name} must have shape {shape}, got {given.shape}")
        self._pattern = pattern = csc_array(given != 0)
        self._groups = column_groups(pattern)
        self._columns = np.repeat(np.arange(n), np.diff(pattern.indptr))

    def _values(self, x: Floats) -> Floats:
        function = self._function
        returned = function.fun(x, *function.args)
        if has_failed(returned):
            return np.full(self._shape[0], np.nan)
        name = function.prefix + "fun"
        return returned_array(name, with_nan(returned, ()), self._shape[:1])[0].copy()

    def _probes(self, x: Floats) -> list[Floats]:
        """Two other values for each variable: one on each side, or both on the roomier one."""
        below, above = x - self._lower, self._upper - x
        step = self._relative * abs(x)  # as in SciPy, which has its usual step where this is lost
        step = np.where(
            x + step > x, step, _STEP * np.minimum(np.maximum(1, abs(x)), below + above)
        )
        central = step <= np.minimum(below, above)
        inward = np.minimum(step, np.maximum(below, above) / 2) * np.where(above >= below, 1, -1)
        offsets = np.where(central, step, inward), np.where(central, -step, 2 * inward)
        return [(x + offset).clip(self._lower, self._upper) for offset in offsets]

    def __call__(self, x: Floats) -> Any:
        pattern, columns = self._pattern, self._columns
        here, probes = self._values(x.copy()), self._probes(x)
        changes = np.zeros((2, len(columns)))
        for group in range(self._groups.max() + 1):
            moved = self._groups == group
            entries = moved[columns]
            for change, probe in zip(changes, probes, strict=True):
                values = self._values(np.where(moved, probe, x))
                change[entries] = (values - here)[pattern.indices[entries]]
        a, b = ((probe - x)[columns] for probe in probes)
        with np.errstate(all="ignore"):
            slopes = (changes[0] * (b / a) - changes[1] * (a / b)) / (b - a)
        slopes[(a == 0) | (a == b)] = 0  # the bounds fix the variable
        return type(pattern)((slopes, pattern.indices, pattern.indptr), self._shape).tocsr()
