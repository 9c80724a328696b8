"""The per-point loops of `pareto_front`: dominance with a margin, and blends of nodes.

All arrays are C-contiguous, and objectives are scaled.
"""

from libc.math cimport INFINITY

from ..base.vectors cimport Index, larger, smaller
from .trampolines cimport data_of

import numpy as np

cdef enum:
    FEW = 32  # points, which are sooner compared with all than sorted


cdef inline double lag(Index m, const double* rival, const double* point) noexcept nogil:
    """The most by which `rival` is behind in one objective. It dominates if that is negative."""
    cdef double most = -INFINITY
    cdef Index j
    for j in range(m):
        most = larger(most, rival[j] - point[j])
    return most


cdef object lead_over_staircase(points, rivals):
    """`lead` for two objectives. Along the sorted rivals one lag rises and the other falls."""
    stairs = rivals[rivals[:, 0].argsort()]
    result = np.empty(len(points))
    cdef const double* ours = data_of(points)
    cdef double* steps = data_of(stairs)
    cdef Index size = len(stairs), i, low, high, a
    for a in range(1, size):
        steps[2 * a + 1] = smaller(steps[2 * a + 1], steps[2 * a - 1])
    for i in range(len(points)):
        low, high = 0, size - 1
        while high - low > 1:
            a = (low + high) // 2
            if steps[2 * a] - ours[2 * i] < steps[2 * a + 1] - ours[2 * i + 1]:
                low = a
            else:
                high = a
        data_of(result)[i] = smaller(
            lag(2, steps + 2 * low, ours + 2 * i), lag(2, steps + 2 * high, ours + 2 * i)
        )
    return result


def lead(points, rivals):
    """By how much each point would have to rise in every objective for a rival to cover it.

    A negative lead is the margin by which the point is dominated.
    """
    cdef Index count = len(points), size = len(rivals), m = points.shape[1], i, a
    if m == 2 and min(count, size) > FEW:
        return lead_over_staircase(points, rivals)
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


cdef inline void contest(
    Index m, const double* rows, const double* rank, Index new, Index old, double radius,
    double blur, signed char* kept,
) noexcept nogil:
    cdef double behind = lag(m, rows + new * m, rows + old * m)
    cdef double ahead = lag(m, rows + old * m, rows + new * m)
    if behind <= radius and ahead <= radius:
        kept[new] = rank[new] > rank[old] or (rank[new] == rank[old] and behind < ahead)
        kept[old] = not kept[new]
    elif ahead <= -blur * (rank[new] >= 2):
        kept[new] = False
    elif behind <= -blur * (rank[old] >= 2):
        kept[old] = False


def admit(points, ranks, Index first, double radius, double blur=0):
    """The mask of the rows that are left when those from `first` on join the ones before.

    Dominated rows go. Of two within `radius` in every objective, the one of higher rank stays, or
    at equal ranks the lower one. A row of rank 2 or more has to be dominated by `blur`.
    """
    cdef Index count = len(points), m = points.shape[1], size = 0, turn, back, i, a
    mask, survivors = np.ones(count, bool), np.empty(count, np.intp)
    # In the order of the first objective, a point of a curve has only the last few to fear.
    order = points[:, 0].argsort(kind="stable") if m == 2 else np.arange(count)
    cdef const Index* row = <Index*>data_of(order)
    cdef Index* earlier = <Index*>data_of(survivors)
    cdef signed char* kept = <signed char*>data_of(mask)
    cdef const double* rows = data_of(points)
    cdef const double* rank = data_of(ranks)
    with nogil:
        for turn in range(count):
            i = row[turn]
            for back in range(size - 1 if m == 2 or i >= first else -1, -1, -1):
                a = earlier[back]
                if not kept[a]:
                    continue
                if max(i, a) >= first:
                    contest(m, rows, rank, max(i, a), min(i, a), radius, blur, kept)
                if not kept[i] or (m == 2 and rows[2 * i] - rows[2 * a] > radius + blur):
                    break
            earlier[size] = i
            size += kept[i]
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
