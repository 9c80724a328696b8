"""The engine's solves, by the descent: along rays, and warm from what a neighbour has learned."""

cdef enum:
    MAX_SEARCHED = 500  # variables. In more, a few starts and samples find nothing by chance

# A descent ends well within its tolerance, but a predicted point may only just meet it. This share
# of the default makes them equally exact, and keeps the next predictions within it.
cdef double PREDICTED_TOL = 2e-9
cdef double KINK_ERROR = 10  # in ranges, for a unit of the radius that certifies a kink
cdef double SHORT_STEP = 1e-3  # in units: a longer last step is no mere correction
cdef double LONG_STEP = 1e-2  # in units: over a shorter one, BFGS gains more than new weights would

cdef struct Steering:
    Descent* descent
    const Job* job


cdef void recall_memory(Descent* d, Goal goal, const Job* job) noexcept nogil:
    """Begin with a neighbour's multipliers and curvature, on the bounds that x is on."""
    cdef const double* memory = job.memory
    cdef Index k = d.sp.k, i
    warm_up(d, goal, job.x, memory + 2)
    d.sp.stiffness, d.hessians.floor = memory[0], memory[1] * (not is_large(d))
    load_matrix(d, memory + 2 + k)
    load_roughness(d, memory + 2 + k + learned_size(d))
    for i in range(d.model.n if d.curvature.dense else 0):
        if not d.model.lower[i] < job.x[i] < d.model.upper[i]:
            d.sp.box.state[i] = AT_LOWER if job.x[i] <= d.model.lower[i] else AT_UPPER


cdef void recall_job(Descent* d, Goal goal, const Job* job) noexcept nogil:
    """A large model also has predicted multipliers. They mean nothing if they belong mainly to
    objectives that are now left out, and a weight below zero is a small one of the right order."""
    cdef double* multipliers = d.memory.multipliers
    cdef double whole = 0, part = 0
    cdef Index m = d.model.m, j
    for j in range(m if job.multipliers != NULL else 0):
        whole += fabs(job.multipliers[j]) * job.lengths[j]
        part += fabs(job.multipliers[j]) * job.lengths[j] * (job.scale[j] < INFINITY)
    if is_large(d) and not part > whole / 2:
        return
    if job.memory != NULL:
        recall_memory(d, goal, job)
    elif is_large(d):
        warm_up(d, goal, job.x, job.multipliers)
    if is_large(d):
        part = absolute_dot(m, multipliers, job.lengths)
        scaled(d.sp.k, part / whole, job.multipliers, multipliers)
        for j in range(m):
            multipliers[j] = fabs(multipliers[j]) * (job.scale[j] < INFINITY)


cdef void remember(const Descent* d, double* out) noexcept nogil:
    cdef Index k = d.sp.k
    out[0], out[1] = d.sp.stiffness, d.hessians.floor
    copy(k, d.memory.multipliers, out + 2)
    save_matrix(d, out + 2 + k)
    save_roughness(d, out + 2 + k + learned_size(d))


cdef inline bint is_settled(const Descent* d, Index j) noexcept nogil:
    """Whether an objective depends on the integers alone, as a count or a list price does."""
    return d.oracle.lattice.count and max_abs(d.model.n, d.here.raw_jac + j * d.model.n) == 0


cdef bint leaves_out_settled(Descent* d, const Job* job, Goal* goal) noexcept nogil:
    """Every point would be critical with such an objective, so the ray leaves it out. If that was
    its only one, it takes all the others."""
    cdef Index n = d.model.n, m = d.model.m, settled = 0, wanted = 0, j, i
    cdef double* scale = job.spare
    for j in range(m):
        settled += is_settled(d, j)
        wanted += not is_settled(d, j) and job.anchor != NULL and job.scale[j] < INFINITY
    if settled in (0, m):
        return False
    for j in range(m):
        scale[j] = 0 if job.anchor == NULL else job.scale[j] if wanted else job.lengths[j]
        for i in range(n if job.anchor == NULL else 0):
            scale[j] += fabs(d.here.raw_jac[j * n + i]) * unit(d.oracle, d.here.x, i)
        scale[j] = INFINITY if is_settled(d, j) else scale[j]
        scale[m + j] = d.here.raw[j] if is_settled(d, j) else INFINITY
    if not wanted:
        copy(m, d.here.f, d.plan.anchor)
    goal[0] = along_ray(d.model, d.plan.anchor, scale)
    return True


cdef bint was_only_stationary(const Descent* d, const Job* job) noexcept nogil:
    """Whether an objective that was left out as settled has risen."""
    cdef Index j
    for j in range(d.model.m):
        if d.here.raw[j] > job.spare[d.model.m + j]:
            return True
    return False


cdef inline bint has_learned(const Descent* d) noexcept nogil:
    """On an edge of a surface the Lagrangian lacks an objective, and perhaps all curvature."""
    cdef Index j
    if is_large(d) and not uses_secants(d) and d.regime == d.memory.rest == SMOOTH:
        return False
    for j in range(d.model.m if d.model.m > 2 else 0):
        if d.memory.multipliers[j] == 0 and not is_settled(d, j):
            return False
    return (
        (d.nit > 0 or d.noise.examined >= 0 or d.noise.measured >= 0 or d.bundle.entries > 0
         or d.walls.count > 0)
        and not d.memory.fresh and d.curvature == d.method.curvature
        and d.goal.aim in (ALL_OBJECTIVES, ALONG_RAY)
    )


