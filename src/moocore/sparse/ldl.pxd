from ..base.heap cimport Heap
from ..base.rows cimport Sparse
from ..base.vectors cimport Index
from ..problem.model cimport SparseParts

cdef struct Ldl:  # of [H, A'; A, 0] plus a diagonal. Its unknowns are in the order of the pivots.
    Index size
    Index* order  # each pivot's variable, or n + its row
    Sparse upper  # for each unknown, the earlier ones that it meets
    Index* sources  # of those entries: in H, or beyond its count, in A
    # L without its unit diagonal, by columns
    Index* starts
    int* rows
    double* values
    # and the columns and places of each row's entries
    Index* row_starts
    int* columns
    int* places
    double* work  # (2, size)

cdef bint analyse(
    Ldl* ldl, Heap* heap, const SparseParts* parts, const Sparse* hessian, const Sparse* rows,
    double most_flops,
) noexcept nogil
cdef void factor_ldl(
    Ldl* ldl, const Sparse* hessian, const Sparse* rows, const signed char* kept, double* pivots
) noexcept nogil
cdef void solve_forward(const Ldl* ldl, double* x) noexcept nogil
cdef void solve_backward(const Ldl* ldl, double* x) noexcept nogil
