# One block of memory for a whole workspace.
#
# A workspace describes itself once, in a `*_layout` function that takes its arrays from an
# arena. Run on an empty arena, that function only counts bytes, so the size is known before
# anything is allocated. Run again after `arena_open`, it hands out the addresses. The memory is
# not cleared, and pages that a run never touches cost nothing.

cdef extern from *:
    """
    #ifdef __SANITIZE_ADDRESS__
    #include <sanitizer/asan_interface.h>
    #define MOO_GUARD 32
    #define moo_guard(at) ASAN_POISON_MEMORY_REGION(at, MOO_GUARD)
    #else
    #define MOO_GUARD 0
    #define moo_guard(at) ((void) 0)
    #endif
    """
    # Under AddressSanitizer each array is followed by a zone that must not be touched.
    size_t MOO_GUARD
    void moo_guard(void* at) noexcept nogil

cdef struct Arena:
    char* base
    size_t used


cdef inline void* take(Arena* arena, Py_ssize_t count, size_t item_size) noexcept nogil:
    cdef char* start = NULL
    # The cap is far beyond the size limit, and keeps the total from wrapping round to a small one.
    cdef size_t size = (min(<size_t>count, <size_t>1 << 50) * item_size + 7) & ~(<size_t>7)
    if arena.base != NULL:
        start = arena.base + arena.used
        moo_guard(start + size)
    arena.used += size + MOO_GUARD
    return start


cdef inline double* doubles(Arena* arena, Py_ssize_t count) noexcept nogil:
    return <double*>take(arena, count, sizeof(double))


cdef inline Py_ssize_t* indices(Arena* arena, Py_ssize_t count) noexcept nogil:
    return <Py_ssize_t*>take(arena, count, sizeof(Py_ssize_t))


cdef inline signed char* flags(Arena* arena, Py_ssize_t count) noexcept nogil:
    return <signed char*>take(arena, count, 1)


cdef inline bint arena_open(Arena* arena) noexcept nogil:
    """Allocate what has been counted. False if there is not enough memory."""
    arena.base = <char*>malloc(arena.used + 8)
    arena.used = 0
    return arena.base != NULL


cdef inline void arena_close(Arena* arena) noexcept nogil:
    free(arena.base)
    arena.base = NULL
    arena.used = 0
