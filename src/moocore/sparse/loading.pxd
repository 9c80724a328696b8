cdef struct Sum:  # of the terms of a Hessian
    Index count  # of the terms
    Index* patterns  # (count,): theirs, or NO_TERM, when the program's pattern was made
    Index* places  # in the program, of each entry off their diagonals

cdef void load_terms(
    Program* program, Sum* sum, Heap* heap, Sparse** terms, const double* weights,
    const double* reach,
) noexcept nogil
cdef void load_limited(
    Program* program, Sum* sum, Heap* heap, const Limited* memory, const double* reach
) noexcept nogil
cdef double typical_curvature(const Program* program) noexcept nogil
cdef void divide_curvature(Program* program, double scale) noexcept nogil
