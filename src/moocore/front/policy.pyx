"""Whose turn it is.

A run goes through the phases once. In each, the first proposer of the table that has something to
do gets the turn, and when none has, the next phase begins. At the first sign of other fronts a
search interrupts that, and the ledger shares out the turns for as long as they gain.
"""

cdef enum:
    # Solves may fail for no reason that a wider search would mend. With curved constraints, though,
    # the likely reason is a feasible set in several parts.
    CHANCE_STALLS = 2
    # A smooth front takes a few rounds of mending for each gap or change of branch. One that takes
    # more rounds, or more stalls for each point, is no curve or surface that solves could follow.
    MAX_ROUNDS = 150
    MAX_STALLS = 3
    BRISK = 10  # steps: a smooth model with a wide valley takes about half as many
    FEWEST_POINTS = 30  # that the stalls are counted for

cdef struct Row:
    Proposer (*for_curve)() noexcept nogil
    Proposer (*for_surface)() noexcept nogil
    Proposer (*for_lattice)() noexcept nogil  # with only integers
    Phase first  # of those in which it is asked in order, or SPENT if it only competes
    Phase last
    double right  # in a search
    double lattice_right
    double scarce_right  # with next to no budget. Between that and plenty, the rights are blended

cdef Row[<int>N_ROLES] TABLE
TABLE[<int>ADVICE] = Row(advice, advice, advice, ADVISED, ADVISED, 0, 0, 0)
TABLE[<int>OPENING] = Row(opening, opening, opening, SKETCH, PLACE, 0.05, 0.05, 0.005)
TABLE[<int>PREDICTION] = Row(prediction, prediction, NULL, PREDICT, PREDICT, 0, 0, 0)
TABLE[<int>ENDS] = Row(ends, ends, NULL, SKETCH, PLACE, 0.02, 0.02, 0.005)
TABLE[<int>OUTLIERS] = Row(outliers, outliers, NULL, SKETCH, PREDICT, 0, 0, 0)
TABLE[<int>LANDMARKS] = Row(NULL, landmarks, NULL, SKETCH, PLACE, 0, 0, 0)
TABLE[<int>ASSIGNMENTS] = Row(assignments, assignments, adjacent_designs, SKETCH, PLACE, 0, 0.25, 0)
TABLE[<int>SURVEY] = Row(curve_survey, surface_survey, NULL, SKETCH, PLACE, 0.06, 0.06, 0.005)
# Until a sample of a new piece is a node, the others are credited for each small gain beside it.
TABLE[<int>PROMOTION] = Row(promotion, promotion, NULL, PROBE, PROBE, 0.14, 0.05, 0.01)
TABLE[<int>STARTS] = Row(starts, starts, NULL, PROBE, PROBE, 0.05, 0.02, 0.002)
TABLE[<int>PLACING] = Row(curve_placing, surface_placing, NULL, PLACE, PLACE, 0, 0, 0)
TABLE[<int>LAST_PROMOTION] = Row(promotion, promotion, NULL, PLACE, PLACE, 0, 0, 0)
TABLE[<int>LAST_ASSIGNMENTS] = Row(last_assignments, last_assignments, NULL, PLACE, PLACE, 0, 0, 0)
TABLE[<int>LOG] = Row(log_reader, log_reader, log_reader, PLACE, SALVAGE, 0, 0, 0)
TABLE[<int>AUDIT] = Row(auditor, auditor, auditor, PLACE, PLACE, 0, 0, 0)
TABLE[<int>LAST_PREDICTION] = Row(prediction, prediction, NULL, SALVAGE, SALVAGE, 0, 0, 0)
# The population gains nothing until it has caught up with the archive, and so has to be given most.
TABLE[<int>EVOLUTION] = Row(evolution, evolution, evolution, SPENT, SPENT, 0.35, 0.15, 0.42)
TABLE[<int>NEIGHBOURS] = Row(neighbours, neighbours, neighbours, SPENT, SPENT, 0.2, 0.12, 0.2)
TABLE[<int>LINES] = Row(lines, lines, lines, SPENT, SPENT, 0.25, 0.02, 0.005)
TABLE[<int>STEPS] = Row(steps, steps, steps, SPENT, SPENT, 0, 0.4, 0.35)


cdef void read_log(void* state, const Scene* scene, Jobs* jobs) noexcept nogil:
    cdef bint* done = <bint*>state
    jobs.read_log = cache_of(scene.history).has_log and not done[0]
    done[0] = True


