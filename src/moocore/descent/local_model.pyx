"""The subproblem that each method poses at an iterate, and above all its curvature.

Newton's method convexifies each objective's Hessian separately. Where that bends real curvature,
as on a concave front, it converges only linearly, so after a full step it tries the joint model:
the Hessian of the Lagrangian, which is Newton's method on the optimality conditions. BFGS
approximates the same joint Hessian.
"""

from libc.math cimport fabs, sqrt

from ..qp.box_qp cimport INSIDE
from ..step.curvature cimport (
    INDEFINITE, add_floor, add_outer, convexify, curvature_size, is_definite, is_diagonal, store,
)
from .state cimport DDC, FEASIBILITY, has_fixed_scales, is_dense, is_held, is_plain
from ..problem.evaluation cimport lagrangian_hessian, objective_hessians
from ..problem.model cimport Model, has_nonlinear_constraints
from ..problem.oracle cimport Oracle, hessian_precision, project
from .scaling cimport gradient_size, measure_reach, pose_rows
from ..base.status cimport RUNNING
from ..qp.subproblem cimport DENSE, DIAGONAL, NO_MATRIX, Subproblem, matrix_size
from ..base.vectors cimport Index, axpy, copy, fill, larger, scaled

cdef double FIRST_FLOOR = 1e-2  # the least curvature at a start, relative to the gradient


cdef bint project_step(void* data, double* step) noexcept nogil:
    cdef Descent* d = <Descent*>data
    cdef bint projected
    axpy(d.model.n, 1, d.here.x, step)
    projected = project(d.oracle, step)
    axpy(d.model.n, -1, d.here.x, step)
    return projected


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
        square += normal[i] * normal[i] * d.reach[i] * d.reach[i]
    if square > 0:
        add_outer(n, weight / square, normal, d.common)


cdef bint joint_model(Descent* d) noexcept nogil:
    """Use the Lagrangian's Hessian, if it is definite on the face that the last step lay in."""
    cdef Subproblem* sp = &d.sp
    cdef Index n = sp.n, pivot = -1, i, j, row, attempt
    cdef double floor = d.floor * gradient_size(d), weight
    if has_nonlinear_constraints(d.model):
        copy(n * n, d.raw_common, d.common)
    else:
        fill(n * n, 0, d.common)
    for j in range(sp.m):
        if d.multipliers[j] != 0:
            axpy(n * n, d.multipliers[j], d.raw_hess + j * n * n, d.common)
            if sp.qp.member[j]:
                pivot = j
    for i in range(n):
        if sp.box.state[i] != INSIDE:
            weight = fabs(d.common[i * n + i])
            for j in range(n):
                d.common[i * n + j] = 0
                d.common[j * n + i] = 0
            d.common[i * n + i] = weight
    weight = floor + curvature_size(n, DENSE, d.common, d.reach)
    for attempt in range(4):
        if pivot >= 0 and is_definite(n, DENSE, d.common, 0.5 * floor, d.reach, d.work):
            add_floor(n, DENSE, floor, d.reach, d.common)
            sp.storage = DIAGONAL if is_diagonal(n, d.common) else DENSE
            store(n, sp.storage, 1, d.common, d.common)
            sp.common = d.common
            return True
        weight *= 2 if attempt == 0 else 20
        for row in range(sp.k if attempt < 3 else 0):
            if d.multipliers[row] != 0 and row != pivot:
                add_normal(d, row, pivot, weight)
    return False


cdef void drop_pinned_curvature(Descent* d, Index j, double* matrix) noexcept nogil:
    """A held objective keeps a variable on the bound that it presses against. That variable's
    mixed derivatives, once convexified, would only block moves along the bound."""
    cdef Index n = d.sp.n, i, c
    cdef const double* gradient = d.here.jac + j * n
    for i in range(n):
        if (d.step_lower[i] == 0 and gradient[i] > 0) or (d.step_upper[i] == 0 and gradient[i] < 0):
            for c in range(n):
                if c != i:
                    matrix[i * n + c] = 0
                    matrix[c * n + i] = 0


cdef double usable_slope(const Descent* d, Index j) noexcept nogil:
    """An objective's size, less the slopes that curvature cuts short at once, as beside a pole."""
    cdef Index n = d.sp.n, i
    cdef double total = 0, slope, bend
    if d.size[j] == 0:
        return 1 / d.sp.factor[j]
    for i in range(n):
        slope = fabs(d.here.jac[j * n + i]) * d.reach[i] / d.size[j]
        bend = 1e-3 * fabs(d.raw_hess[(j * n + i) * n + i]) * d.reach[i] * d.reach[i] / d.size[j]
        if bend > slope:
            slope *= slope / bend
        total += slope * slope
    return d.size[j] * larger(sqrt(total), 1e-12)


