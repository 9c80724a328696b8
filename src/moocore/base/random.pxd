# Random numbers from one of NumPy's bit generators.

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


cdef inline double normal(Bits* bits) noexcept nogil:
    cdef double radius = sqrt(-2 * log(1 - uniform(bits)))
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


cdef inline double irregular(Index i) noexcept nogil:
    """Entry i of a direction that no symmetry of a model shares. Its size is between 0.5 and 1."""
    cdef double wave = sin(1 + 2.4 * i)  # multiples of the golden angle
    return 0.5 * wave + copysign(0.5, wave)
