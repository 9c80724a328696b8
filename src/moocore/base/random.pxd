# Random numbers from one of NumPy's bit generators.

from libc.math cimport M_PI, cos, log, sqrt
from libc.stdint cimport uint32_t, uint64_t

from .vectors cimport Index

cdef struct Bits:  # laid out as NumPy's bitgen_t
    void* state
    uint64_t (*next_uint64)(void* state) noexcept nogil
    uint32_t (*next_uint32)(void* state) noexcept nogil
    double (*next_double)(void* state) noexcept nogil


cdef inline double uniform(Bits* bits) noexcept nogil:
    """In [0, 1)."""
    return bits.next_double(bits.state)


cdef inline double between(Bits* bits, double low, double high) noexcept nogil:
    return low + (high - low) * uniform(bits)


cdef inline bint chance(Bits* bits, double probability) noexcept nogil:
    return uniform(bits) < probability


cdef inline double exponential(Bits* bits) noexcept nogil:
    return -log(1 - uniform(bits))


cdef inline double normal(Bits* bits) noexcept nogil:
    cdef double radius = sqrt(2 * exponential(bits))
    return radius * cos(2 * M_PI * uniform(bits))


cdef inline Index below(Bits* bits, Index count) noexcept nogil:
    """One of 0 to count - 1. It takes the bits that NumPy's shuffles would."""
    cdef uint32_t mask = 0, value = 0
    while mask < count - 1:
        mask = 2 * mask + 1
    while mask:
        value = bits.next_uint32(bits.state) & mask
        if value < count:
            break
    return value


cdef inline void shuffle(Bits* bits, Index count, Index* items) noexcept nogil:
    cdef Index i, other
    for i in range(count - 1, 0, -1):
        other = below(bits, i + 1)
        items[i], items[other] = items[other], items[i]
