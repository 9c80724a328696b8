"""Curvature from the Hessians.

Newton's method convexifies each objective's Hessian separately. Where that bends real curvature,
as on a concave front, it converges only linearly, so after a full step it tries the joint model:
the Hessian of the Lagrangian, which is Newton's method on the optimality conditions.
"""

cdef double AT_ONCE = 1e-3  # in reaches: a slope that ends this soon promises little
cdef double LEAST_SLOPE = 1e-12  # of the whole slope, so that the floor stays above rounding
cdef double CONSTRAINT_FLOOR = 1e-3  # of the objectives' floor, which already bounds the step


cdef void uncouple(Index n, Index i, double* matrix) noexcept nogil:
    """Drop the mixed derivatives of variable i."""
    cdef Index other
    for other in range(n):
        if other != i:
            matrix[i * n + other] = matrix[other * n + i] = 0


cdef void add_normal(Descent* d, Index row, Index pivot, double weight) noexcept nogil:
    """Add curvature across the face on which a row stays active, which leaves steps along it."""
    cdef Subproblem* sp = &d.sp
    cdef double* normal = sp.scratch
    cdef double square = 0
    cdef Index n = sp.n, i
    scaled(n, sp.factor[row], sp.rows + row * n, normal)
    if sp.qp.member[row]:
        axpy(n, -sp.factor[pivot], sp.rows + pivot * n, normal)
    for i in range(n):
        normal[i] *= sp.box.state[i] == INSIDE
        square += normal[i] * normal[i] * d.scales.reach[i] * d.scales.reach[i]
    if square > 0:
        add_outer(n, weight / square, normal, d.hessians.common)


cdef bint joint_model(Descent* d) noexcept nogil:
    """Use the Lagrangian's Hessian, if it is definite on the face that the last step lay in."""
    cdef Subproblem* sp = &d.sp
    cdef Hessians* h = &d.hessians
    cdef const double* reach = d.scales.reach
    cdef Index n = sp.n, pivot = -1, i, j, row, attempt
    cdef double floor = h.floor * gradient_size(d), weight
    if has_nonlinear_constraints(d.model):
        copy(n * n, h.constraints, h.common)
    else:
        fill(n * n, 0, h.common)
    for j in range(sp.m):
        if d.memory.multipliers[j] != 0:
            axpy(n * n, d.memory.multipliers[j], h.raw + j * n * n, h.common)
            if sp.qp.member[j]:
                pivot = j
    for i in range(n):
        if sp.box.state[i] != INSIDE:
            uncouple(n, i, h.common)
            h.common[i * n + i] = fabs(h.common[i * n + i])
    weight = floor + curvature_size(n, DENSE, h.common, reach)
    for attempt in range(STIFFENINGS + 1):
        if pivot >= 0 and is_definite(n, DENSE, h.common, 0.5 * floor, reach, d.work):
            add_floor(n, DENSE, floor, reach, h.common)
            sp.storage = DIAGONAL if is_diagonal(n, h.common) else DENSE
            store(n, sp.storage, 1, h.common, h.common)
            sp.common = h.common
            return True
        weight *= 2 if attempt == 0 else STIFFER
        for row in range(sp.k if attempt < STIFFENINGS else 0):
            if d.memory.multipliers[row] != 0 and row != pivot:
                add_normal(d, row, pivot, weight)
    return False


cdef void drop_pinned_curvature(Descent* d, Index j, double* matrix) noexcept nogil:
    """A held objective keeps a variable on the bound that it presses against. That variable's
    mixed derivatives, once convexified, would only block moves along the bound."""
    cdef Index n = d.sp.n, i
    cdef const double* gradient = d.here.jac + j * n
    for i in range(n):
        if gradient[i] != 0 and room_downhill(d, gradient[i], i) == 0:
            uncouple(n, i, matrix)


cdef double usable_slope(const Descent* d, Index j) noexcept nogil:
    """An objective's size, less the slopes that curvature cuts short at once, as beside a pole."""
    cdef Index n = d.sp.n, i
    cdef const double* reach = d.scales.reach
    cdef double size = d.scales.size[j], total = 0, slope, bend
    if size == 0:
        return 1 / d.sp.factor[j]
    for i in range(n):
        slope = fabs(d.here.jac[j * n + i]) * reach[i] / size
        bend = AT_ONCE * fabs(d.hessians.raw[(j * n + i) * n + i]) * reach[i] * reach[i] / size
        if bend > slope:
            slope *= slope / bend
        total += slope * slope
    return size * larger(sqrt(total), LEAST_SLOPE)


cdef void separate_models(Descent* d) noexcept nogil:
    cdef Subproblem* sp = &d.sp
    cdef Hessians* h = &d.hessians
    cdef const double* reach = d.scales.reach
    cdef const Model* model = d.model
    cdef Index n = sp.n, j
    cdef bint curved = has_nonlinear_constraints(model)
    cdef double precision = hessian_precision(d.oracle, &model.functions[0]), floor
    cdef double* matrix
    sp.storage = DENSE if curved and not is_diagonal(n, h.constraints) else DIAGONAL
    for j in range(sp.m):
        if sp.storage == DIAGONAL and not is_diagonal(n, h.raw + j * n * n):
            sp.storage = DENSE
    store(n, sp.storage, sp.m, h.raw, h.modified)
    sp.hess = h.modified
    h.indefinite = curved
    for j in range(sp.m):
        if sp.factor[j] == 0:
            continue
        matrix = h.modified + j * matrix_size(sp)
        if is_held(d, j) and sp.storage == DENSE:
            if not is_definite(n, DENSE, matrix, 0, reach, d.work):
                drop_pinned_curvature(d, j, matrix)
        floor = 0 if is_held(d, j) else h.floor * usable_slope(d, j)
        if j == d.goal.objective and d.method.opening == ONE_OBJECTIVE and not d.settings.scale:
            if not is_definite(n, sp.storage, matrix, 0, reach, d.work):
                fill(matrix_size(sp), 0, matrix)  # case I of the constrained method's paper
                sp.stiffness = 1
                h.indefinite = True
        elif convexify(n, sp.storage, matrix, floor, precision, reach, d.work) == INDEFINITE:
            h.indefinite = True
    if curved:
        store(n, sp.storage, 1, h.constraints, h.common)
        floor = CONSTRAINT_FLOOR * h.floor * gradient_size(d)
        convexify(n, sp.storage, h.common, floor, d.oracle.precision, reach, d.work)
        sp.common = h.common


cdef void pose_hessians(Descent* d) noexcept nogil:
    cdef Hessians* h = &d.hessians
    cdef bint curved = has_nonlinear_constraints(d.model)
    d.sp.stiffness = 0
    if d.memory.fresh:  # and so there are no multipliers to weigh the constraints' curvature
        h.floor = larger(h.floor, 1 if curved else first_damping())
    if curved and not lagrangian_hessian(
        d.oracle, &d.here, d.memory.multipliers, 1, NULL, h.constraints, d.work
    ):
        fill(d.sp.n * d.sp.n, 0, h.constraints)
    h.joint = h.indefinite and d.search.t == 1 and not d.memory.fresh and joint_model(d)
    if not h.joint:
        separate_models(d)


cdef void adapt_floor(Descent* d) noexcept nogil:
    d.hessians.floor = next_damping(d.model, d.hessians.floor, d.search.t, d.search.size, 1)
    d.memory.fresh = False
