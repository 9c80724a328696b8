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

cdef void reset_system(System* system) noexcept nogil
