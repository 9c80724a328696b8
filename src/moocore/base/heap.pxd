cdef struct Chunk:  # the head of a block, in a ring of blocks
    Chunk* previous
    Chunk* next

cdef struct Heap:
    Chunk lasting
    Chunk passing
    void* escape  # where `attempt` goes on if the memory runs out

cdef struct Pile:  # rows of one size, in a lasting block that moves as it grows
    char* data
    Index count
    Index capacity
    size_t size

cdef void open_heap(Heap* heap) noexcept nogil
cdef void close_heap(Heap* heap) noexcept nogil
cdef bint attempt(Heap* heap, void (*work)(void*) noexcept nogil, void* data) noexcept nogil
cdef void give_up(Heap* heap) noexcept nogil
cdef void* passing(Heap* heap, Index count, size_t size) noexcept nogil
cdef void* lasting(Heap* heap, Index count, size_t size) noexcept nogil
cdef void keep(Heap* heap, const void* block) noexcept nogil
cdef void retire(Heap* heap, const void* block) noexcept nogil
cdef void sweep(Heap* heap) noexcept nogil
cdef void enlarge(Heap* heap, Pile* pile) noexcept nogil


cdef inline double* numbers(Heap* heap, Index count) noexcept nogil:
    return <double*>passing(heap, count, sizeof(double))


cdef inline Index* integers(Heap* heap, Index count) noexcept nogil:
    return <Index*>passing(heap, count, sizeof(Index))


cdef inline Pile pile_of(size_t size) noexcept nogil:
    return Pile(NULL, 0, 0, size)


cdef inline Pile vectors_of(Index length) noexcept nogil:
    return pile_of(length * sizeof(double))


cdef inline void* item(const Pile* pile, Index row) noexcept nogil:
    return pile.data + row * pile.size


cdef inline double* vector(const Pile* pile, Index row) noexcept nogil:
    return <double*>item(pile, row)


cdef inline void* push(Heap* heap, Pile* pile) noexcept nogil:
    """A new last row, for the caller to write."""
    if pile.count == pile.capacity:
        enlarge(heap, pile)
    pile.count += 1
    return item(pile, pile.count - 1)
