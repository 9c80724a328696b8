"""The direction subproblem, which serves every method: its data and its algebra.

With rows v_i(s) = c_i + a_i's + s'H_i s/2, it is

    minimise    max over the members j of v_j(s)  +  s'Bs/2
    subject to  v_i(s) <= 0 or v_i(s) = 0 for the other rows,  and s in a box or convex set.

Newton's method has every objective as a member and B = 0 (Fliege, Grana Drummond and Svaiter,
section 3). Steepest descent has H_j = 0 and B = I. The descent-direction-constrained method has
one member, and the other objectives among the constraints.

The dual maximises phi(y) = min over s of s'Bs/2 + sum y_i v_i(s), with the members' y in the
simplex. The multiplier of a constraint is limited to a large penalty, so the dual is bounded even
if the constraints conflict or have no interior. The gradient of phi is v(s), and its Hessian is
-A W^-1 A', where A holds the rows' gradients at s and W = B + sum y_j H_j, both on the variables
that are off their bounds.
"""

cdef enum:
    CHUNK = 128  # the number of columns gathered at a time, so that large n needs no copy of A
    SPARSE = 4  # with fewer than one in so many variables free, skipping a step's zeros beats BLAS


cdef void vectors_layout(
    Subproblem* sp, Index n, Index m, Index k, bint dense, Arena* arena
) noexcept nogil:
    memset(sp, 0, sizeof(Subproblem))
    sp.n, sp.m, sp.k = n, m, k
    sp.tolerance = exact_gap()
    box_qp_layout(&sp.box, n, dense, arena)
    sp.factor, sp.offset = doubles(arena, k), doubles(arena, k)
    sp.step, sp.inner, sp.scratch = doubles(arena, n), doubles(arena, n), doubles(arena, n)


cdef void statement_layout(Subproblem* sp, Index n, Index m, Index k, Arena* arena) noexcept nogil:
    """For the sparse back end, which has a workspace of its own."""
    vectors_layout(sp, n, m, k, False, arena)
    roles_layout(&sp.qp, k, arena)


cdef void iterate_layout(Iterate* it, Index n, Index k, Arena* arena) noexcept nogil:
    cdef Index size = n + k
    it.u, it.previous = doubles(arena, size), doubles(arena, size)
    it.low, it.high = doubles(arena, size), doubles(arena, size)
    it.z_low, it.z_high = doubles(arena, size), doubles(arena, size)
    it.force, it.barrier = doubles(arena, size), doubles(arena, size)
    it.affine, it.move = doubles(arena, size), doubles(arena, size)
    it.diagonal = doubles(arena, n)
    it.ones, it.fixed = doubles(arena, k), doubles(arena, k)


cdef void subproblem_layout(
    Subproblem* sp, Index n, Index m, Index k, bint dense, Arena* arena
) noexcept nogil:
    """Without `dense`, the only curvature allowed is `stiffness`, and memory is O(n + k^2)."""
    vectors_layout(sp, n, m, k, dense, arena)
    simplex_qp_layout(&sp.qp, k, arena)
    sp.anchor = doubles(arena, k)
    sp.slopes = doubles(arena, m * n if dense else 0)
    sp.weighted = doubles(arena, n * n if dense else 0)
    sp.gathered = doubles(arena, k * (n if dense else min(n, CHUNK)))
    iterate_layout(&sp.interior, n, k, arena)


cdef void set_member(Subproblem* sp, Index row) noexcept nogil:
    sp.qp.member[row] = True
    sp.qp.lower[row] = 0
    sp.qp.upper[row] = INFINITY


cdef void set_constraint(Subproblem* sp, Index row, double penalty, bint equality) noexcept nogil:
    """Make a row a constraint whose multiplier is at most `penalty`. Zero switches it off."""
    sp.qp.member[row] = False
    sp.qp.lower[row] = -penalty if equality else 0
    sp.qp.upper[row] = penalty


cdef bint admits_zero_step(const Subproblem* sp) noexcept nogil:
    """Whether it meets the bounds and the constraints."""
    cdef Index i
    for i in range(sp.k):
        if not sp.qp.member[i] and (
            sp.qp.upper[i] * sp.offset[i] > 0 or sp.qp.lower[i] * sp.offset[i] > 0
        ):
            return False
    for i in range(sp.n if sp.box.lower != NULL else 0):
        if not sp.box.lower[i] <= 0 <= sp.box.upper[i]:
            return False
    return True


cdef void weigh_hessians(Subproblem* sp, const double* y) noexcept nogil:
    """Sum the matrices into `weighted`, three in a pass, since memory traffic is the cost."""
    cdef Index size = matrix_size(sp), count = sp.common != NULL, i, j
    cdef const double* terms[3]
    cdef double amounts[3]
    cdef double* out = sp.weighted
    terms[0], amounts[0] = sp.common, 1
    for j in range(sp.m):
        if y[j] != 0 or (count == 0 and j == sp.m - 1):
            terms[count], amounts[count] = sp.hess + j * size, y[j] * sp.factor[j]
            count += 1
        if count == 3 or j == sp.m - 1:
            for i in range(count, 3):
                terms[i], amounts[i] = terms[0], 0
            sum_three(size, amounts[0], terms[0], amounts[1], terms[1], amounts[2], terms[2], out)
            terms[0], amounts[0], count = out, 1, 1