cdef void separate_models(Descent* d) noexcept nogil:
    cdef Subproblem* sp = &d.sp
    cdef const Model* model = d.model
    cdef Oracle* oracle = d.oracle
    cdef Index n = sp.n, j
    cdef bint curved = has_nonlinear_constraints(model)
    cdef double precision = hessian_precision(oracle, &model.functions[0]), floor
    cdef double* matrix
    sp.storage = DENSE if curved and not is_diagonal(n, d.raw_common) else DIAGONAL
    for j in range(sp.m):
        if sp.storage == DIAGONAL and not is_diagonal(n, d.raw_hess + j * n * n):
            sp.storage = DENSE
    store(n, sp.storage, sp.m, d.raw_hess, d.hess)
    sp.hess = d.hess
    d.indefinite = curved
    for j in range(sp.m):
        if sp.factor[j] == 0:
            continue
        matrix = d.hess + j * matrix_size(sp)
        if is_held(d, j) and sp.storage == DENSE:
            if not is_definite(n, DENSE, matrix, 0, d.reach, d.work):
                drop_pinned_curvature(d, j, matrix)
        floor = 0 if is_held(d, j) else d.floor * usable_slope(d, j)
        if j == d.goal and d.settings.method == DDC and not d.settings.scale:
            if not is_definite(n, sp.storage, matrix, 0, d.reach, d.work):
                fill(matrix_size(sp), 0, matrix)  # the paper's case I
                sp.stiffness = 1
                d.indefinite = True
        elif convexify(n, sp.storage, matrix, floor, precision, d.reach, d.work) == INDEFINITE:
            d.indefinite = True
    if curved:
        store(n, sp.storage, 1, d.raw_common, d.common)
        floor = 1e-3 * d.floor * gradient_size(d)
        convexify(n, sp.storage, d.common, floor, oracle.precision, d.reach, d.work)
        sp.common = d.common


cdef void start_without_hessians(Descent* d) noexcept nogil:
    """A multiple of the identity that makes the first step about one reach long."""
    cdef Subproblem* sp = &d.sp
    cdef bint plain = is_plain(d)
    cdef double size = gradient_size(d) / d.settings.beta
    cdef Index i
    sp.stiffness = 1 if plain else size / (d.length * d.length)
    if is_dense(d.settings.method):
        fill(sp.n * sp.n, 0, d.common)
        for i in range(sp.n):
            d.common[i * sp.n + i] = 1 if plain else size / (d.reach[i] * d.reach[i])


cdef bint build_model(Descent* d) noexcept nogil:
    """Pose the subproblem for `goal` at `here`. False if the run has to end."""
    cdef Subproblem* sp = &d.sp
    cdef const Model* model = d.model
    cdef Oracle* oracle = d.oracle
    cdef bint hessians = d.use_hessians and d.goal != FEASIBILITY
    cdef double divisor
    measure_reach(d)
    sp.rows = d.here.jac
    if model.n_sets:
        sp.project, sp.project_data, sp.origin = project_step, d, d.here.x
    elif model.bounded:
        sp.box.lower, sp.box.upper = d.step_lower, d.step_upper
    if hessians and not d.hessians_ready:
        if not objective_hessians(oracle, &d.here, d.raw_hess, d.work):
            # Curvature only speeds things up, so go on without it.
            fill(sp.m * sp.n * sp.n, 0, d.raw_hess)
            d.floor = 1
        d.hessians_ready = True
    divisor = pose_rows(d)
    sp.hess = sp.common = NULL
    sp.storage = NO_MATRIX
    if hessians:
        sp.stiffness = 0
        if d.fresh:
            d.floor = larger(d.floor, 1 if has_nonlinear_constraints(model) else FIRST_FLOOR)
        if has_nonlinear_constraints(model) and not lagrangian_hessian(
            oracle, &d.here, d.multipliers, 1, NULL, d.raw_common, d.work
        ):
            fill(sp.n * sp.n, 0, d.raw_common)
        d.joint = d.indefinite and d.t == 1 and not d.fresh and joint_model(d)
        if not d.joint:
            separate_models(d)
    else:
        if d.fresh:
            start_without_hessians(d)
        elif not (is_dense(d.settings.method) or has_fixed_scales(d) or is_plain(d)):
            sp.stiffness = 1 / (d.length * d.length)
        elif is_dense(d.settings.method) and divisor > 0 and fabs(divisor - 1) > 1e-9:
            scaled(sp.n * sp.n, 1 / divisor, d.common, d.common)
        if is_dense(d.settings.method):
            sp.stiffness, sp.common, sp.storage = 0, d.common, DENSE
    return oracle.halt == RUNNING
