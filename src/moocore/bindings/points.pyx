"""Loops over sets of points, which would be slow in Python."""

from cpython.exc cimport PyErr_CheckSignals
from libc.math cimport INFINITY, sqrt

from .trampolines cimport data_of
from ..base.vectors cimport Index, axpy, copy, scaled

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


cdef double find_cell(
    Index m, const double* point, const double* centres, Index count, Index* cell
) noexcept nogil:
    """Change `cell` to the nearest of the centres, which are sorted by their first coordinate.

    Returns the squared distance. A good guess leaves few to look at.
    """
    cdef double best = squared_distance(m, point, centres + cell[0] * m), distance
    cdef Index guess = cell[0], way, a
    for way in range(-1, 2, 2):
        a = guess + way
        while 0 <= a < count:
            distance = way * (centres[a * m] - point[0])
            if distance > 0 and distance * distance >= best:
                break
            distance = squared_distance(m, point, centres + a * m)
            if distance < best:
                best, cell[0] = distance, a
            a += way
    return best


def cell_means(points, centres, cells):
    """One step of Lloyd's iteration, in which points far from their centre count for more.

    `centres` are sorted by their first coordinate. `cells` has a guess of each point's, and is
    corrected. A centre with no points stays where it is.
    """
    cdef Index size = len(points), count = len(centres), m = points.shape[1], i
    squares, sums, weights = np.empty(size), np.zeros((count, m)), np.zeros(count)
    cdef const double* rows = data_of(points)
    cdef const double* old = data_of(centres)
    cdef Index* cell = <Index*>data_of(cells)
    cdef double* square = data_of(squares)
    cdef double* total = data_of(sums)
    cdef double* weight = data_of(weights)
    cdef double mean = 0
    for i in range(size):
        square[i] = find_cell(m, rows + i * m, old, count, cell + i)
        mean += sqrt(square[i]) / size
    for i in range(size):
        square[i] += mean * mean
        weight[cell[i]] += square[i]
        axpy(m, square[i], rows + i * m, total + cell[i] * m)
    for i in range(count):
        if weight[i] > 0:
            scaled(m, 1 / weight[i], total + i * m, total + i * m)
        else:
            copy(m, old + i * m, total + i * m)
    return sums
