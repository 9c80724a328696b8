from ..base.heap cimport Heap, Pile, enlarge, keep, passing, push, retire
from ..base.rows cimport Sparse
from ..base.vectors cimport Index

cdef struct Pair:
    Index row
    Index column

cdef void make_pattern(
    Heap* heap, Index height, Index width, Pile* pairs, Sparse* out, Index* places
) noexcept nogil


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
