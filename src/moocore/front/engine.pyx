"""`pareto_front`: one loop, in which a proposer asks for jobs and all hear their outcomes."""

cdef enum:
    AMENDMENTS = 2  # after the first: dropping an end shrinks the ranges that judge the errors

cdef double MOSTLY = 0.9  # with this share certified, placed points beat a choice of samples


cdef void open_engine(Engine* engine, const Commission* commission) noexcept nogil:
    memset(engine, 0, sizeof(Engine))
    engine.commission = commission[0]
    open_heap(&engine.heap)


cdef void close_engine(Engine* engine) noexcept nogil:
    close_heap(&engine.heap)


cdef void assemble(Engine* e) noexcept nogil:
    cdef Commission* c = &e.commission
    cdef const Model* model = c.oracle.model
    cdef Index n = model.n, m = model.m
    cdef bint searchable = c.backend.searchable, exact = model.sparse != NULL and not searchable
    cdef bint pure = is_pure(&c.oracle.lattice)
    open_space(&e.space, &e.heap, c.oracle, c.sequence, c.n_given, c.given)
    open_history(&e.history, &e.heap, c.oracle)
    open_archive(
        &e.archive, &e.heap, n, m, e.space.lattice, c.n_points, c.tol, c.log_floors, exact or pure
    )
    open_curve(&e.curve, &e.archive, c.n_points, searchable)
    open_surface(&e.surface, &e.archive)
    open_budget(&e.budget, c.oracle, c.limited, c.n_points, c.exact)
    open_runner(&e.runner, &c.backend, &e.history, &e.archive, &e.budget, e.space.boxed)
    e.scene = Scene(
        &e.heap, e.space.bits, model, n, m, c.n_points, c.n_starts, e.budget.step_cost,
        e.budget.plenty, searchable, c.backend.bend != NULL, &e.space,
        &e.history, &e.archive, NULL, NULL, Brief(ROUGH, False, False), NULL, c.adviser,
        c.compiled,
    )
    if m == 2 and not pure:
        e.scene.curve = &e.curve
    elif not pure:
        e.scene.surface = &e.surface
    open_policy(&e.policy, &e.scene)
    e.scene.placing = e.policy.states[<int>PLACING]
    e.jobs.points, e.jobs.solves = vectors_of(n), pile_of(sizeof(Job))


cdef void begin_round(Engine* e) noexcept nogil:
    cdef Jobs last = e.jobs
    sweep(&e.heap)
    bound_history(&e.history)
    memset(&e.jobs, 0, sizeof(Jobs))
    e.jobs.points, e.jobs.solves, e.jobs.share = last.points, last.solves, 1
    e.jobs.points.count = e.jobs.solves.count = 0


cdef void tell_geometry(Engine* e) noexcept nogil:
    if e.scene.curve != NULL:
        tell_curve(&e.curve, e.space.units)
    elif e.scene.surface != NULL:
        tell_surface(&e.surface)


cdef void take_stock(Engine* e, bint whole) noexcept nogil:
    """A round without jobs, for the calls that were not the engine's own."""
    begin_round(e)
    read_cache(&e.runner, whole)
    tell_archive(&e.archive, &e.jobs, &e.history)
    tell_geometry(e)


cdef Told play_round(Engine* e) noexcept nogil:
    cdef const Proposer* proposer = &e.policy.proposers[e.policy.turn]
    cdef void* state = e.policy.states[e.policy.turn]
    cdef Told told = FINISHED
    cdef Index row
    run(&e.runner, &e.jobs, e.scene.brief.hurried)
    for row in range(0 if proposer.vet == NULL else e.jobs.solves.count):
        if has_point(job_at(&e.jobs, row)):
            proposer.vet(state, &e.scene, job_at(&e.jobs, row))
    tell_space(&e.space, &e.jobs)
    tell_archive(&e.archive, &e.jobs, &e.history)
    if proposer.tell != NULL and not e.jobs.denied:
        told = proposer.tell(state, &e.scene, &e.jobs)
    tell_geometry(e)
    tell_policy(&e.policy, &e.scene, &e.budget, &e.jobs, told)
    return told