cdef void prepare_lagrangian(Subproblem* sp, const double* y) noexcept nogil:
    """Give the box QP the matrix W at y. Without Hessians in the rows, it keeps its factor."""
    cdef const double* matrix = sp.common
    if sp.weighted_ready and sp.hess == NULL:
        return
    if sp.hess != NULL:
        weigh_hessians(sp, y)
        matrix = sp.weighted
    sp.box.stiffness = sp.stiffness
    sp.box.diagonal = matrix if sp.storage == DIAGONAL else NULL
    sp.box.matrix = matrix if sp.storage == DENSE else NULL
    sp.box.factored = False
    sp.weighted_ready = True


cdef void linear_term(const Subproblem* sp, const double* y, double* out) noexcept nogil:
    """The Lagrangian's gradient at s = 0."""
    cdef Index i
    scaled(sp.n, y[0] * sp.factor[0], sp.rows, out)
    for i in range(1, sp.k):
        if y[i] != 0:
            axpy(sp.n, y[i] * sp.factor[i], sp.rows + i * sp.n, out)


cdef inline void times(
    const Subproblem* sp, const double* matrix, const double* v, double* out
) noexcept nogil:
    cdef Index i
    if sp.storage == DENSE:
        symmetric_times(sp.n, matrix, v, out)
    else:
        for i in range(sp.n):
            out[i] = matrix[i] * v[i]


cdef void measure(Subproblem* sp, const double* step) noexcept nogil:
    """Set the rows' values, rounding errors and slopes, and `shared`, at a step.

    Leaves `common` times the step in `scratch`.
    """
    cdef Index n = sp.n, i
    cdef const double* row
    cdef double* slope
    cdef double value, size
    for i in range(sp.k):
        row = sp.rows + i * n
        value = dot(n, row, step)
        size = absolute_dot(n, row, step)
        if sp.origin != NULL:
            size += absolute_dot(n, row, sp.origin)
        if i < sp.m and sp.hess != NULL:
            slope = sp.slopes + i * n
            times(sp, sp.hess + i * matrix_size(sp), step, slope)
            value += 0.5 * dot(n, slope, step)
            size += absolute_dot(n, slope, step)
            axpy(n, 1, row, slope)
        sp.qp.gradient[i] = sp.offset[i] + sp.factor[i] * value
        sp.qp.noise[i] = ROUNDING * (fabs(sp.offset[i]) + sp.factor[i] * size)
    sp.shared = 0.5 * sp.stiffness * dot(n, step, step) if sp.stiffness != 0 else 0
    if sp.common != NULL:
        if sp.box.matrix != NULL and SPARSE * sp.box.n_free < n:
            combine(n, n, step, sp.common, sp.scratch)
        else:
            times(sp, sp.common, step, sp.scratch)
        sp.shared += 0.5 * dot(n, sp.scratch, step)


cdef inline const double* slope_of(const Subproblem* sp, Index row) noexcept nogil:
    """A row's gradient at the measured step, before its factor."""
    if row < sp.m and sp.hess != NULL:
        return sp.slopes + row * sp.n
    return sp.rows + row * sp.n


cdef void combine_slopes(const Subproblem* sp, const double* y, double* out) noexcept nogil:
    """out = A'y"""
    cdef Index i
    scaled(sp.n, y[0] * sp.factor[0], slope_of(sp, 0), out)
    for i in range(1, sp.k):
        if y[i] != 0:
            axpy(sp.n, y[i] * sp.factor[i], slope_of(sp, i), out)


cdef double slope_along(const Subproblem* sp, Index row, const double* v) noexcept nogil:
    """One entry of A v."""
    return sp.factor[row] * dot(sp.n, slope_of(sp, row), v)


cdef void form_gram(Subproblem* sp) noexcept nogil:
    """Give the simplex QP the matrix A W^-1 A'. The box QP must hold its factor."""
    cdef BoxQP* box = &sp.box
    cdef Index start = 0, width, a, i
    cdef const double* slope
    cdef double* packed
    cdef double roots[CHUNK]
    cdef bint uniform = box.diagonal == NULL and box.lower == NULL
    fill(sp.k * sp.k, 0, sp.qp.gram)
    if box.matrix != NULL:
        for i in range(sp.k):
            slope = slope_of(sp, i)
            packed = sp.gathered + i * box.n_free
            for a in range(box.n_free):
                packed[a] = sp.factor[i] * slope[box.free[a]]
        solve_lower(box.n_free, box.factor, sp.k, sp.gathered)
        gram(sp.k, box.n_free, sp.gathered, sp.qp.gram)
        return
    while start < sp.n:
        width = min(CHUNK, sp.n - start)
        if box.diagonal == NULL:
            fill(width, 1 / sqrt(box.stiffness), roots)
        else:
            for a in range(width):
                roots[a] = 1 / sqrt(diagonal_entry(box, start + a))
        if not uniform:
            for a in range(width):
                roots[a] *= box.state[start + a] == INSIDE
        for i in range(sp.k):
            slope = slope_of(sp, i) + start
            packed = sp.gathered + i * width
            for a in range(width):
                packed[a] = sp.factor[i] * slope[a] * roots[a]
        gram(sp.k, width, sp.gathered, sp.qp.gram)
        start += width


cdef void follow_dual_step(Subproblem* sp, const double* change, double* out) noexcept nogil:
    """out = W^-1 A' change, by which s(y) falls along a dual step. It comes after `form_gram`."""
    cdef BoxQP* box = &sp.box
    if box.matrix == NULL:
        combine_slopes(sp, change, out)
        apply_inverse(box, out)
        return
    combine(sp.k, box.n_free, change, sp.gathered, box.packed)
    solve_upper(box.n_free, box.factor, box.packed)
    unpack_free(box, out)
