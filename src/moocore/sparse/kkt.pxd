from ..base.arena cimport Arena
from ..base.heap cimport Heap, Pile
from ..base.vectors cimport Index
from ..problem.model cimport SparseParts
from .ldl cimport Ldl
from .program cimport Program

cdef struct System:
    Heap* heap
    const SparseParts* parts
    Index analysed[2]  # the patterns that `is_sparse` was decided for
    bint is_sparse
    Ldl ldl
    double regularisation  # of the rows
    bint may_lower  # it, since no pivot has failed for that
    double* least_pivots  # (n + 1,)
    # What is factored
    bint reusable  # False if nothing is, or the matrix had barrier terms
    long long edition
    Index size
    double shift
    double softness
    const double* barrier
    signed char* kept
    # The factors
    Index n_first
    Index* first  # the unknowns that are eliminated first
    double* inverses  # of their pivots
    Index n_rest
    Index* rest
    Pile coupling  # (n_rest, n_first)
    Pile scaled  # the same over the roots of the pivots
    bint has_coupling  # whether it is that of the present rows with all the kept variables
    Pile schur  # (n_rest, n_rest), and LAPACK's workspace
    double definite  # the sign of that matrix, or 0 if it has both
    # Scratch
    Index* places  # (n + 1,)
    signed char* flags
    double* work
    double* directions  # of `refine`

cdef void system_layout(System* system, Index n, Index most, Arena* arena) noexcept nogil
cdef void reset_system(System* system) noexcept nogil
cdef bint factor(
    System* system, const Program* program, const double* barrier, const signed char* kept
) noexcept nogil
cdef void solve_system(System* system, const double* b, double* x) noexcept nogil
cdef void find_residual(
    const System* system, const Program* program, const double* b, const double* x, double* out
) noexcept nogil
cdef void refine(
    System* system, const Program* program, double* residual, double accuracy, double* x
) noexcept nogil
