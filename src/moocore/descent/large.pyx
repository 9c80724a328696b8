"""The curvature and the subproblem of a large model, by the sparse back end.

The curvature is the Lagrangian's Hessian if that can be had, and else limited-memory BFGS. Hessians
that are dense and large cost more than many steps of BFGS. So each goal first spends their cost on
such steps, which is at worst twice the better of the two choices.
"""

cdef double BFGS_STEP = 100  # a dense Hessian of k times so many variables costs k² steps of BFGS
cdef double FADE = 0.1  # a weight in the Hessian falls no faster, or steps would ignore its part
# A step in units, or a share of the weights, that old factors serve
cdef double SLIGHT_CHANGE = 1e-3
cdef double LEAST_SHIFT = 1e-4  # a full step takes a smaller one away
cdef double FIRST_SOFTNESS = 1e-4  # over the violation: enough to let conflicting rows be solved
cdef double LEAST_SOFTNESS = 1e-10  # likewise: below the KKT system's regularisation

cdef struct Large:
    Heap heap
    Levels levels
    SecondOrder second
    Sum sum
    Limited limited
    bint uses_secants
    bint doubts_hessians  # since they have stalled this descent
    double* weights  # (m + 1,): of the terms of the Hessian
    Subproblem* sp  # the one that is being solved
    bint solved


cdef inline Large* large_of(const Descent* d) noexcept nogil:
    return <Large*>d.large


cdef void large_layout(Descent* d, Arena* arena) noexcept nogil:
    cdef Large counted
    cdef Large* large = <Large*>take(arena, 1, sizeof(Large))
    d.large, large = large, &counted if large == NULL else large
    memset(large, 0, sizeof(Large))
    open_heap(&large.heap)
    large.levels.heap, large.levels.reach = &large.heap, d.scales.reach
    levels_layout(&large.levels, d.model, d.bundle.capacity, arena)
    second_order_layout(&large.second, d.model, arena)
    limited_layout(&large.limited, d.model.n, arena)
    large.sum.count, large.sum.patterns = d.model.m + 1, indices(arena, d.model.m + 1)
    large.weights = doubles(arena, d.model.m + 1)
    if arena.base != NULL:
        memset(large.sum.patterns, 0, large.sum.count * sizeof(Index))
        forget_terms(&large.second, d.model, True)


cdef void close_large(Descent* d) noexcept nogil:
    """Free what is not in the arena."""
    if d.large != NULL:
        forget_terms(&large_of(d).second, d.model, False)
        close_heap(&large_of(d).heap)
        free_sparse(&d.here.rows)
        free_sparse(&d.trial.rows)
        free_sparse(&d.bundle.probe.rows)
        free_sparse(&d.plan.kept.rows)


cdef void begin_large(Descent* d) noexcept nogil:
    cdef Large* large = large_of(d)
    fill(d.model.m, 0, large.weights)
    large.uses_secants = large.doubts_hessians = False
    if not d.settings.keeps_hessians:
        forget_terms(&large.second, d.model, not d.settings.frugal)
        reset_system(&large.levels.solver.system)
        large.levels.solver.shift_hint = 0


cdef Limited* limited_of(const Descent* d) noexcept nogil:
    return &large_of(d).limited


cdef bint uses_secants(const Descent* d) noexcept nogil:
    return large_of(d).uses_secants


cdef bint doubt_hessians(Descent* d) noexcept nogil:
    """Go on without them. False if they were not in use."""
    large_of(d).doubts_hessians = True
    return not uses_secants(d)


cdef double objective_unit(const Descent* d) noexcept nogil:
    """The scaled Lagrangian's slope or curvature over a reach, whichever is larger."""
    return large_of(d).levels.scale


