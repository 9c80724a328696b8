from ..base.heap cimport Heap
from ..base.vectors cimport Index

cdef Index* sorted_rows(
    Heap* heap, Index count, const double* keys, Index stride, Index width
) noexcept nogil
cdef Index* least_few(Heap* heap, Index count, const double* keys, Index wanted) noexcept nogil
cdef bint joins_front(Index m, const double* point, double* front, Index* size) noexcept nogil


cdef inline Index* ascending(Heap* heap, Index count, const double* keys) noexcept nogil:
    return sorted_rows(heap, count, keys, 1, 1)


cdef inline Index count_below(
    Index count, const double* keys, Index stride, double value
) noexcept nogil:
    """How many of these ascending keys are less than `value`."""
    cdef Index low = 0, middle
    while low < count:
        middle = (low + count) >> 1
        if keys[middle * stride] < value:
            low = middle + 1
        else:
            count = middle
    return low
