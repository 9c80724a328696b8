"""Step from a point of the archive by a linear model of the calls nearest to it.

Where a constraint ties several variables together, only a move of them all gains, and neither
neighbours nor blind variations are likely to find it. Here many such moves are tried on the model,
which costs no call, and the one that it puts furthest ahead of the archive is evaluated. The steps
that land furthest ahead are followed up, feasible or not.
"""

cdef enum:
    STEPS_A_ROUND = 8  # few, so that each round is fitted to the outcomes of the last
    FOLLOWED = 3  # of those, the most that go on from the last round
    CHILDREN = 2  # points for each step, from one model
    RECENT = 2048  # records among which the nearest are sought, which bounds the time
    NEAREST = 4  # records for each variable in a fit
    MOST_VARIABLES = 50  # a fit takes n³ operations, and here a third of a millisecond
    MOVES = 12  # for each variable, on the model

cdef double[2] STEP_REACH = [-2.5, -0.7]  # powers of ten of the ranges, between which steps lie
cdef double CROWDED_RECORDS = 1e-3  # in ranges: nearer ones are a solve's last steps, in one line
cdef double RIDGE = 1e-3  # of a record's weight: a slope that no record shows is then zero
cdef double INFEASIBLE_LEAD = -1e6  # in ranges: a lead that no feasible point has

cdef struct Plane:
    const double* x
    double* raw
    double* slopes  # (n_raw, n)
    Index* logs  # (n_raw,): whether they are those of the logarithm

cdef struct Sample:  # of records around a point
    Index count
    const double** raw
    double* weights  # so that each counts as the slope towards it
    double* offsets  # (count, n), in ranges
    double* factors  # (n,): one over the ranges
    double* factor  # (n, n): of the normal equations

cdef struct Steps:
    Parents parents
    Pile followed  # (n,) each


cdef inline double changed(double base, double change, bint logs) noexcept nogil:
    return base * exp(change) if logs else base + change


cdef Sample nearest_records(const Scene* scene, const double* x) noexcept nogil:
    cdef Index n = scene.n, count = min(scene.history.rows.count, RECENT), row, i
    cdef long long first = history_end(scene.history) - count
    cdef double* squares = numbers(scene.heap, count)
    cdef double* factors = numbers(scene.heap, n)
    cdef double square
    cdef Record record
    for i in range(n):
        factors[i] = 1 / width_of(scene.space, i) if width_of(scene.space, i) else 0
    for row in range(count):
        record, square = record_at(scene.history, first + row), 0
        for i in range(n):
            square += ((record.x[i] - x[i]) * factors[i]) ** 2
        squares[row] = (
            square if record.violation >= 0 and square > CROWDED_RECORDS ** 2 else INFINITY
        )
    cdef const Index* order = least_few(scene.heap, count, squares, NEAREST * n)
    cdef Sample near = Sample(
        0, <const double**>passing(scene.heap, NEAREST * n, sizeof(double*)),
        numbers(scene.heap, NEAREST * n), numbers(scene.heap, NEAREST * n * n), factors,
        numbers(scene.heap, n * n),
    )
    while near.count < min(count, NEAREST * n) and squares[order[near.count]] < INFINITY:
        row, near.count = near.count, near.count + 1
        record = record_at(scene.history, first + order[row])
        near.raw[row], near.weights[row] = record.raw, 1 / squares[order[row]]
        for i in range(n):
            near.offsets[row * n + i] = (record.x[i] - x[i]) * factors[i]
    return near


cdef double fit_slopes(
    Index n, const Sample* near, Index j, double base, bint logs, double* slopes
) noexcept nogil:
    """Of one value or its logarithm, by least squares. Returns the error of the fit."""
    cdef double error = 0, change
    cdef Index row, i
    fill(n, 0, slopes)
    for row in range(near.count):
        change = log(near.raw[row][j] / base) if logs else near.raw[row][j] - base
        axpy(n, change * near.weights[row], near.offsets + row * n, slopes)
    solve_lower(n, near.factor, 1, slopes)
    solve_upper(n, near.factor, slopes)
    for row in range(near.count):
        change = dot(n, slopes, near.offsets + row * n)
        error += near.weights[row] * (changed(base, change, logs) - near.raw[row][j]) ** 2
    for i in range(n):
        slopes[i] *= near.factors[i]
    return error