cdef bint weigh_terms(Descent* d) noexcept nogil:
    """Set the weights of the Hessians. False unless they are nearly what they were."""
    cdef double* weights = large_of(d).weights
    cdef Index m = d.model.m, linear = m + d.model.n_linear, members = 0, j
    cdef double total = 0, weight
    cdef bint same = True
    for j in range(m):
        members, total = members + d.sp.qp.member[j], total + d.sp.qp.member[j] * d.sp.qp.start[j]
    for j in range(m):
        weight = d.sp.qp.start[j] if total > 0 else <double>d.sp.qp.member[j] / members
        weight = larger(weight * d.sp.factor[j], 0 if d.memory.fresh else FADE * weights[j])
        if d.sp.qp.lower[j] == d.sp.qp.upper[j]:
            weight = d.sp.qp.lower[j] * d.sp.factor[j]
        same &= fabs(weight - weights[j]) <= SLIGHT_CHANGE * weight
        weights[j] = weight
    weights[m] = max_abs(d.sp.k - linear, d.memory.multipliers + linear) > 0
    return same


cdef double largest_slope(const Descent* d, const double* shape) noexcept nogil:
    """Of the weighted objectives' terms: over a reach, or with a `shape` for a step of one."""
    cdef const double* weights = large_of(d).weights
    cdef Index n = d.model.n, i, j
    cdef double largest = 0, terms, reach
    for i in range(n):
        terms, reach = 0, d.scales.reach[i]
        for j in range(d.model.m):
            terms += weights[j] * fabs(d.here.jac[j * n + i])
        largest = larger(largest, terms * reach if shape == NULL else terms / (shape[i] * reach))
    return largest


cdef bint hessians_pay(const Descent* d) noexcept nogil:
    cdef double free = 0
    cdef Index i
    if large_of(d).doubts_hessians:
        return False
    for i in range(d.model.n if is_full(&large_of(d).second, d.model) else 0):
        free += d.scales.step_lower[i] < 0 < d.scales.step_upper[i]
    return d.nit - d.progress.first + PAIRS >= (free / BFGS_STEP) ** 2


cdef void shape_secants(Descent* d) noexcept nogil:
    """By the diagonal of dense Hessians, if there is one, and else by the reaches."""
    cdef Large* large = large_of(d)
    cdef double* shape = large.limited.shape
    cdef Index n = d.model.n, i
    cdef bint known = is_full(&large.second, d.model) and d.goal.aim != FEASIBILITY
    known &= not large.doubts_hessians
    combine(d.model.m * known, n, large.weights, large.second.diagonals, shape)
    for i in range(n):
        known &= shape[i] > 0
    for i in range(0 if known else n):
        shape[i] = 1 / (d.scales.reach[i] * d.scales.reach[i])
    if not large.limited.first:
        large.limited.first = largest_slope(d, shape) or 1


cdef void load_curvature(Descent* d, bint same_weights) noexcept nogil:
    cdef Large* large = large_of(d)
    cdef Program* program = &large.levels.solver.program
    cdef Index changed = -1
    if large.second.available and d.goal.aim != FEASIBILITY and not has_cuts(d) and hessians_pay(d):
        changed = update_terms(
            &large.second, d.oracle, &large.heap, &d.here, &d.trial, d.memory.multipliers
        )
    program.similar = not (changed or large.uses_secants or d.memory.fresh) and same_weights and (
        d.nit > d.progress.first and d.search.t * d.search.size <= SLIGHT_CHANGE
    )
    large.uses_secants = changed < 0 or not hessians_pay(d)
    if large.uses_secants:
        shape_secants(d)
        unroll(&large.limited)
        load_limited(program, &large.sum, &large.heap, &large.limited, d.scales.reach)
    else:
        load_terms(
            program, &large.sum, &large.heap, large.second.terms, large.weights, d.scales.reach
        )


