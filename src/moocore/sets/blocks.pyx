"""The Newton step of a set, one block at a time.

Once each point has its targets, the indicator's Hessian is block diagonal. With the `slope` and
`bend` of `distance`, a block's gradient and Hessian are a common multiple of

    g = J' slope,    H = J' bend J + sum slope_j H_j.

H is singular where a target is attainable and can be indefinite on a concave front. It is modified
only if it fails to be definite along the active bounds and constraints, so that convergence stays
quadratic on them.
"""

# A scaled multiplier this large means that the linearised constraints conflict.
cdef double PENALTY = 1e8
# With constraints, less curvature than this share of the largest would cost the dual its digits.
cdef double LEAST_CURVATURE = 1e-10


cdef void block_layout(BlockSolver* b, Index n, Index m, Index p, Arena* arena) noexcept nogil:
    memset(b, 0, sizeof(BlockSolver))
    b.n, b.m, b.p = n, m, p
    subproblem_layout(&b.sp, n, 1, 1 + p, True, arena)
    b.slope = doubles(arena, m)
    b.bend = doubles(arena, m * m)
    b.rows = doubles(arena, (1 + p) * n)
    b.matrix = doubles(arena, n * n)
    b.reach = doubles(arena, n)
    b.pressed = flags(arena, n)
    b.multipliers = doubles(arena, p)
    b.bent = doubles(arena, m * n)
    b.spare = doubles(arena, n * n if p else 0)
    b.work = doubles(arena, convexify_work(n))


cdef void assemble_block(BlockSolver* b, const double* jac, const double* hess) noexcept nogil:
    """Form g and H from `slope` and `bend`. Without `hess`, `matrix` holds their weighted sum.

    Only the upper triangles are read.
    """
    cdef Index n = b.n, m = b.m, i, j, c
    cdef double* row
    cdef const double* source
    cdef const double* gradient
    cdef double weight, outer
    combine(m, n, b.slope, jac, b.rows)
    for j in range(m):
        combine(m, n, b.bend + j * m, jac, b.bent + j * n)
    if hess != NULL:
        fill(n * n, 0, b.matrix)
    for j in range(m):
        gradient, weight = jac + j * n, b.slope[j]
        for i in range(n):
            row, outer = b.matrix + i * n, b.bent[j * n + i]
            if hess == NULL:
                axpy(n - i, outer, gradient + i, row + i)
                continue
            source = hess + (j * n + i) * n
            for c in range(i, n):
                row[c] += weight * source[c] + outer * gradient[c]
    for i in range(n):
        for c in range(i):
            b.matrix[i * n + c] = b.matrix[c * n + i]


cdef double row_size(const BlockSolver* b, Index row) noexcept nogil:
    """The largest change of a row over the reach of a variable."""
    cdef double size = 0
    cdef Index i
    for i in range(b.n):
        if b.p or b.pressed[i] == INSIDE:
            size = larger(size, fabs(b.rows[row * b.n + i]) * b.reach[i])
    return size


cdef double decouple_pressed(BlockSolver* b) noexcept nogil:
    """Replace the curvature of the variables that stay on a bound. Returns the block's size."""
    cdef Index n = b.n, i, j
    cdef double size
    for i in range(n):
        if b.pressed[i] != INSIDE:
            for j in range(n):
                b.matrix[i * n + j] = 0
                b.matrix[j * n + i] = 0
    size = larger(curvature_size(n, DENSE, b.matrix, b.reach), row_size(b, 0))
    if size == 0:
        size = 1
    for i in range(n):
        if b.pressed[i] != INSIDE:
            b.matrix[i * n + i] = size / (b.reach[i] * b.reach[i])
    return size


cdef bint stiffen_normals(BlockSolver* b, double size) noexcept nogil:
    """Make H definite by curvature across the active constraints alone, if that can be done."""
    cdef Index n = b.n, row, i, _attempt
    cdef double* normal = b.sp.scratch
    cdef double weight = size, square
    cdef bint active = False
    copy(n * n, b.matrix, b.spare)
    for _attempt in range(STIFFENINGS):
        for row in range(b.p):
            if b.multipliers[row] == 0 and not b.equality[row]:
                continue
            square = 0
            for i in range(n):
                normal[i] = b.rows[(1 + row) * n + i] * (b.pressed[i] == INSIDE)
                square += normal[i] * normal[i] * b.reach[i] * b.reach[i]
            if square > 0:
                add_outer(n, weight / square, normal, b.spare)
                active = True
        if not active:
            break
        if is_definite(n, DENSE, b.spare, -LEAST_CURVATURE * size, b.reach, b.work):
            copy(n * n, b.spare, b.matrix)
            return True
        weight *= STIFFER
    return False


cdef bint solve_with_constraints(BlockSolver* b, double size) noexcept nogil:
    cdef Subproblem* sp = &b.sp
    cdef double penalty = PENALTY * size
    cdef bint solved
    cdef Index row
    sp.rows, sp.common, sp.storage = b.rows, b.matrix, DENSE
    sp.factor[0], sp.offset[0], sp.qp.start[0] = 1, 0, 1
    set_member(sp, 0)
    for row in range(b.p):
        sp.factor[1 + row] = constraint_factor(row_size(b, 1 + row), b.values[row])
        sp.offset[1 + row] = sp.factor[1 + row] * b.values[row]
        sp.qp.start[1 + row] = b.multipliers[row] / sp.factor[1 + row]
        set_constraint(sp, 1 + row, penalty, b.equality[row])
    solved = solve_subproblem(sp)
    for row in range(b.p):
        b.conflict |= fabs(sp.qp.start[1 + row]) > 0.5 * penalty
        b.multipliers[row] = sp.qp.start[1 + row] * sp.factor[1 + row]
    return solved


cdef bint try_newton_step(BlockSolver* b) noexcept nogil:
    """Solve with the Cholesky factor in `work`. False if the step leaves the bounds."""
    cdef double* step = b.sp.step
    cdef Index i
    for i in range(b.n):
        step[i] = -b.rows[i] if b.pressed[i] == INSIDE else 0
    solve_lower(b.n, b.work, 1, step)
    solve_upper(b.n, b.work, step)
    for i in range(b.n if b.lower != NULL else 0):
        if not b.lower[i] <= step[i] <= b.upper[i]:
            return False
    b.sp.theta = 0.5 * dot(b.n, b.rows, step)
    return True


cdef bint solve_block(BlockSolver* b) noexcept nogil:
    """Modify H if need be, and minimise the model. False if the step is only a candidate."""
    cdef Index n = b.n
    cdef BoxQP* box = &b.sp.box
    cdef double size = decouple_pressed(b), floor
    b.convexity, b.conflict = DEFINITE, False
    if is_definite(n, DENSE, b.matrix, 0, b.reach, b.work):
        if b.p == 0 and try_newton_step(b):
            return True
    elif not (b.p and stiffen_normals(b, size)):
        floor = larger(b.damping * row_size(b, 0), (LEAST_CURVATURE if b.p else DBL_EPSILON) * size)
        b.convexity = convexify(n, DENSE, b.matrix, floor, DBL_EPSILON, b.reach, b.work)
    box.lower, box.upper, box.matrix, box.factored = b.lower, b.upper, b.matrix, False
    memcpy(box.state, b.pressed, n)
    if b.p == 0 and solve_box_qp(box, b.rows, b.sp.step):
        symmetric_times(n, b.matrix, b.sp.step, b.sp.scratch)
        b.sp.theta = dot(n, b.rows, b.sp.step) + 0.5 * dot(n, b.sp.scratch, b.sp.step)
        return True
    return solve_with_constraints(b, size)
