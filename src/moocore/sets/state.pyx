"""The workspace of the set-based Newton method."""

cdef enum:
    GROUP_DOUBLES = 1 << 22  # the most memory that the calls for one group may take: 32 MiB


cdef inline bint is_unresolved(const Search* search, double t) noexcept nogil:
    """Whether the decrease predicted for step length t is lost in the values' rounding."""
    return not exceeds_error(-t * search.predicted, search.noise)


cdef void group_layout(SetSolver* s, Arena* arena) noexcept nogil:
    cdef const Model* model = s.model
    cdef Function* function = &model.functions[0]
    cdef Index n = model.n, output = model.m * n * (1 if function.hess.kernel == NULL else n), i
    cdef Index probes = (2 * n if function.jac.kernel == NULL else 1) * (
        n if function.hess.kernel == NULL else 1
    )
    cdef Index width = model.m * (1 if function.jac.kernel == NULL else n)
    cdef Search search
    s.capacity = 1
    if function.vectorized:
        s.capacity = GROUP_DOUBLES // (output + n * n + probes * (n + width))
        s.capacity = max(1, min(s.n_points, s.capacity))
    s.group = <Search*>take(arena, s.capacity, sizeof(Search))
    s.chosen = <Search**>take(arena, s.capacity, sizeof(Search*))
    s.points = doubles(arena, s.capacity * n)
    s.outputs = doubles(arena, s.capacity * output)
    memset(&search, 0, sizeof(Search))
    for i in range(s.capacity):
        point_layout(&search.trial, model, arena)
        point_layout(&search.kept, model, arena)
        search.step = doubles(arena, n)
        search.matrix = doubles(arena, n * n)
        if arena.base != NULL:
            s.group[i] = search


cdef void set_layout(SetSolver* s, Oracle* oracle, Index n_points, Arena* arena) noexcept nogil:
    cdef const Model* model = oracle.model
    cdef Index n = model.n, i
    cdef bint curved = has_nonlinear_constraints(model)
    cdef Member member
    memset(s, 0, sizeof(SetSolver))
    s.model, s.oracle, s.n_points, s.targets.m = model, oracle, n_points, model.m
    s.settings = default_settings()
    s.members = <Member*>take(arena, n_points, sizeof(Member))
    memset(&member, 0, sizeof(Member))
    for i in range(n_points):
        member.index = i
        point_layout(&member.here, model, arena)
        member.multipliers = doubles(arena, model.m + model.p)
        member.penalty = doubles(arena, model.p)
        if arena.base != NULL:
            s.members[i] = member
    group_layout(s, arena)
    block_layout(&s.block, n, model.m, model.p, arena)
    s.gradient = doubles(arena, n)
    s.step_lower = doubles(arena, n)
    s.step_upper = doubles(arena, n)
    s.curvature = doubles(arena, n * n if curved else 0)
    s.work = doubles(arena, hessian_work(model) if curved else 0)


cdef Index choose(SetSolver* s, Stage stage) noexcept nogil:
    """List in `chosen` the searches that are at a stage. None is, once the run has to end."""
    cdef Index count = 0, i
    for i in range(s.size if s.oracle.halt == RUNNING else 0):
        if s.group[i].stage == stage:
            s.chosen[count] = &s.group[i]
            count += 1
    return count