cdef bint fit_plane(const Scene* scene, Plane* plane) noexcept nogil:
    """An objective that is a product, or falls towards zero, is nearer to linear in logarithms."""
    cdef Sample near = nearest_records(scene, plane.x)
    cdef Index n = scene.n, row, i, j
    cdef double* other = numbers(scene.heap, n)
    cdef const double* offset
    cdef double error
    fill(n * n, 0, near.factor)
    for i in range(n):
        near.factor[i * n + i] = RIDGE
        for row in range(near.count):
            offset = near.offsets + row * n
            axpy(n, offset[i] * near.weights[row], offset, near.factor + i * n)
    if not cholesky(n, near.factor):
        return False
    for j in range(scene.model.n_raw):
        error = fit_slopes(n, &near, j, plane.raw[j], False, plane.slopes + j * n)
        plane.logs[j] = j < scene.m and fit_slopes(n, &near, j, plane.raw[j], True, other) < error
        copy(n * plane.logs[j], other, plane.slopes + j * n)
    return True


cdef double lead_of(const Scene* scene, const double* image, double floor) noexcept nogil:
    """Over the whole archive, if that is above `floor`."""
    cdef double ahead = lead(&scene.archive.nodes, image, 0, floor)
    if ahead <= floor:
        return ahead
    return smaller(ahead, lead(&scene.archive.samples, image, 0, floor))


cdef double promise_of(
    const Scene* scene, const Plane* plane, const double* x, double floor, double* work
) noexcept nogil:
    cdef Index n = scene.n, size = scene.model.n_raw, j
    cdef double* raw = work + n
    difference(n, x, plane.x, work)
    for j in range(size):
        raw[j] = changed(plane.raw[j], dot(n, plane.slopes + j * n, work), plane.logs[j])
    cdef double violation = largest_violation(scene.model, x, raw)
    if violation != 0:
        return INFEASIBLE_LEAD * (1 + violation)
    to_image(&scene.archive.axes, raw, raw + size)
    return lead_of(scene, raw + size, floor)


cdef void climb(const Scene* scene, const Plane* plane, double* best) noexcept nogil:
    cdef Index n = scene.n, _move
    cdef double* x = numbers(scene.heap, 2 * n + scene.model.n_raw + scene.m)
    cdef double reach = pow(10, between(scene.bits, STEP_REACH[0], STEP_REACH[1]))
    cdef double most = -INFINITY, promise
    for _move in range(MOVES * n):
        copy(n, best, x)
        wander(scene.space, plane.x, reach, x)
        promise = promise_of(scene, plane, x, most, x + n)
        if promise > most and entry_of(scene.history, x) == NULL:
            most = promise
            copy(n, x, best)


cdef void propose_steps(void* state, const Scene* scene, Jobs* jobs) noexcept nogil:
    cdef Steps* self = <Steps*>state
    cdef Index size = scene.model.n_raw, i, _child
    cdef double* raw = numbers(scene.heap, size * (1 + scene.n))
    cdef Plane plane = Plane(NULL, raw, raw + size, integers(scene.heap, size))
    cdef const Entry* entry
    if scene.n > MOST_VARIABLES or (scene.compiled and not scene.space.lattice.count):
        return
    choose_parents(&self.parents, scene)
    for i in range(STEPS_A_ROUND):
        if i < self.followed.count:
            plane.x = vector(&self.followed, i)
        else:
            plane.x = any_parent(&self.parents, scene)
        entry = entry_of(scene.history, plane.x)
        if entry != NULL and recall(cache_of(scene.history), entry, raw):
            for _child in range(CHILDREN if fit_plane(scene, &plane) else 0):
                climb(scene, &plane, add_point(scene, jobs, plane.x))


cdef Told tell_steps(void* state, const Scene* scene, Jobs* jobs) noexcept nogil:
    cdef Pile* followed = &(<Steps*>state).followed
    cdef const Arrival* arrivals = <const Arrival*>scene.archive.arrivals.data
    cdef Index count = jobs.points.count, total = count + scene.archive.arrivals.count, row, i
    cdef double* lags = numbers(scene.heap, total)
    for row in range(total):
        lags[row] = -arrivals[row - count].lead if row >= count else 0
        if row < count and jobs.violations[row] > 0:
            lags[row] = -lead_of(scene, image_for(scene, jobs.values + row * scene.model.n_raw), 0)
    cdef const Index* order = least_few(scene.heap, total, lags, FOLLOWED)
    followed.size, followed.count = scene.n * sizeof(double), 0
    for i in range(min(total, FOLLOWED)):
        row = order[i]
        if lags[row] < 0:
            copy(
                scene.n, vector(&jobs.points, row) if row < count else arrivals[row - count].node.x,
                <double*>push(scene.heap, followed),
            )
    return FINISHED


cdef Proposer steps() noexcept nogil:
    return Proposer(sizeof(Steps), propose_steps, NULL, tell_steps)