cdef void load_program(void* data) noexcept nogil:
    cdef Descent* d = <Descent*>data
    cdef Large* large = large_of(d)
    cdef Program* program = &large.levels.solver.program
    if d.memory.fresh:
        large.limited.count, large.limited.first = 0, 0
    elif d.scales.divisor > 0:
        scale_limited(&large.limited, 1 / d.scales.divisor)
    load_curvature(d, weigh_terms(d))
    large.levels.scale = larger(largest_slope(d, NULL), typical_curvature(program)) or 1
    divide_curvature(program, large.levels.scale)
    load_rows(&large.levels, &d.here, d.sp.factor)
    large.levels.may_damp = (
        d.memory.fresh and d.goal.aim != FEASIBILITY and d.model.p > 0 and not d.model.n_linear
    )
    # Only the line search adapts the shift, so it would hold the bundle method back for good.
    program.shift = 0 if d.goal.aim == FEASIBILITY or has_cuts(d) else d.hessians.floor
    program.softness = 0


cdef void solve_program(void* data) noexcept nogil:
    """Where the constraints conflict, steps to feasibility are Levenberg and Marquardt's."""
    cdef Descent* d = <Descent*>data
    cdef Large* large = large_of(d)
    cdef Program* program = &large.levels.solver.program
    cdef Rows rows = Rows(&d.sp, d.model.m, &d.sp)
    if large.sp != &d.sp:
        rows.dense, rows.count = large.sp, d.bundle.count
        if rows_with_cuts(d.model) == d.sp.k:
            rows.rest = NULL
    if d.goal.aim != FEASIBILITY or not d.hessians.floor:
        large.solved = solve_levels(&large.levels, rows)
        if large.solved or d.goal.aim != FEASIBILITY:
            return
    d.hessians.floor = d.hessians.floor or FIRST_SOFTNESS
    program.softness, large.levels.posed = d.hessians.floor * worst_violation(d.model, &d.sp), True
    large.solved = solve_levels(&large.levels, rows)


cdef void with_heap(Descent* d, void (*work)(void*) noexcept nogil) noexcept nogil:
    if d.oracle.halt == RUNNING and not attempt(&large_of(d).heap, work, d):
        d.oracle.halt = unless_halted(d, NO_MEMORY)
    sweep(&large_of(d).heap)


cdef void pose_large(Descent* d) noexcept nogil:
    with_heap(d, load_program)


cdef bint solve_large(Descent* d, Subproblem* sp) noexcept nogil:
    cdef Large* large = large_of(d)
    large.sp, large.solved = sp, False
    fill(sp.n, 0, sp.step)
    with_heap(d, solve_program)
    if large.levels.solver.program.shift >= 1:  # the model was unbounded, or led uphill
        d.hessians.floor = large.levels.solver.program.shift
    return large.solved


cdef void adapt_shift(Descent* d) noexcept nogil:
    """After a step."""
    cdef const Levels* levels = &large_of(d).levels
    cdef const double* step = levels.solver.found.u
    cdef double t = d.search.t, shift = d.hessians.floor
    if d.goal.aim == FEASIBILITY:
        if shift or t < SHORT_STEP:
            shift = shift * SHORT_STEP if t == 1 else larger(shift, FIRST_SOFTNESS) / t
            shift = larger(shift, LEAST_SOFTNESS)
    elif t < SHORT_STEP:
        shift = larger(-d.search.predicted / levels.scale / dot(d.model.n, step, step), shift)
        shift *= SHORT_STEP / t
    elif t == 1:
        shift = SHORT_STEP * shift if shift > LEAST_SHIFT else 0
    d.hessians.floor = shift


cdef bint is_unique(Descent* d, const double* scale) noexcept nogil:
    """Whether the Hessians show that no other point is as good as `here` along a ray. They cannot
    while their sum still has the curvature of an objective that the ray leaves out."""
    cdef Index j
    for j in range(d.model.m):
        if scale[j] == INFINITY and large_of(d).weights[j] > 0:
            return False
    return not uses_secants(d) and is_isolated(&large_of(d).levels, d.oracle.irregular)
