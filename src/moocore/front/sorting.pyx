"""Orders of rows: lexicographic, and by plain dominance."""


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


cdef inline bint precedes(Index width, const double* a, const double* b) noexcept nogil:
    cdef Index j = 0
    while j < width - 1 and a[j] == b[j]:
        j += 1
    return a[j] < b[j]


cdef Index* sorted_rows(
    Heap* heap, Index count, const double* keys, Index stride, Index width
) noexcept nogil:
    """The order of rows `stride` apart, by their first `width` entries. Equal ones keep theirs."""
    cdef Index* order = integers(heap, 2 * count)
    cdef Index* merged = order + count
    cdef Index run = 1, begin, middle, end, left, right, i
    for i in range(count):
        order[i] = i
    while run < count:
        begin = 0
        while begin < count:
            middle, end = min(begin + run, count), min(begin + 2 * run, count)
            left, right = begin, middle
            for i in range(begin, end):
                if left == middle or (right < end and precedes(
                    width, keys + order[right] * stride, keys + order[left] * stride
                )):
                    merged[i], right = order[right], right + 1
                else:
                    merged[i], left = order[left], left + 1
            begin = end
        order, merged, run = merged, order, 2 * run
    return order


cdef inline bint is_no_worse(Index m, const double* a, const double* b) noexcept nogil:
    cdef Index j
    for j in range(m):
        if a[j] > b[j]:
            return False
    return True


cdef bint joins_front(Index m, const double* point, double* front, Index* size) noexcept nogil:
    """Append a point unless a row equals or dominates it. They must come in lexicographic order."""
    cdef Index row
    # With two objectives, the last row is the only one that can.
    for row in range(size[0] - 1, (max(size[0] - 2, -1) if m <= 2 else -1), -1):
        if is_no_worse(m, front + row * m, point):
            return False
    copy(m, point, front + size[0] * m)
    size[0] += 1
    return True


cdef Index* least_few(Heap* heap, Index count, const double* keys, Index wanted) noexcept nogil:
    """The rows of the least keys, ascending. The last rows are tried first."""
    cdef Index* order = integers(heap, wanted + 1)
    cdef Index size = 0, row, at
    for row in range(count - 1, -1, -1):
        at = size
        while at and keys[order[at - 1]] > keys[row]:
            order[at], at = order[at - 1], at - 1
        order[at], size = row, min(size + 1, wanted)
    return order
