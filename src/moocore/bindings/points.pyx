"""Loops over sets of points, which would be slow in Python."""

from cpython.exc cimport PyErr_CheckSignals
from libc.math cimport INFINITY

from .trampolines cimport data_of
from ..base.vectors cimport Index, copy

import numpy as np


cdef inline bint covers(Index m, const double* a, const double* b) noexcept nogil:
    cdef Index j
    for j in range(m):
        if a[j] > b[j]:
            return False
    return True


def sorted_nondominated(points):
    """The mask of the points, in lexicographic order, that no earlier one equals or dominates."""
    cdef Index count = len(points), m = points.shape[1], size = 0, i, a
    mask, archive = np.zeros(count, bool), np.empty((count, m))
    cdef signed char* keep = <signed char*>data_of(mask)
    cdef const double* rows = data_of(points)
    cdef double* kept = data_of(archive)
    for i in range(count):
        keep[i] = True
        # With two objectives, the last point kept is the only one that can cover the next.
        for a in range(size - 1, (max(size - 2, -1) if m <= 2 else -1), -1):
            if covers(m, kept + a * m, rows + i * m):
                keep[i] = False
                break
        if keep[i]:
            copy(m, rows + i * m, kept + size * m)
            size += 1
        if i % 1024 == 0:
            PyErr_CheckSignals()
    return mask


cdef inline double squared_distance(Index m, const double* a, const double* b) noexcept nogil:
    cdef double total = 0
    cdef Index j
    for j in range(m):
        total += (a[j] - b[j]) * (a[j] - b[j])
    return total


def farthest_first(points, taken, Index count, double radius):
    """Choose up to `count` rows of `points`, each the farthest from those chosen and from `taken`.

    It stops early when no row is more than `radius` from them.
    """
    points, taken = np.ascontiguousarray(points), np.ascontiguousarray(taken)
    cdef Index size = len(points), m = points.shape[1], chosen = 0, left = 0, i, a, best
    gaps, rows = np.full(size, INFINITY), np.empty(size, np.intp)
    cdef const double* data = data_of(points)
    cdef const double* others = data_of(taken)
    cdef double* gap = data_of(gaps)
    cdef Index* row = <Index*>data_of(rows)
    cdef Index n_taken = len(taken)
    radius *= radius
    # rows[:chosen] is the choice, and rows[chosen:left] are those still far enough from it.
    for i in range(size):
        for a in range(n_taken - 1, -1, -1):
            gap[i] = min(gap[i], squared_distance(m, data + i * m, others + a * m))
            if gap[i] <= radius:
                break
        else:
            row[left] = i
            left += 1
    while chosen < min(count, left):
        best = chosen
        for a in range(chosen, left):
            # Symmetric problems tie, and rounding must not decide.
            if gap[row[a]] > gap[row[best]] * (1 + 1e-6):
                best = a
        row[chosen], row[best] = row[best], row[chosen]
        best = row[chosen]
        chosen += 1
        size, left = left, chosen
        for a in range(chosen, size):
            i = row[a]
            gap[i] = min(gap[i], squared_distance(m, data + i * m, data + best * m))
            if gap[i] > radius:
                row[left] = i
                left += 1
        PyErr_CheckSignals()
    return rows[:chosen]
