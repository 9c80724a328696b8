cdef enum:
    HALTON = 6  # coordinates. In larger bases, a few dozen points fill no stratum twice
    DIGITS = 32  # in base 2, for more points than the size limit allows

cdef struct Sequence:
    Bits* bits
    Index n
    Index drawn
    const Index* factors  # (DIGITS, min(n, HALTON)): from 1 to the base, less 1
    double shift[HALTON]
    double* latin  # (size, n - HALTON), from malloc
    Index size

cdef Index base_of(Index coordinate) noexcept nogil
cdef bint open_sequence(
    Sequence* sequence, Bits* bits, Index n, const Index* factors
) noexcept nogil
cdef void close_sequence(Sequence* sequence) noexcept nogil
cdef bint next_point(Sequence* sequence, double* out) noexcept nogil
