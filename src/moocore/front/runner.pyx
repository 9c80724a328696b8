"""Carry out a round's jobs within the budget. It is the engine's only way to call the model.

Solves go in waves that share the room. One that spends its allowance is run again in the next
wave, and the cache brings it back to where it was. So the waves change no result until the room
ends.
"""

cdef enum:
    MEMORY_BYTES = 1 << 24  # for curvature. Beyond, a solve hands on the matrix that it was given

# The steps of a rough solve, and how many more for each variable: BFGS needs a few to learn each
# direction. In a hurry there is about one, since the front may be a local one.
cdef double[2] ROUGH_STEPS = [40, 4]
cdef double[2] HURRIED_STEPS = [10, 1]
# Under a tight budget one takes at most this share of it, but for the steps that any valley needs.
cdef double TIGHT_SHARE = 0.12
cdef double TIGHT_STEPS = 20
cdef double TRIALS = 2  # calls of a line search, beyond its first
cdef double NOISY_COST = 3  # of a step, with central differences and its share of a Hessian
cdef double LEAST_BLUR = 1e-10  # in ranges: weaker noise misleads no solve that has yet to find it
cdef double ON_SET = 1e-12  # in units: how far rounding lets a projection move a point of its set

cdef struct Ticket:  # one solve, on its way through the waves
    Job* job
    double limit  # the calls that it may still take
    Index first_step
    Index last_step

cdef struct Wave:
    Runner* runner
    Ticket** tickets
    bint remembers
    double* spare


cdef void open_runner(
    Runner* runner, Backend* backend, History* history, const Archive* archive,
    const Budget* budget, bint boxed,
) noexcept nogil:
    cdef const Model* model = history.oracle.model
    runner[0] = Runner(
        history.heap, history.oracle, backend, history, archive, budget, boxed, 0,
        vectors_of(model.n + model.n_raw),
    )


cdef bint is_inside(Oracle* oracle, const double* x, double* work) noexcept nogil:
    """Whether a point lies within the bounds and the convex sets."""
    cdef Index n = oracle.model.n
    copy(n, x, work)
    return project(oracle, work) and largest_gap(n, x, work) <= ON_SET * (oracle.model.n_sets > 0)


cdef void read_cache(Runner* runner, bint whole) noexcept nogil:
    """Give the history the points that the run has not asked for itself: a checkpoint's, and those
    of the caller.

    Unless it is to read the `whole` log, it takes only what the run has passed over. So a run that
    follows its own log learns nothing sooner than the first time, and decides as it did then.
    """
    cdef Cache* cache = cache_of(runner.history)
    cdef const Model* model = cache.model
    cdef const Table* table = table_of(cache, 0, 0)
    cdef double* x = numbers(runner.heap, 2 * model.n + model.n_raw)
    cdef double* raw = x + 2 * model.n
    cdef bint opening = history_end(runner.history) == 0
    cdef const Entry* entry
    while cache.unread < (table.count if whole or not cache.has_log else cache.reached):
        entry = entry_at(table, cache.unread)
        cache.unread += 1
        if (entry.asked == LOGGED or (entry.visited and opening)) and not entry.listed:
            copy(model.n, key_of(entry), x)
            if recall(cache, entry, raw) and is_inside(runner.oracle, x, x + model.n):
                note(runner.history, x, raw, largest_violation(model, x, raw))


cdef void evaluate(Runner* runner, Jobs* jobs) noexcept nogil:
    """As many as there is room for. Those that the cache holds take none."""
    cdef Index size = runner.oracle.model.n_raw, total = jobs.points.count, count = 0, more, row
    cdef const double* x
    jobs.values, jobs.violations = numbers(runner.heap, total * size), numbers(runner.heap, total)
    while count < total and room(runner.budget) >= 1:
        more = <Index>smaller(total - count, room(runner.budget))
        values_at(
            runner.oracle, more, vector(&jobs.points, count), jobs.values + count * size,
            jobs.violations + count,
        )
        count += more
    for row in range(count, total):
        jobs.undone |= entry_of(runner.history, vector(&jobs.points, row)) == NULL
    jobs.points.count, jobs.denied = count, count == 0
    for row in range(count):
        x = vector(&jobs.points, row)
        note(runner.history, x, jobs.values + row * size, jobs.violations[row])


