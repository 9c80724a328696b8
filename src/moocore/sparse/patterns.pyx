"""The pattern of a sparse matrix, from the places of its entries."""

cdef struct Pair:
    Index row
    Index column


cdef inline void add_pair(Heap* heap, Pile* pairs, Index row, Index column) noexcept nogil:
    (<Pair*>push(heap, pairs))[0] = Pair(row, column)


cdef inline void* renewed(Heap* heap, void* old, Index count, size_t size) noexcept nogil:
    """A lasting block in place of another, or of NULL. It is not cleared."""
    cdef void* block = passing(heap, count, size)
    keep(heap, block)
    retire(heap, old)
    return block


cdef inline double* room_for(Heap* heap, Pile* pile, Index count) noexcept nogil:
    """So many doubles, in memory that only grows."""
    pile.size = sizeof(double)
    while pile.capacity <= count:
        enlarge(heap, pile)
    return <double*>pile.data


cdef void make_pattern(
    Heap* heap, Index height, Index width, Pile* pairs, Sparse* out, Index* places
) noexcept nogil:
    """Renew a matrix's arrays for these pairs, which may repeat, and empty their pile.

    `places` is NULL, or gets the entry of each pair.
    """
    cdef const Pair* given = <const Pair*>pairs.data
    cdef Index* ends = integers(heap, height + 1)
    cdef Index* order = integers(heap, pairs.count)
    cdef Index* latest = integers(heap, width)  # each column's last entry
    cdef Index at = 0, column, row, e
    memset(ends, 0, (height + 1) * sizeof(Index))
    memset(latest, -1, width * sizeof(Index))
    for e in range(pairs.count):
        ends[given[e].row + 1] += 1
    for row in range(height):
        ends[row + 1] += ends[row]
    for e in range(pairs.count):
        order[ends[given[e].row]] = e
        ends[given[e].row] += 1
    out.starts = <Index*>renewed(heap, out.starts, height + 1, sizeof(Index))
    out.columns = <Index*>renewed(heap, out.columns, pairs.count, sizeof(Index))
    out.values = <double*>renewed(heap, out.values, pairs.count, sizeof(double))
    out.height, out.count, out.pattern = height, 0, out.pattern + 1
    for row in range(height):
        out.starts[row] = out.count
        while at < ends[row]:
            column = given[order[at]].column
            if latest[column] < out.starts[row]:
                out.columns[out.count], latest[column] = column, out.count
                out.count += 1
            if places != NULL:
                places[order[at]] = latest[column]
            at += 1
    out.starts[height] = out.count
    retire(heap, pairs.data)
    pairs[0] = pile_of(sizeof(Pair))
