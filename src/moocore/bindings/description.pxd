cdef struct Block:  # the objectives, or constraints: lower <= matrix x or functions[0](x) <= upper
    Block* next
    Index size
    NativeFunction functions[3]
    void* data
    double* matrix  # NULL unless the constraints are linear
    double* lower
    double* upper

cdef struct Description:
    Index n
    double* lower
    double* upper
    signed char* integral  # (n,)
    bint has_integers
    Block objectives  # and after them, the constraints

cdef bint open_description(Description* description, Index n, Index m) noexcept nogil
cdef void close_description(Description* description) noexcept nogil
cdef bint are_intervals(Index count, const double* lower, const double* upper) noexcept nogil
cdef void copy_sides(
    Index count, const double* lower, const double* upper, double* low, double* high
) noexcept nogil
cdef Block* add_block(
    Description* description, Index size, const double* matrix, const double* lower,
    const double* upper,
) noexcept nogil
cdef void described_model(Description* description, Model* model, Arena* arena) noexcept nogil
cdef dict described_problem(const Description* description)