cdef void witness(void* data, const double* x, const double* raw) noexcept nogil:
    cdef Runner* runner = <Runner*>data
    cdef const Model* model = runner.oracle.model
    if model.sparse != NULL and not largest_violation(model, x, raw) <= 0:  # too dear to keep
        return
    cdef double* row = <double*>push(runner.heap, &runner.steps)
    copy(model.n, x, row)
    copy(model.n_raw, raw, row + model.n)


cdef Status solve_one(Together* batch, Index row) noexcept nogil:
    cdef Wave* wave = <Wave*>batch.data
    cdef Runner* runner = wave.runner
    cdef Backend* backend = runner.backend
    cdef Ticket* ticket = wave.tickets[row]
    cdef Index first_step = runner.steps.count
    cdef const Model* model = runner.oracle.model
    cdef Index k = 0 if model.sparse == NULL else model.m + model.p
    cdef Node* found = new_node(runner.heap, model.n, model.m, True, k)
    if wave.remembers and wave.spare == NULL:
        wave.spare = numbers(runner.heap, backend.memory_size)
    found.memory = ticket.job.memory
    cdef Status status = backend.solve(backend, ticket.job, found, wave.spare)
    if not is_setback(batch):
        ticket.job.found = found
    if runner.oracle.missed:  # it will ask for the same points again
        runner.steps.count, found.memory = first_step, ticket.job.memory
        return status
    ticket.first_step, ticket.last_step = first_step, runner.steps.count
    if found.memory == wave.spare:
        wave.spare = NULL
    return status


cdef double limit_of(const Runner* runner, const Job* job, bint hurried) noexcept nogil:
    """The calls for one solve. While other proposers wait, none may take long."""
    cdef const double* steps = &HURRIED_STEPS[0] if hurried else &ROUGH_STEPS[0]
    cdef double cost = runner.budget.step_cost + TRIALS
    if not runner.backend.searchable or (job.patient and not job.rough and not hurried):
        return INFINITY
    if runner.backend.has_met_noise:
        cost *= NOISY_COST
    cdef double count = steps[0] + steps[1] * (runner.archive.n - runner.oracle.lattice.count)
    if runner.budget.plenty < 1:
        count = smaller(count, larger(TIGHT_SHARE * runner.budget.calls / cost, TIGHT_STEPS))
    return count * cost


cdef Index solve_wave(Wave* wave, Index count, double share) noexcept nogil:
    """Each of the first tickets may take `share` calls. Those that want more are moved to the
    front, and their number is returned."""
    cdef Runner* runner = wave.runner
    cdef Oracle* oracle = runner.oracle
    cdef long long* allowances = <long long*>passing(runner.heap, count, sizeof(long long))
    cdef Together batch = Together(
        oracle, count, solve_one, wave, allowances,
        runner.backend.searchable or oracle.model.sparse == NULL,
        integers(runner.heap, count), False,
    )
    cdef Index starved = 0, row
    cdef Ticket* ticket
    cdef Status status
    for row in range(count):
        allowances[row] = <long long>smaller(smaller(share, wave.tickets[row].limit), LLONG_MAX / 2)
    oracle.witness, oracle.witness_data = witness, runner
    count = solve_together(&batch)
    oracle.witness = NULL
    for row in range(count):
        ticket, status = wave.tickets[row], <Status>batch.statuses[row]
        ticket.job.found.status = RUNNING if status in (MAXFEV, MAXTIME, STOPPED) else status
        ticket.job.cut = status == MAXFEV and ticket.limit <= share
        ticket.job.starved = status in (MAXFEV, MAXTIME, STOPPED) and not ticket.job.cut
        ticket.limit -= allowances[row]
        if ticket.job.starved:
            wave.tickets[starved], starved = ticket, starved + 1
    return starved


cdef void brief_backend(Runner* runner) noexcept nogil:
    cdef const Archive* archive = runner.archive
    cdef double* floors = numbers(runner.heap, 2 * archive.m)
    cdef Index j
    fill(2 * archive.m, 0, floors)
    from_image(&archive.axes, floors, floors)
    # Without bounds, an objective that seems to have bottomed out may be falling for ever.
    for j in range(archive.m if runner.boxed else 0):
        floors[archive.m + j] = length_at(&archive.axes, j, floors[j]) * (not archive.axes.flat[j])
    runner.backend.floors, runner.backend.expects_noise = floors, archive.blur > LEAST_BLUR