cdef void show(Engine* e) noexcept nogil:
    if e.commission.shows_points:
        e.points = in_order(&e.scene, best_so_far(&e.scene))
    e.commission.observe(e.commission.owner)


cdef Status usual_failure(const Engine* e) noexcept nogil:
    cdef Index usual = INCOMPLETE if e.archive.last_id else INFEASIBLE, most = 0, status
    for status in range(TOO_NOISY + 1):
        if e.policy.stalls[status] > most:
            usual, most = status, e.policy.stalls[status]
    return <Status>usual


cdef Verdict judge(const Engine* e, bint whole, bint drowned) noexcept nogil:
    """`whole` says that the points are the placed ones, all certified, and pass the audit."""
    cdef const Oracle* oracle = e.commission.oracle
    cdef bint gaining = is_gaining(&e.policy.ledger, &e.budget) and count_nodes(&e.scene) > 0
    cdef Status cause = usual_failure(e)
    cdef Index j
    if e.policy.stalls[<int>UNBOUNDED]:
        return Verdict(UNBOUNDED, SUCCESS, False)
    if e.policy.phase not in (PLACED, ABANDONED):
        cause = MAXTIME if e.budget.late else MAXFEV
        return Verdict(cause if oracle.halt == RUNNING else oracle.halt, SUCCESS, gaining)
    if drowned:
        return Verdict(TOO_NOISY, SUCCESS, gaining)
    for j in range(e.scene.m if whole and not is_pure(e.space.lattice) else 0):
        whole &= not falls_short(e.policy.states[<int>ENDS], &e.scene, j)
    if whole:
        return Verdict(SUCCESS, SUCCESS, gaining)
    if is_spent(&e.budget) and not e.policy.n_stalls:  # its last solves were left rough
        return Verdict(MAXTIME if e.budget.late else MAXFEV, SUCCESS, gaining)
    if cause in (NOT_SMOOTH, MAXITER, INCOMPLETE) or not count_certified(e.points):
        return Verdict(cause, SUCCESS, gaining)
    return Verdict(INCOMPLETE, cause, gaining)


cdef void conclude(Engine* e) noexcept nogil:
    cdef const Scene* scene = &e.scene
    cdef Points passed = passed_points(e.policy.states[<int>AUDIT], scene)
    cdef Points points = placed(scene) if e.policy.phase == PLACED and not passed.count else passed
    cdef Index certified = count_certified(points)
    cdef bint whole = 0 < certified == points.count
    cdef Findings findings
    cdef int _round
    if not certified or certified < MOSTLY * points.count:
        points = best_so_far(scene)
    if e.archive.last_id and not (whole and passed.count):
        findings = audit(scene, points)
        if findings.missed.count and e.policy.phase == PLACED:
            findings, whole = audit(scene, best_so_far(scene)), False
        points = amended(scene, findings)
        for _round in range(AMENDMENTS if scene.archive.blur > 0 else 0):
            points = amended(scene, audit(scene, points))
        whole &= count_certified(points) == points.count
    e.points = in_order(scene, points)
    e.verdict = judge(e, whole, disown_drowned(scene, e.points))


cdef void work(void* data) noexcept nogil:
    cdef Engine* e = <Engine*>data
    assemble(e)
    take_stock(e, False)
    begin_round(e)
    while choose(&e.policy, &e.scene, &e.budget, &e.jobs):
        if play_round(e) != FOLLOWING_UP and e.commission.observe != NULL:
            show(e)
        begin_round(e)
    if e.commission.oracle.halt != RAISED:
        if cache_of(&e.history).has_log:
            take_stock(e, True)
        conclude(e)


cdef bint find_front(Engine* engine) noexcept nogil:
    """Set `points` and `verdict`, unless an exception is waiting. False if the memory ran out."""
    cdef bint done = attempt(&engine.heap, work, engine)
    engine.commission.oracle.witness = NULL
    return done


cdef bint has_no_minimum(const Engine* engine, Index objective) noexcept nogil:
    return is_unbounded(engine.policy.states[<int>ENDS], objective)
