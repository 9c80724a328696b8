"""One direction from given derivatives: steepest descent, or Newton's if there are Hessians."""

# The curvature given to a flat direction, relative to the objective's own size. It changes theta
# by about this share.
cdef double FLOOR = 1e-10
cdef double PENALTY = 1e12  # a scaled multiplier this large means that the constraints conflict
cdef double DIVERGING = 1e-3  # of PENALTY: a violated row's multiplier that was on its way there
cdef double VIOLATED = 1e6  # roundings, which is more than the interior-point method leaves
cdef double ORDINARY = 1e30  # a size within this factor of 1 has products that cannot overflow
cdef double NO_SLOPE = 1e-100  # stands for zero, since a penalty of zero switches a row off
cdef int MOST_EXPONENT = 1000  # of a unit, so that its inverse is a normal number too


cdef void direction_layout(
    DirectionSolver* solver, Index n, Index m, Index p, bint newton, Arena* arena
) noexcept nogil:
    subproblem_layout(&solver.sp, n, m, m + p, newton, arena)
    solver.rows = doubles(arena, (m + p) * n)
    solver.lower = doubles(arena, n)
    solver.upper = doubles(arena, n)
    solver.hess = doubles(arena, m * n * n if newton else 0)
    solver.reach = doubles(arena, n if newton else 0)
    solver.work = doubles(arena, convexify_work(n) if newton else 0)


cdef void pose_direction(
    DirectionSolver* solver, const double* jac, const double* lower, const double* upper,
    const double* linear, const double* limit, const signed char* equality,
) noexcept nogil:
    """Set the problem for one solve. `lower` is NULL if there are no bounds."""
    cdef Index n = solver.sp.n, m = solver.sp.m
    copy(m * n, jac, solver.rows)
    copy((solver.sp.k - m) * n, linear, solver.rows + m * n)
    solver.limit, solver.equality, solver.bounded = limit, equality, lower != NULL
    if solver.bounded:
        copy(n, lower, solver.lower)
        copy(n, upper, solver.upper)


cdef inline double power_of_two(double size) noexcept nogil:
    """A unit near `size` that can be divided out without rounding."""
    cdef int exponent = 0
    if 1 / ORDINARY < size < ORDINARY or not 0 < size < INFINITY:
        return 1
    frexp(size, &exponent)
    return ldexp(1, max(-MOST_EXPONENT, min(exponent, MOST_EXPONENT)))


cdef void convexify_all(DirectionSolver* solver) noexcept nogil:
    cdef Subproblem* sp = &solver.sp
    cdef Index n = sp.n, i, j
    cdef double length = 0, width = 0, bend, slope
    cdef double* matrix
    sp.storage = DIAGONAL
    for j in range(sp.m):
        if sp.storage == DIAGONAL and not is_diagonal(n, solver.hess + j * n * n):
            sp.storage = DENSE
    if sp.storage == DIAGONAL:
        store(n, DIAGONAL, sp.m, solver.hess, solver.hess)
    fill(n, 1, solver.reach)
    # An objective without curvature borrows the length of the longest step that another suggests.
    for j in range(sp.m):
        bend = curvature_size(n, sp.storage, solver.hess + j * matrix_size(sp), solver.reach)
        if bend > 0:
            length = larger(length, max_abs(n, solver.rows + j * n) / bend)
    for i in range(n):
        width = larger(width, solver.upper[i] - solver.lower[i]) if solver.bounded else INFINITY
    if length == 0 or 0 < width < length:
        length = width if 0 < width < INFINITY else 1
    for j in range(sp.m):
        matrix = solver.hess + j * matrix_size(sp)
        bend = curvature_size(n, sp.storage, matrix, solver.reach)
        slope = max_abs(n, solver.rows + j * n)
        if bend == 0:
            bend = slope / length if slope > 0 else 1 / sp.factor[j]
        convexify(n, sp.storage, matrix, FLOOR * bend, DBL_EPSILON, solver.reach, solver.work)
    sp.hess = solver.hess


cdef double set_constraints(DirectionSolver* solver, double length, double slope) noexcept nogil:
    """Pose the linear constraints on the step, which is in units of `length`."""
    cdef Subproblem* sp = &solver.sp
    cdef Index n = sp.n, row
    cdef double size, farthest = 0, bend = sp.stiffness
    for row in range(sp.m, sp.k):
        size = max_abs(n, solver.rows + row * n)
        sp.factor[row] = 1 / size if size > 0 else 1
        sp.offset[row] = -sp.factor[row] * solver.limit[row - sp.m] / length
        size = fabs(sp.offset[row]) if solver.equality[row - sp.m] else sp.offset[row]
        farthest = larger(farthest, size)
    if sp.hess != NULL:
        bend = sp.factor[0] * max_abs(sp.m * matrix_size(sp), sp.hess)
    size = PENALTY * larger(slope + bend * farthest, NO_SLOPE)
    for row in range(sp.m, sp.k):
        set_constraint(sp, row, size, solver.equality[row - sp.m])
    return size


cdef Status solve_direction(
    DirectionSolver* solver, const double* hess, double* step, double* weights, double* theta
) noexcept nogil:
    """Solve with `hess` (m, n, n) or NULL."""
    cdef Subproblem* sp = &solver.sp
    cdef Index n = sp.n, m = sp.m, i, j
    cdef double slope = max_abs(m * n, solver.rows), bend = 1, total = 0, penalty = INFINITY
    cdef double unit = power_of_two(slope), length, pull
    cdef bint solved
    if not all_finite(sp.k * n, solver.rows) or (hess != NULL and not all_finite(m * n * n, hess)):
        return NOT_FINITE
    # Work in units that keep the squares of very large or small data within range.
    if hess != NULL:
        bend = 0
        for j in range(m):
            for i in range(n):
                bend = larger(bend, fabs(hess[(j * n + i) * n + i]))
    length = unit / power_of_two(bend)
    for j in range(m):
        set_member(sp, j)
        sp.factor[j], sp.offset[j] = 1 / unit, 0
        if hess != NULL:
            symmetrize(n, hess + j * n * n, length, solver.hess + j * n * n)
    sp.rows = solver.rows
    sp.box.lower = sp.box.upper = NULL
    if solver.bounded:
        scaled(n, 1 / length, solver.lower, solver.lower)
        scaled(n, 1 / length, solver.upper, solver.upper)
        sp.box.lower, sp.box.upper = solver.lower, solver.upper
    sp.stiffness, sp.storage, sp.hess = hess == NULL, NO_MATRIX, NULL
    if hess != NULL:
        convexify_all(solver)
    if sp.k > m:
        penalty = set_constraints(solver, length, slope / unit)
    forget_solution(sp)
    solved = solve_subproblem(sp)
    for j in range(m, sp.k):
        total = fabs(sp.qp.gradient[j]) if solver.equality[j - m] else sp.qp.gradient[j]
        pull = fabs(sp.qp.start[j])
        if total > VIOLATED * sp.qp.noise[j] and (not solved or pull > 0.5 * penalty):
            return INFEASIBLE if pull > DIVERGING * penalty else SUBPROBLEM_FAILED
    if not (solved and isfinite(sp.theta)):
        return SUBPROBLEM_FAILED
    total = 0
    for j in range(m):
        total += sp.qp.start[j]
    for j in range(m):
        weights[j] = sp.qp.start[j] / total
    if sp.theta >= 0 and admits_zero_step(sp):
        fill(n, 0, sp.step)  # the point is critical, and the step was only rounding error
        sp.theta = 0
    scaled(n, length, sp.step, step)
    theta[0] = sp.theta * unit * length
    return SUCCESS