cdef void close_ticket(Runner* runner, const Ticket* ticket) noexcept nogil:
    cdef const Model* model = runner.oracle.model
    cdef Job* job = ticket.job
    cdef const double* x
    cdef Index step
    for step in range(ticket.first_step, ticket.last_step):
        x = vector(&runner.steps, step)
        note(runner.history, x, x + model.n, largest_violation(model, x, x + model.n))
    job.last_record = history_end(runner.history)
    if job.found != NULL and job.found.memory != job.memory:
        runner.remembered += runner.backend.memory_size * sizeof(double)


cdef void run_solves(Runner* runner, Jobs* jobs, bint hurried) noexcept nogil:
    cdef const Budget* budget = runner.budget
    cdef Index total = min(jobs.solves.count, jobs.most or jobs.solves.count)
    cdef Index waiting = total, count, starved, row
    cdef Ticket* tickets = <Ticket*>passing(runner.heap, total, sizeof(Ticket))
    cdef Ticket** queue = <Ticket**>passing(runner.heap, total, sizeof(Ticket*))
    cdef double size = runner.remembered + total * runner.backend.memory_size * sizeof(double)
    cdef Wave wave = Wave(runner, queue, size < MEMORY_BYTES, NULL)
    cdef double left = room(budget), kept = 0 if left == INFINITY else (1 - jobs.share) * left
    if is_spent(budget):
        jobs.denied = True
        return
    for row in range(total):
        tickets[row] = Ticket(job_at(jobs, row), limit_of(runner, job_at(jobs, row), hurried), 0, 0)
        queue[row] = tickets + row
    runner.steps.count, left = 0, larger(left - kept, budget.step_cost + 1)
    brief_backend(runner)
    while waiting and left >= budget.step_cost + 1:
        count = max(1, <Index>smaller(waiting, left / solve_cost(budget)))
        starved = solve_wave(&wave, count, left / count)
        for row in range(count, waiting):
            queue[starved + row - count] = queue[row]
        waiting, left = waiting - count + starved, room(budget) - kept
    for row in range(total):
        close_ticket(runner, tickets + row)
    for row in range(jobs.solves.count):
        jobs.undone |= job_at(jobs, row).found == NULL or job_at(jobs, row).starved


cdef void measure_hessians(Runner* runner, Jobs* jobs) noexcept nogil:
    cdef const Model* model = runner.oracle.model
    cdef double* hessians = numbers(runner.heap, model.n_raw * model.n * model.n)
    begin_solve(runner.oracle, <long long>smaller(room(runner.budget), LLONG_MAX / 2))
    if runner.backend.bend(runner.backend, jobs.landmark.x, hessians):
        jobs.hessians = hessians
    end_solve(runner.oracle, STOPPED)


cdef bint repeats(Runner* runner, const Node* node) noexcept nogil:
    """This is the one call that goes past the cache. Without room for it, it is taken to."""
    cdef Cache* cache = cache_of(runner.history)
    cdef Selection objectives = select(runner.oracle.model, 0, 1)
    cdef double* fun = numbers(runner.heap, objectives.size)
    if room(runner.budget) < 1:
        return True
    cache.in_use = False
    ask(runner.oracle, &objectives, PROBES, 1, node.x, fun)
    cache.in_use = True
    return largest_gap(runner.archive.m, fun, node.fun) == 0


cdef void run(Runner* runner, Jobs* jobs, bint hurried) noexcept nogil:
    if jobs.solves.count:
        run_solves(runner, jobs, hurried)
    if jobs.points.count:
        evaluate(runner, jobs)
    if jobs.measure_at != NULL:
        jobs.units = numbers(runner.heap, runner.archive.n)
        fill(runner.archive.n, 1, jobs.units)
        runner.backend.measure(runner.backend, jobs.measure_at, jobs.units)
    if jobs.landmark != NULL and not is_tight(runner.budget):
        measure_hessians(runner, jobs)
    if jobs.repeat != NULL:
        jobs.repeated = repeats(runner, jobs.repeat)
    if cache_of(runner.history).has_log:
        read_cache(runner, jobs.read_log)