cdef Proposer log_reader() noexcept nogil:
    """Before a run ends, it takes up whatever else a checkpoint holds."""
    return Proposer(sizeof(bint), read_log, NULL, NULL)


cdef void open_policy(Policy* policy, const Scene* scene) noexcept nogil:
    """The policy must be all zeros."""
    cdef Proposer (*make)() noexcept nogil
    cdef const Lattice* lattice = scene.space.lattice
    cdef double designs = count_assignments(lattice) if is_pure(lattice) else INFINITY
    cdef double plenty = scene.plenty ** 3  # half of it is far from enough
    cdef Index role
    for role in range(N_ROLES):
        make = TABLE[role].for_curve if scene.curve != NULL else TABLE[role].for_surface
        make = TABLE[role].for_lattice if is_pure(lattice) else make
        if make != NULL and (lattice.count or role not in (ASSIGNMENTS, LAST_ASSIGNMENTS)):
            policy.proposers[role] = make()
            policy.accounts[role].right = TABLE[role].lattice_right if lattice.count else (
                plenty * TABLE[role].right + (1 - plenty) * TABLE[role].scarce_right
            )
        policy.states[role] = lasting(scene.heap, 1, policy.proposers[role].size)
        policy.accounts[role].explores = role not in (ENDS, SURVEY)
    policy.states[<int>LAST_ASSIGNMENTS] = policy.states[<int>ASSIGNMENTS]
    if is_pure(lattice):
        policy.states[<int>PLACING] = policy.states[<int>ASSIGNMENTS]
    open_ledger(&policy.ledger, scene.n, designs, N_ROLES, policy.accounts)
    policy.unfinished = -1


cdef bint looks_rugged(const Policy* policy, const Scene* scene) noexcept nogil:
    """An objective that seems constant on the front may only be flat where the solves have been."""
    return (
        policy.signs > 0 or policy.slow > 0 or (scene.space.lattice.count and scene.archive.gauged)
        or (scene.curve != NULL and scene.curve.broken)
        or policy.n_stalls + policy.cuts > (0 if scene.model.n_functions > 1 else CHANCE_STALLS)
        or (policy.phase > PREDICT and scene.m > 1 and count_flat(&scene.archive.axes) > 0)
    )


cdef bint give_turn(Policy* policy, Scene* scene, Jobs* jobs, Index role) noexcept nogil:
    cdef Accuracy accuracy = FINAL if policy.phase == PLACE else EXACT
    cdef bint hurried = policy.competing or policy.phase == SALVAGE
    if hurried or (policy.phase == SKETCH and scene.searchable):
        accuracy = ROUGH
    scene.brief, policy.turn = Brief(accuracy, policy.signs > 0, hurried), role
    if policy.proposers[role].propose != NULL:
        policy.proposers[role].propose(policy.states[role], scene, jobs)
    return not is_empty(jobs)


cdef inline bint salvages(Index role) noexcept nogil:
    """Whether a proposer gains within a few calls, and so competes for the last ones."""
    return role in (NEIGHBOURS, STEPS)


cdef bint ask_by_clock(Policy* policy, Scene* scene, Jobs* jobs) noexcept nogil:
    cdef const Account* accounts = policy.accounts
    cdef bint[<int>N_ROLES] idle
    cdef Index turn, role
    if not scene.space.closed:  # there is no region yet to draw points from
        return False
    for role in range(N_ROLES):
        idle[role] = accounts[role].right == 0 or (policy.phase == SALVAGE and not salvages(role))
    while True:
        turn = -1
        for role in range(N_ROLES):
            if not idle[role] and (turn < 0 or accounts[role].clock < accounts[turn].clock):
                turn = role
        if turn < 0:
            return False
        if give_turn(policy, scene, jobs, turn):
            jobs.most = most_solves(&policy.ledger)
            wind_clocks(&policy.ledger, turn)
            return True
        idle[turn] = True
        if not count_nodes(scene):  # or all that wait for one would begin at once
            postpone(&policy.ledger, turn)


cdef bint ask_in_order(Policy* policy, Scene* scene, Jobs* jobs) noexcept nogil:
    cdef Index role
    for role in range(N_ROLES):
        if TABLE[role].first <= policy.phase <= TABLE[role].last:
            if give_turn(policy, scene, jobs, role):
                return True
    policy.competing = policy.phase == SALVAGE and scene.searchable
    return policy.competing and ask_by_clock(policy, scene, jobs)


