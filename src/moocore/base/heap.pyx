"""Memory for work whose size is not known beforehand.

A block is *passing* until the next `sweep`, or *lasting* until the heap is closed, and it can
change sides. Nothing else is freed. An allocation never returns NULL: it jumps back to `attempt`,
so no Python frame may lie between the two.
"""

cdef extern from *:
    """
    #include <setjmp.h>
    static int moo_attempt(void** escape, void (*work)(void*), void* data) {
        jmp_buf here;
        *escape = &here;
        if (setjmp(here)) return 0;
        work(data);
        return 1;
    }
    #define moo_escape(to) longjmp(*(jmp_buf*)(to), 1)
    """
    bint moo_attempt(void** escape, void (*work)(void*) noexcept nogil, void* data) noexcept nogil
    void moo_escape(void* to) noexcept nogil

cdef enum:
    FIRST_BYTES = 1024  # of a pile, so that short runs seldom have to move one


cdef inline void link(Chunk* ring, Chunk* chunk) noexcept nogil:
    chunk.previous, chunk.next = ring, ring.next
    ring.next.previous = chunk
    ring.next = chunk


cdef inline Chunk* unlinked(const void* block) noexcept nogil:
    cdef Chunk* chunk = <Chunk*>block - 1
    chunk.previous.next, chunk.next.previous = chunk.next, chunk.previous
    return chunk


cdef void free_ring(Chunk* ring) noexcept nogil:
    while ring.next != ring:
        free(unlinked(ring.next + 1))


cdef void open_heap(Heap* heap) noexcept nogil:
    heap.lasting = Chunk(&heap.lasting, &heap.lasting)
    heap.passing = Chunk(&heap.passing, &heap.passing)


cdef void close_heap(Heap* heap) noexcept nogil:
    free_ring(&heap.lasting)
    free_ring(&heap.passing)


cdef bint attempt(Heap* heap, void (*work)(void*) noexcept nogil, void* data) noexcept nogil:
    """Run `work`, which may allocate. False if the memory ran out."""
    return moo_attempt(&heap.escape, work, data)


cdef void give_up(Heap* heap) noexcept nogil:
    moo_escape(heap.escape)


cdef void* passing(Heap* heap, Index count, size_t size) noexcept nogil:
    """A block that is not cleared."""
    cdef Chunk* chunk = NULL
    if 0 <= <double>count * size < SIZE_MAX // 2:
        chunk = <Chunk*>malloc(sizeof(Chunk) + count * size)
    if chunk == NULL:
        give_up(heap)
    link(&heap.passing, chunk)
    return chunk + 1


cdef void* lasting(Heap* heap, Index count, size_t size) noexcept nogil:
    """A block of zeros."""
    cdef void* block = memset(passing(heap, count, size), 0, count * size)
    keep(heap, block)
    return block


cdef void keep(Heap* heap, const void* block) noexcept nogil:
    if block != NULL:
        link(&heap.lasting, unlinked(block))


cdef void retire(Heap* heap, const void* block) noexcept nogil:
    if block != NULL:
        link(&heap.passing, unlinked(block))


cdef void sweep(Heap* heap) noexcept nogil:
    free_ring(&heap.passing)


cdef void enlarge(Heap* heap, Pile* pile) noexcept nogil:
    cdef Index capacity = max(2 * pile.capacity, 1 + <Index>(FIRST_BYTES // (pile.size + 1)))
    cdef Chunk* old = NULL if pile.data == NULL else unlinked(pile.data)
    cdef Chunk* chunk = <Chunk*>realloc(old, sizeof(Chunk) + capacity * pile.size)
    if chunk == NULL:
        free(old)
        give_up(heap)
    link(&heap.lasting, chunk)
    pile.data, pile.capacity = <char*>(chunk + 1), capacity
