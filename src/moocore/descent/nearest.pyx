"""The nearest point within the linear constraints: a descent to feasibility that calls nothing."""

cdef double CLOSELY = 1e-12  # a tolerance that leaves the constraints only their rounding


cdef void zeros(
    void* size, Index count, const double* x, const double* weights, double* out
) noexcept nogil:
    fill(count * (<Index*>size)[0], 0, out)


cdef void projector_layout(Projector* p, const Model* whole, Arena* arena) noexcept nogil:
    cdef Model* model = &p.model
    memset(p, 0, sizeof(Projector))
    p.whole, p.model = whole, whole[0]
    p.limits = doubles(arena, 2 * whole.n + whole.n_linear)
    p.objective.size = 1
    p.objective.value.kernel, p.objective.value.data = zeros, &p.objective.size
    p.objective.jac.kernel, p.objective.jac.data = zeros, &model.n
    model.m, model.p, model.cone = 1, whole.n_linear, NULL
    model.n_functions, model.functions = 1, &p.objective
    complete_model(model)
    oracle_layout(&p.oracle, model, arena)
    descent_layout(&p.descent, &p.oracle, DEFAULT_METHOD, arena)
    p.descent.settings.tol = CLOSELY


cdef bint narrow(Projector* p, const double* margins) noexcept nogil:
    """False if the bounds cross."""
    cdef const Model* whole = p.whole
    cdef Index n = whole.n, i
    cdef double* lower = p.limits
    cdef double* upper = lower + n
    cdef double* limit = upper + n
    for i in range(n):
        lower[i], upper[i] = whole.lower[i] + margins[i], whole.upper[i] - margins[i]
        if lower[i] > upper[i]:
            return False
    for i in range(whole.n_linear):
        limit[i] = whole.limit[i]
        limit[i] -= 0 if whole.equality[i] else row_absolute_dot(linear_row(whole, i), margins)
    p.model.lower, p.model.upper, p.model.limit = lower, upper, limit
    return True


cdef bint find_nearest(void* projector, const double* margins, double* x) noexcept nogil:
    """`margins` is NULL, or the room that each variable must have on both sides. Without such a
    point it returns False, and leaves x."""
    cdef Projector* p = <Projector*>projector
    cdef Descent* d = &p.descent
    p.model.lower, p.model.upper, p.model.limit = p.whole.lower, p.whole.upper, p.whole.limit
    p.model.bounded = p.whole.bounded
    if margins != NULL and not narrow(p, margins):
        return False
    if begin(d, x) != RUNNING or become_feasible(d) != SUCCESS:
        return False
    copy(p.model.n, d.here.x, x)
    return True