cdef Status confirm(Descent* d) noexcept nogil:
    """A rough solve has ended. It may have met the full tolerance too."""
    d.settings.rough = 0
    return SUCCESS if not d.coarse and is_critical(d, CANCELLING) else RUNNING


cdef void take_parallel_ray(Descent* d, const Job* job) noexcept nogil:
    """Move the anchor to the start, if that is as near to the ray as the job asks. Not where an
    objective is at its least, since the others would then have no ray to drive them down."""
    cdef double along = 0, across = 0, square = 0, offset, way
    cdef Index j
    for j in range(d.model.m):
        if d.here.f[j] - d.floors[j] <= d.settings.tol * job.lengths[j]:
            return
        offset, way = (d.here.f[j] - job.anchor[j]) / job.lengths[j], job.scale[j] / job.lengths[j]
        along, across, square = along + offset * way, across + offset * offset, square + way * way
    if job.slack and across - along * along / square <= job.slack * job.slack:
        copy(d.model.m, d.here.f, d.plan.anchor)


cdef bint has_landed(Descent* d, const Job* job, Node* found) noexcept nogil:
    """Whether the start is feasible and at its anchor. It is then the outcome."""
    cdef long long failures = d.oracle.failures
    cdef Index m = d.model.m, j
    copy(d.model.n, job.x, d.here.x)
    cdef bint landed = project(d.oracle, d.here.x)
    if is_confined(d.oracle):
        move_inside(d.oracle, d.here.x)
    landed = landed and evaluate_values(d.oracle, &d.here)
    d.oracle.failures = failures  # the solve will count it
    for j in range(d.sp.k if landed else 0):
        if j < m:
            landed &= fabs(d.here.f[j] - job.anchor[j]) <= job.slack * job.lengths[j]
        else:
            landed &= violation(d.model, j, d.here.f[j]) <= 0
    if landed:
        copy(d.model.n, d.here.x, found.x)
        copy(d.model.n, d.here.x, found.guide)
        copy(m, d.here.raw, found.fun)
        copy(m, job.weights, found.weights)
        found.feasible = True
        if job.multipliers != NULL:
            copy(d.sp.k, job.multipliers, found.multipliers)
        copy(m * d.warm, d.oracle.noise, found.noise)
    return landed


cdef void take_curvature(Descent* d, const Job* job) noexcept nogil:
    cdef Index a
    if job.n_bends and d.regime == d.memory.rest == SMOOTH:
        begin_curvature(d)
        for a in range(job.n_bends):
            add_curvature(d, job.bends[a].share, job.bends[a].hessians)
        assume_curvature(d)


cdef void steer(void* data) noexcept nogil:
    """After each step. A long one changes the weights, and so the Lagrangian."""
    cdef const Steering* steering = <const Steering*>data
    cdef Descent* d = steering.descent
    if d.goal.aim == ALONG_RAY:
        take_parallel_ray(d, steering.job)
        if d.search.t * d.search.size > LONG_STEP:
            take_curvature(d, steering.job)


cdef void report(const Descent* d, Status status, Node* found) noexcept nogil:
    cdef Index n = d.model.n, m = d.model.m
    copy(n, d.here.x, found.x)
    copy(n, d.here.x, found.guide)
    if status in (SUCCESS, RUNNING) and d.nit and d.search.size < SHORT_STEP:
        axpy(n, 1, d.sp.step, found.guide)
    copy(m, d.here.raw, found.fun)
    copy(m, d.weights, found.weights)
    copy(m, d.oracle.noise, found.noise)
    copy(d.sp.k * is_large(d), d.memory.multipliers, found.multipliers)
    found.theta, found.nit = d.theta, d.nit
    found.error = KINK_ERROR * d.bundle.radius
    found.feasible = status == SUCCESS or (
        all_finite(m, d.here.raw) and all_finite(m * n, d.here.raw_jac)
        and lies_within(d, d.acceptable)
    )


cdef bint is_no_better(const Descent* d, const Node* certified) noexcept nogil:
    """Whether a polish that has failed gained nothing. It then takes no certificate away."""
    cdef Index m = d.model.m, j
    for j in range(m):
        if certified.fun[j] - d.here.f[j] > d.acceptable * d.floors[m + j]:
            return False
    return True


cdef bint take_assignment(Oracle* oracle, const double* start, double* x) noexcept nogil:
    """Hold that of a start for the rest of the solve. False if none that fits is found."""
    copy(oracle.model.n, start, x)
    cdef bint fits = project(oracle, x) and move_inside(oracle, x)
    hold(&oracle.lattice, x)
    return fits