cdef bint is_hopeless(const Policy* policy, const Scene* scene) noexcept nogil:
    return (
        policy.rounds > MAX_ROUNDS or (policy.phase > SKETCH and not count_nodes(scene))
        or policy.n_stalls > MAX_STALLS * max(scene.n_points, FEWEST_POINTS)
    )


cdef Index count_unplaced(const Policy* policy, const Scene* scene) noexcept nogil:
    cdef Index count = scene.n_points, row
    if policy.phase in (ADVISED, SALVAGE) or is_pure(scene.space.lattice):
        return 0
    for row in range(count_nodes(scene) if policy.phase == PLACE else 0):
        count -= node_at(scene, row).final
    return max(count, 0)


cdef bint choose(Policy* policy, Scene* scene, Budget* budget, Jobs* jobs) noexcept nogil:
    """Have a proposer fill in the jobs of the next round. False if the run is over."""
    if budget.oracle.halt != RUNNING or policy.stalls[<int>UNBOUNDED]:
        return False
    policy.asked = budget.oracle.asked
    reserve(budget, count_unplaced(policy, scene))
    if policy.told == FOLLOWING_UP and give_turn(policy, scene, jobs, policy.turn):
        return True
    while policy.phase not in (PLACED, ABANDONED, SPENT):
        policy.competing = policy.phase not in (ADVISED, SALVAGE) and scene.searchable
        if policy.competing and looks_rugged(policy, scene) and is_open(&policy.ledger, budget):
            if ask_by_clock(policy, scene, jobs):
                return True
        if policy.competing and policy.unfinished >= 0:
            if give_turn(policy, scene, jobs, policy.unfinished):
                return True
        policy.competing = False
        if policy.phase != SALVAGE and is_hopeless(policy, scene):
            policy.phase = ABANDONED
        elif ask_in_order(policy, scene, jobs):
            policy.rounds += policy.turn not in (
                ADVICE, OPENING, LANDMARKS, STARTS, ASSIGNMENTS, LAST_ASSIGNMENTS
            )
            return True
        else:
            policy.phase = <Phase>(policy.phase + 1)
            if policy.phase == SKETCH:
                reserve(budget, count_unplaced(policy, scene))
    return False


cdef bint is_slow(const Scene* scene, const Job* job) noexcept nogil:
    """A tight budget has no time for solves that wind their way, whatever the reason."""
    if job.found == NULL or scene.plenty == 1:
        return False
    return job.cut or job.starved or job.found.nit > BRISK


cdef void count_outcomes(Policy* policy, const Scene* scene, const Jobs* jobs) noexcept nogil:
    cdef const Arrival* arrivals = <const Arrival*>scene.archive.arrivals.data
    cdef const Job* job
    cdef Index i
    policy.signs += jobs.signs
    for i in range(scene.archive.arrivals.count):
        policy.signs += arrivals[i].node.won
    for i in range(jobs.solves.count):
        job = job_at(jobs, i)
        policy.slow += is_slow(scene, job)
        policy.cuts += job.cut
        if job.found != NULL and has_stalled(job.found):
            if job.tentative and job.found.status != UNBOUNDED:
                continue
            policy.stalls[<int>job.found.status] += 1
            policy.n_stalls += 1


cdef inline bint is_promised(const Policy* policy, const Scene* scene) noexcept nogil:
    """Whether a success needs every job of this turn: no neighbour is asked for a second time."""
    return policy.turn == (ASSIGNMENTS if is_pure(scene.space.lattice) else LAST_ASSIGNMENTS)


cdef void tell_policy(
    Policy* policy, const Scene* scene, const Budget* budget, const Jobs* jobs, Told told
) noexcept nogil:
    cdef long long calls = budget.oracle.asked - policy.asked
    count_outcomes(policy, scene, jobs)
    if told == UNFINISHED:
        policy.unfinished = policy.turn
    elif told == FINISHED and policy.turn == policy.unfinished:
        policy.unfinished = -1
    policy.told = told
    if policy.competing:
        enter(&policy.ledger, scene, jobs, policy.turn, calls)
    if policy.phase != SALVAGE and (jobs.denied or (jobs.undone and is_promised(policy, scene))):
        policy.phase, policy.told, policy.competing = SALVAGE, FINISHED, False
    elif policy.phase == SALVAGE and policy.competing and not calls:
        policy.phase = SPENT
