"""Search the whole range of one variable at a time: on a grid, and then by parabolas.

Where local fronts come from each variable by itself, their number is a power of n, and one sweep
over the variables finds the best. Every other sweep ignores the constraints, and so crosses
infeasible regions. A descent ends each.
"""

cdef enum:
    # The least and most points on a line: over two a basin, for 20 basins
    FEWEST_ON_LINE = 50
    MOST_ON_LINE = 80
    ROUNDS = 5  # of parabolas, which then have a basin's depth to about four digits

cdef double SETTLED = 1e-2  # of the grid's spacing: a shorter move is not worth a call
cdef double GAIN = 0.1  # the weight of a gain in some objectives, beside the largest loss in any

cdef struct Sweep:
    double* x
    Index* variables  # those that are left. The last is being searched
    Index left
    Index begun  # the sweeps
    bint under_way
    # The present line
    Pile seen  # the variable, the violation and the objectives. The first is at x
    Pile trials  # of the variable, for the next round
    Index rounds
    double spacing


cdef void begin_sweep(Sweep* sweep, const Scene* scene) noexcept nogil:
    cdef const Archive* archive = scene.archive
    cdef Index known = count_nodes(scene) + size_of(&archive.samples), row, i
    if sweep.x == NULL:
        sweep.x = <double*>lasting(scene.heap, scene.n, sizeof(double))
        sweep.variables = <Index*>lasting(scene.heap, scene.n, sizeof(Index))
        sweep.seen, sweep.trials = vectors_of(2 + scene.m), vectors_of(1)
    row = below(scene.bits, known or archive.misses.count + 1)
    if row < count_nodes(scene):
        copy(scene.n, node_at(scene, row).x, sweep.x)
    elif row < known:
        copy(scene.n, member(&archive.samples, row - count_nodes(scene)).x, sweep.x)
    elif row < archive.misses.count:
        copy(scene.n, vector(&archive.misses, row) + 1, sweep.x)
    else:
        draw(scene.space, sweep.x)
    for i in range(scene.n):
        sweep.variables[sweep.left] = i
        sweep.left += scene.space.high[i] > scene.space.low[i]
    shuffle(scene.bits, sweep.left, sweep.variables)
    sweep.begun, sweep.under_way = sweep.begun + 1, sweep.left > 0


cdef inline void try_at(Sweep* sweep, const Scene* scene, double value) noexcept nogil:
    (<double*>push(scene.heap, &sweep.trials))[0] = value


cdef void begin_line(Sweep* sweep, const Scene* scene, Index variable) noexcept nogil:
    cdef double low = scene.space.low[variable], high = scene.space.high[variable]
    cdef Index count = FEWEST_ON_LINE + below(scene.bits, MOST_ON_LINE - FEWEST_ON_LINE), i
    cdef double offset = uniform(scene.bits)
    sweep.seen.count, sweep.rounds, sweep.spacing = 0, 0, (high - low) / count
    try_at(sweep, scene, sweep.x[variable])
    try_at(sweep, scene, low)
    try_at(sweep, scene, high)
    for i in range(count):
        try_at(sweep, scene, low + sweep.spacing * (i + offset))


cdef void propose_lines(void* state, const Scene* scene, Jobs* jobs) noexcept nogil:
    cdef Sweep* sweep = <Sweep*>state
    cdef Index variable, i
    if not sweep.under_way:
        begin_sweep(sweep, scene)
    elif not sweep.left:
        add_solve(scene, jobs, sweep.x, NULL, ROUGH_TOL)
        sweep.under_way = False
    if sweep.left:
        variable = sweep.variables[sweep.left - 1]
        if not sweep.trials.count:
            begin_line(sweep, scene, variable)
        for i in range(sweep.trials.count):
            add_point(scene, jobs, sweep.x)[variable] = vector(&sweep.trials, i)[0]
        sweep.trials.count = 0


cdef double* merits_of(const Sweep* sweep, const Scene* scene) noexcept nogil:
    """Lower is better. Infeasible points come after the feasible ones, and failed ones last."""
    cdef Index count = sweep.seen.count, m = scene.m, i, j
    cdef double* merits = numbers(scene.heap, count + 2 * m)
    cdef double* base = merits + count
    cdef double* image = base + m
    cdef double worst = 0, last = 0, violation, most, total
    cdef bint heeding = sweep.begun % 2 == 0
    fill(m, 0, base)
    if vector(&sweep.seen, 0)[1] >= 0:
        to_image(&scene.archive.axes, vector(&sweep.seen, 0) + 2, base)
    for i in range(count):
        to_image(&scene.archive.axes, vector(&sweep.seen, i) + 2, image)
        most, total = -INFINITY, 0
        for j in range(m):
            most, total = larger(most, image[j] - base[j]), total + image[j] - base[j]
        merits[i] = most + GAIN * total / m
        worst = larger(worst, merits[i]) if vector(&sweep.seen, i)[1] <= 0 else worst
    for i in range(count):
        violation = vector(&sweep.seen, i)[1]
        merits[i] = worst + violation if heeding and violation > 0 else merits[i]
        last = larger(last, merits[i]) if violation >= 0 else last
    for i in range(count):
        merits[i] = merits[i] if vector(&sweep.seen, i)[1] >= 0 else last + 1
    return merits


cdef void try_vertices(
    Sweep* sweep, const Scene* scene, const double* merits, double best
) noexcept nogil:
    """The lowest points of parabolas through those local minima that may hide the best."""
    cdef const double* rows = vector(&sweep.seen, 0)
    cdef Index width = 2 + scene.m, count = 0, i
    cdef Index* order = sorted_rows(scene.heap, sweep.seen.count, rows, width, 1)
    cdef double left, right, before, after, move
    for i in range(sweep.seen.count):
        order[count] = order[i]
        count += not count or rows[order[i] * width] != rows[order[count - 1] * width]
    for i in range(1, count - 1):
        left = merits[order[i - 1]] - merits[order[i]]
        right = merits[order[i + 1]] - merits[order[i]]
        if left > 0 and right >= 0 and merits[order[i]] - left - right < best:
            before = rows[order[i] * width] - rows[order[i - 1] * width]
            after = rows[order[i + 1] * width] - rows[order[i] * width]
            move = left * after * after - right * before * before
            move /= 2 * (left * after + right * before)
            if fabs(move) > SETTLED * sweep.spacing:
                try_at(sweep, scene, rows[order[i] * width] + move)


cdef Told tell_lines(void* state, const Scene* scene, Jobs* jobs) noexcept nogil:
    cdef Sweep* sweep = <Sweep*>state
    if not jobs.points.count:
        return FINISHED
    cdef Index variable = sweep.variables[sweep.left - 1], best = 0, i
    cdef double* row
    for i in range(jobs.points.count):
        row = <double*>push(scene.heap, &sweep.seen)
        row[0], row[1] = vector(&jobs.points, i)[variable], jobs.violations[i]
        copy(scene.m, jobs.values + i * scene.model.n_raw, row + 2)
    cdef const double* merits = merits_of(sweep, scene)
    for i in range(sweep.seen.count):
        best = i if merits[i] < merits[best] else best
    sweep.rounds += 1
    if sweep.rounds <= ROUNDS:
        try_vertices(sweep, scene, merits, merits[best])
    if sweep.trials.count:
        return FOLLOWING_UP
    sweep.x[variable], sweep.left = vector(&sweep.seen, best)[0], sweep.left - 1
    return UNFINISHED if sweep.left else FOLLOWING_UP


cdef Proposer lines() noexcept nogil:
    return Proposer(sizeof(Sweep), propose_lines, NULL, tell_lines)
