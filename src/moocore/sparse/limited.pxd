cdef enum:
    PAIRS = 8  # more save few steps, and each costs the square of their number

cdef struct Limited:
    Index n
    Index count
    double* pairs  # (PAIRS, 2, n): a step and its change of gradient, the oldest first
    double first  # the multiple of `shape` while there is no pair, or 0 if it is yet to be chosen
    double* shape  # (n,), set by the caller
    # B = multiple diag(shape) + the vectors' outer products, added and subtracted in turn
    double multiple
    double* vectors  # (2 count, n)

cdef void limited_layout(Limited* memory, Index n, Arena* arena) noexcept nogil
cdef void unroll(Limited* memory) noexcept nogil
cdef void limited_times(const Limited* memory, const double* v, double* out) noexcept nogil
cdef void scale_limited(Limited* memory, double factor) noexcept nogil
cdef void add_secant(
    Limited* memory, const double* step, double* change, double* work
) noexcept nogil
