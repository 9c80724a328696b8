cdef enum Storage:  # of the matrices B and H_j
    NO_MATRIX = 0
    DIAGONAL = 1  # n entries each
    DENSE = 2  # n * n entries each

cdef struct Iterate:  # of the interior-point method: see `interior`
    Index size  # n + k
    double* u
    double* low  # the bounds on u, both infinite if it is fixed
    double* high
    double* z_low  # their multipliers, zero where there is no bound
    double* z_high
    double* force  # the Lagrangian's gradient in s, and minus its gradient in y
    double* barrier  # the barrier's curvature
    double* affine  # the predictor's step in u
    double* move  # the step in u
    double* previous  # u one iteration ago
    double* diagonal  # (n,): W's diagonal plus the barrier's
    double* ones  # (k,): the Schur complement's inverse times the simplex's row
    double* fixed  # (k,): nonzero where y cannot move
    double level  # the multiplier of the simplex's equation
    double level_move
    double centre  # what the products of slacks and multipliers are steered to
    bint corrected  # whether `affine` supplies a second-order term

cdef struct Subproblem:
    Index n
    Index m  # the number of leading rows that can have a Hessian
    Index k
    # Row i is v_i(s) = offset_i + factor_i (rows_i s + s' hess_i s / 2)
    const double* rows  # (k, n)
    double* factor  # (k,)
    double* offset  # (k,)
    const double* hess  # NULL, or m matrices
    # B = stiffness I + common
    double stiffness
    const double* common  # NULL, or one matrix
    Storage storage
    # The feasible steps: the bounds of `box`, or a convex set if `project` is not NULL
    BoxQP box
    bint (*project)(void* data, double* step) noexcept nogil
    void* project_data
    const double* origin  # the point that `project` adds the step to
    # The roles of the rows, in `member`, `lower` and `upper`; the dual point y, in `start`; and
    # v at the last step that was measured, in `gradient`
    SimplexQP qp
    double tolerance  # on the relative duality gap
    # The solution
    double* step  # (n,)
    double theta  # the largest member row plus s'Bs/2
    # At the last step that was measured
    double shared  # s'Bs/2
    double* slopes  # (m, n): the gradients of the rows with Hessians
    double* weighted  # the matrix of the Lagrangian, less stiffness I
    bint weighted_ready
    # Scratch
    double* inner  # (n,): the minimiser of the Lagrangian
    double* scratch  # (n,)
    double* gathered
    double* anchor  # (k,): a second dual point
    Iterate interior

cdef void statement_layout(Subproblem* sp, Index n, Index m, Index k, Arena* arena) noexcept nogil
cdef void subproblem_layout(
    Subproblem* sp, Index n, Index m, Index k, bint dense, Arena* arena
) noexcept nogil
cdef void set_member(Subproblem* sp, Index row) noexcept nogil
cdef void set_constraint(Subproblem* sp, Index row, double penalty, bint equality) noexcept nogil
cdef bint admits_zero_step(const Subproblem* sp) noexcept nogil
cdef void measure(Subproblem* sp, const double* step) noexcept nogil


cdef inline Index matrix_size(const Subproblem* sp) noexcept nogil:
    return sp.n * sp.n if sp.storage == DENSE else sp.n


cdef inline double exact_gap() noexcept nogil:
    """The usual `tolerance`: enough for quadratic convergence, and one dual step beyond 1e-6."""
    return 1e-11


cdef inline double constraint_factor(double size, double value) noexcept nogil:
    """One over a row's change across the reach. A flat row keeps an offset that a penalty can
    weigh, and a factor whose square is finite."""
    return 1 / larger(size, larger(1e-10 * fabs(value), 1e-100))
