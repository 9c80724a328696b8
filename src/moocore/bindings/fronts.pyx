"""The per-point loops of `pareto_front`: dominance with a margin, and blends of nodes.

All arrays are C-contiguous, and objectives are scaled.
"""

from libc.math cimport INFINITY

from ..base.vectors cimport Index, larger, smaller
from .trampolines cimport data_of

import numpy as np


cdef inline double lag(Index m, const double* rival, const double* point) noexcept nogil:
    """The most by which `rival` is behind in one objective. It dominates if that is negative."""
    cdef double most = -INFINITY
    cdef Index j
    for j in range(m):
        most = larger(most, rival[j] - point[j])
    return most


def lead(points, rivals):
    """By how much each point would have to rise in every objective for a rival to cover it.

    A negative lead is the margin by which the point is dominated.
    """
    cdef Index count = len(points), size = len(rivals), m = points.shape[1], i, a
    result = np.full(count, INFINITY)
    cdef const double* ours = data_of(points)
    cdef const double* theirs = data_of(rivals)
    cdef double* out = data_of(result)
    with nogil:
        for i in range(count):
            for a in range(size):
                out[i] = min(out[i], lag(m, theirs + a * m, ours + i * m))
    return result


def tilt(points, double trade, double cap):
    """Add to each row, in place, `trade` times the sum of its entries, each at most `cap`."""
    cdef Index m = points.shape[1], i, j
    cdef double* rows = data_of(points)
    cdef double total
    for i in range(len(points)):
        total = 0
        for j in range(m):
            total += smaller(rows[i * m + j], cap)
        for j in range(m):
            rows[i * m + j] += trade * total
    return points


def admit(points, ranks, Index first, double radius, double blur=0):
    """The mask of the rows that are left when those from `first` on join the ones before.

    Dominated rows go. Of two within `radius` in every objective, the one of higher rank stays, or
    at equal ranks the lower one. A row of rank 2 or more has to be dominated by `blur`.
    """
    cdef Index count = len(points), m = points.shape[1], i, a
    mask = np.ones(count, bool)
    cdef signed char* kept = <signed char*>data_of(mask)
    cdef const double* rows = data_of(points)
    cdef const double* rank = data_of(ranks)
    cdef double behind, ahead
    with nogil:
        for i in range(first, count):
            for a in range(i - 1, -1, -1):
                if not kept[a]:
                    continue
                behind = lag(m, rows + i * m, rows + a * m)
                ahead = lag(m, rows + a * m, rows + i * m)
                if behind <= radius and ahead <= radius:
                    kept[i] = rank[i] > rank[a] or (rank[i] == rank[a] and behind < ahead)
                    kept[a] = not kept[i]
                elif ahead <= -blur * (rank[i] >= 2):
                    kept[i] = False
                elif behind <= -blur * (rank[a] >= 2):
                    kept[a] = False
                if not kept[i]:
                    break
    return mask


def blend(values, rows, shares):
    """For each line of `rows`, those rows of `values` added up in their `shares`.

    An entry in which the first two agree is kept as it is. It rests there, as on a bound, and is
    not to be shaken by nodes further off.
    """
    cdef Index count = len(rows), size = rows.shape[1], n = values.shape[1], _k, a, i
    result = np.zeros((count, n))
    cdef const double* data = data_of(values)
    cdef const Index* row = <Index*>data_of(rows)
    cdef const double* share = data_of(shares)
    cdef const double* first
    cdef const double* other
    cdef double* out = data_of(result)
    with nogil:
        for _k in range(count):
            first = data + row[0] * n
            for a in range(1, size):
                other = data + row[a] * n
                for i in range(n if share[a] != 0 else 0):
                    out[i] += share[a] * (other[i] - first[i])
            other = data + row[min(1, size - 1)] * n
            for i in range(n):
                out[i] = first[i] + out[i] * (other[i] != first[i])
            row, share, out = row + size, share + size, out + n
    return result