cdef Status evaluate_design(Descent* d, Node* found) noexcept nogil:
    copy(d.model.n, found.x, d.here.x)
    if not evaluate_values(d.oracle, &d.here):
        return NOT_FINITE if d.oracle.halt == RUNNING else d.oracle.halt
    copy(d.model.m, d.here.raw, found.fun)
    found.feasible, found.theta = largest_violation(d.model, d.here.x, d.here.raw) <= 0, 0
    return SUCCESS if found.feasible else INFEASIBLE


cdef Goal take_goal(Descent* d, const Job* job) noexcept nogil:
    d.warm = False
    if job.anchor == NULL:
        return goal_of(d.model, ALL_OBJECTIVES)
    copy(d.model.m, job.anchor, d.plan.anchor)
    cdef Goal goal = along_ray(d.model, d.plan.anchor, job.scale)
    recall_job(d, goal, job)
    return goal


cdef Status follow(Descent* d, const Job* job, Goal goal, Status begun) noexcept nogil:
    cdef Steering steering = Steering(d, job)
    if begun != RUNNING:
        return begun
    if job.slack or job.n_bends:
        d.observe, d.observe_data = steer, &steering
        take_parallel_ray(d, job)
    if job.n_bends and d.warm and d.memory.rest == SMOOTH:
        find_direction(d)  # for the multipliers
        take_curvature(d, job)
    cdef Status status = go_down(d, goal)
    d.observe = NULL
    return status


cdef Status solve_job(Backend* self, const Job* job, Node* found, double* spare) noexcept nogil:
    """A rough solve ends with the status RUNNING, unless it has met the full tolerance too."""
    cdef Descent* d = <Descent*>self.data
    # The last of Newton's steps is cheap beside the first, and makes the predictions better.
    cdef bint exact = is_large(d) and not self.searchable and job.rough < 1
    cdef double rough = 0 if exact else job.rough
    if d.oracle.lattice.count and not take_assignment(d.oracle, job.x, found.x):
        return INFEASIBLE
    if is_pure(&d.oracle.lattice):
        return evaluate_design(d, found)
    d.settings.rough, d.oracle.diagonals = rough, job.diagonals
    d.expects_noise, d.expects_steps, d.floors = self.expects_noise, job.far, self.floors
    cdef Goal goal = take_goal(d, job)
    if job.weights != NULL and has_landed(d, job, found):
        return RUNNING
    cdef Status status = begin(d, job.x)
    if status == RUNNING and leaves_out_settled(d, job, &goal):
        status = go_down(d, goal)
        if was_only_stationary(d, job):
            goal = take_goal(d, job)
            status = follow(d, job, goal, begin(d, job.x))
    else:
        status = follow(d, job, goal, status)
    if spare != NULL and has_learned(d):
        remember(d, spare)
        found.memory = spare
    report(d, status, found)
    if status == SUCCESS and job.polish:
        status = polish(d, goal, exact or job.polish == THOROUGH)
        if status != SUCCESS and d.oracle.halt == RUNNING and is_no_better(d, found):
            status = RUNNING if rough else SUCCESS
        else:
            report(d, status, found)
    if status == SUCCESS and rough:
        status = confirm(d)
    self.has_met_noise |= d.oracle.noise_step > 0 and not d.oracle.missed
    d.oracle.differences = CENTRAL
    leave_cell(d)
    return status


cdef Status begin_afresh(Descent* d, const double* x) noexcept nogil:
    d.warm, d.expects_noise, d.floors = False, False, NULL
    if d.oracle.lattice.count:
        take_assignment(d.oracle, x, d.trial.x)
    cdef Status status = begin(d, x)
    d.oracle.differences = CENTRAL
    return status


cdef void measure(Backend* self, const double* x, double* units) noexcept nogil:
    cdef Descent* d = <Descent*>self.data
    cdef Index i
    if is_pure(&d.oracle.lattice):
        return
    begin_afresh(d, x)
    for i in range(d.model.n):
        units[i] = unit(d.oracle, d.here.x, i)
    end_solve(d.oracle, STOPPED)


cdef bint bend(Backend* self, const double* x, double* hessians) noexcept nogil:
    cdef Descent* d = <Descent*>self.data
    return (
        begin_afresh(d, x) == RUNNING and not is_noisy(d) and d.oracle.precision <= DBL_EPSILON
        and raw_hessians(d.oracle, &d.here, hessians)
    )


cdef Backend backend_of(Descent* d) noexcept nogil:
    """It takes over a descent that has the user's settings."""
    d.settings.frugal = d.settings.spread = True
    d.settings.strict = d.settings.polish = False
    if not (d.settings.acceptable or has_differences(d.model)):  # the user gave no tol
        d.settings.tol = PREDICTED_TOL
    cdef bint searchable = d.oracle.lattice.count > 0 or d.model.n <= MAX_SEARCHED and not (
        is_large(d) and (d.model.p or d.model.functions[0].hess.kernel != NULL)
    )
    cdef Index size = 2 + d.sp.k + learned_size(d) + roughness_size(d)
    cdef Backend backend = Backend(
        d, solve_job, measure, NULL, size, searchable, False, NULL, False
    )
    d.settings.keeps_hessians = not searchable
    if learned_size(d) and not (is_large(d) or d.oracle.region.kept or d.oracle.lattice.count):
        backend.bend = bend
    return backend
