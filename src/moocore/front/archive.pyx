"""Every useful point that a run has found. Only `tell_archive` changes it.

*Nodes* are the ends of solves, and *samples* are feasible points that were only evaluated. A point
leaves when another covers it, but a sample drives out no node: it is first made one. A point that
covers a node by more than that node's error *refutes* it.
"""

cdef struct Arrival:  # a point that was admitted in the last round
    const Node* node
    bint is_sample
    double lead  # over all that the archive had before

cdef enum:
    GAUGING = 8  # earlier results tell the objectives' sizes if there are more
    MISSES = 8  # few, since the population keeps the variety
    SAMPLES_PER_POINT = 40  # for each point of the result, roughly: finer choices do not show in it

cdef double LEAST_TOLERANCE = 1e-7  # in ranges: ten times the default tolerance
cdef double NOISE_MARGIN = 4  # levels, by which two values must differ to be told apart
# What a node must gain for each unit that it loses: against its error, or only against rounding.
cdef double NODE_TRADE = 1e-9
cdef double STEEP_TRADE = 1e-13
# Under noise a true end can gain too little to be told from a weak one. It is taken for that if it
# loses this many times its gain, and at most this many ranges are asked: a plot would show them.
cdef double NOISY_TRADE = 30
cdef double WEAK_END = 0.1
cdef double ON_THE_WAY = 0.5  # in spacings: a node accounts for its solve's steps this near to it
# In ranges:
cdef double SAME_FRONT = 1e-2  # a rough point that is further behind another is on a local front
cdef double RIPPLE = 2e-3  # a rough model has local fronts this deep, which no plot would show
cdef double LARGEST_GAIN = 0.2  # for one point: a far better basin says little about the next


cdef inline const double* hessians_at(const Archive* archive, Index landmark) noexcept nogil:
    return vector(&archive.landmarks, landmark) + archive.m


cdef inline double margin_of(const Archive* archive, const Node* node) noexcept nogil:
    return larger(archive.tolerance, blur_of(archive, node))


cdef inline bint is_rough(const Archive* archive, const Node* node) noexcept nogil:
    """Whether its solve met noise or a kink. There may then be tiny local fronts all round it."""
    return node.error > 0 or blur_of(archive, node) > archive.tolerance


cdef inline double error_of(const Archive* archive, const Node* node) noexcept nogil:
    """In ranges: how far a point may lie behind its own front."""
    if is_certified(node):
        return margin_of(archive, node) + RIPPLE * is_rough(archive, node)
    return margin_of(archive, node) + SAME_FRONT if is_solved(node) else INFINITY


cdef void open_archive(
    Archive* archive, Heap* heap, Index n, Index m, const Lattice* lattice, Index n_points,
    double tol, const double* log_floors, bint exact_ends,
) noexcept nogil:
    """The archive must be all zeros. With `exact_ends`, no solve ends at a weakly optimal point."""
    cdef double power = -1.0 / max(m - 1, 1)
    archive.heap, archive.n, archive.m, archive.lattice = heap, n, m, lattice
    open_axes(&archive.axes, heap, m, log_floors)
    archive.nodes = archive.samples = new_layer(m)
    archive.spacing = pow(n_points, power)
    archive.sample_radius = pow(SAMPLES_PER_POINT * n_points, power)
    archive.tolerance = larger(tol, LEAST_TOLERANCE)
    archive.node_trade = STEEP_TRADE if exact_ends else NODE_TRADE
    archive.basins, archive.misses = vectors_of(n), vectors_of(1 + n)
    archive.failures, archive.arrivals = pile_of(sizeof(Node*)), pile_of(sizeof(Arrival))
    archive.work = <double*>lasting(heap, 3 * m, sizeof(double))


cdef double blur_of(const Archive* archive, const Node* node) noexcept nogil:
    """In ranges: by how much noise lets two values differ there."""
    cdef double blur = 0
    cdef Index j
    for j in range(archive.m):
        if node.noise[j] > 0:
            blur = larger(node.noise[j] / length_at(&archive.axes, j, node.fun[j]), blur)
    return NOISE_MARGIN * blur


cdef bint refutes(const Archive* archive, const double* image) noexcept nogil:
    cdef const Layer* nodes = &archive.nodes
    cdef Scan scan = victims_of(nodes, image, 0)
    cdef double error
    while advance(&scan):
        error = error_of(archive, member(nodes, scan.row))
        if lag(archive.m, image, image_of(nodes, scan.row), 0) < -error:
            return True
    return False


cdef double lead_over_nodes(const Archive* archive, const double* image) noexcept nogil:
    """That of a sample, if it is positive."""
    return lead(&archive.nodes, image, SAMPLE_TRADE, 0)


cdef Index nearest_node(const Archive* archive, const double* image) noexcept nogil:
    cdef double least = INFINITY, square
    cdef Index best = 0, row
    for row in range(size_of(&archive.nodes)):
        square = squared_distance(archive.m, image, image_of(&archive.nodes, row))
        if square < least:
            least, best = square, row
    return best


cdef Node* best_in(const Archive* archive, Index objective, double sign) noexcept nogil:
    """The node at which `sign` times an objective is least."""
    cdef Node* best = member(&archive.nodes, 0)
    cdef Index row
    for row in range(size_of(&archive.nodes)):
        if sign * member(&archive.nodes, row).fun[objective] < sign * best.fun[objective]:
            best = member(&archive.nodes, row)
    return best


cdef const Node* best_by(const Archive* archive, const double* weights) noexcept nogil:
    """The node with the least weighted sum of its image."""
    cdef double least = INFINITY, value
    cdef Index best = 0, row, j
    for row in range(size_of(&archive.nodes)):
        value = 0
        for j in range(archive.m):
            value += weights[j] * image_of(&archive.nodes, row)[j]
        if value < least:
            best, least = row, value
    return member(&archive.nodes, best)


cdef double* ranges_of_x(const Archive* archive) noexcept nogil:
    """Of the variables on the nodes, in passing memory."""
    cdef double* low = numbers(archive.heap, 2 * archive.n)
    cdef double* high = low + archive.n
    cdef const double* x
    cdef Index row, i
    fill(archive.n, INFINITY, low)
    fill(archive.n, -INFINITY, high)
    for row in range(size_of(&archive.nodes)):
        x = member(&archive.nodes, row).guide
        for i in range(archive.n):
            low[i], high[i] = smaller(x[i], low[i]), larger(x[i], high[i])
    axpy(archive.n, -1, low, high)
    return high


cdef inline double standing(const Node* node) noexcept nogil:
    """Of two points that are as good as the same, the one with more stays."""
    return 4 * is_certified(node) + 2 * node.final + node.placing / (1.0 + node.placing)


cdef bint is_steep_end(
    const Archive* archive, const Node* node, const double* image
) noexcept nogil:
    """A final point that is the best in an objective has been polished, and so is not weakly
    optimal. If it gains next to nothing, the front really is that steep."""
    cdef const Layer* nodes = &archive.nodes
    cdef double gain
    cdef Index row, j
    for j in range(archive.m if node.final and is_certified(node) else 0):
        gain = INFINITY
        for row in range(size_of(nodes)):
            if member(nodes, row) != node:
                gain = smaller(gain, image_of(nodes, row)[j] - image[j])
                if largest_gap(archive.m, image_of(nodes, row), image) <= SAME_FRONT:
                    return False
        if gain > STEEP_TRADE + blur_of(archive, node):
            return True
    return False


cdef bint is_weak(Index m, const double* image, const double* rival, double blur) noexcept nogil:
    """Whether a noisy point is ahead of a rival only by its noise, and far behind it elsewhere."""
    cdef double loss = lag(m, rival, image, 0)
    if not 0 < blur >= loss:
        return False
    # Twice what a parabola loses within the blur of its minimum
    cdef double far = clip(4 * sqrt(blur), SAME_FRONT, WEAK_END)
    return lag(m, image, rival, 0) > larger(far, NOISY_TRADE * loss)


cdef bint gives_way(
    Archive* archive, const Node* node, const double* image, const Node* rival,
    const double* theirs, bint are_samples,
) noexcept nogil:
    """Whether a point has to leave for a rival."""
    cdef Index m = archive.m
    cdef double radius = LEAST_TOLERANCE, trade = archive.node_trade
    if are_samples:
        radius = archive.sample_radius if size_of(&archive.nodes) > 1 else 0
    if largest_gap(m, image, theirs) <= radius:
        if standing(rival) != standing(node):
            return standing(rival) > standing(node)
        return lag(m, theirs, image, 0) <= lag(m, image, theirs, 0)
    # Not a newcomer: it was asked for, and would be again for as long as its neighbours stay.
    if node.id and not are_samples and is_weak(m, image, theirs, blur_of(archive, node)):
        return True
    if are_samples or has_stalled(node):
        trade = SAMPLE_TRADE
    if lag(m, theirs, image, trade) > (-blur_of(archive, node) if is_certified(node) else 0):
        return False
    if trade == NODE_TRADE and lag(m, theirs, image, 0) > STEEP_TRADE:
        if is_steep_end(archive, node, image):
            archive.node_trade = 0
            return False
    return True


cdef void weigh(
    Archive* archive, const double* image, Node* node, const double* theirs
) noexcept nogil:
    """Count what a newcomer gains on a point that it dominates."""
    cdef double depth = -lag(archive.m, image, theirs, 0), margin
    if depth > node.behind:
        margin = margin_of(archive, node)
        if archive.blur > 0 and not is_solved(node):  # a sample has the noise of its node
            margin = margin_of(archive, member(&archive.nodes, nearest_node(archive, image)))
        archive.advance += clip(depth - node.behind - margin, 0, LARGEST_GAIN)
        node.behind = depth


cdef void dismiss(Archive* archive, Layer* layer, Index row) noexcept nogil:
    retire(archive.heap, member(layer, row))
    remove(layer, row)
    archive.version += layer == &archive.nodes


cdef void drive_out(
    Archive* archive, Layer* layer, const Node* node, const double* image, double slack
) noexcept nogil:
    cdef Scan scan = victims_of(layer, image, slack)
    cdef const double* theirs
    cdef Node* victim
    while advance(&scan):
        victim, theirs = member(layer, scan.row), image_of(layer, scan.row)
        if gives_way(archive, victim, theirs, node, image, layer == &archive.samples):
            weigh(archive, image, victim, theirs)
            dismiss(archive, layer, scan.row)


cdef bint is_kept_out(
    Archive* archive, const Layer* layer, const Node* node, const double* image, double slack
) noexcept nogil:
    cdef Scan scan = rivals_of(layer, image, slack)
    cdef const Node* rival
    cdef const double* theirs
    while advance(&scan):
        rival, theirs = member(layer, scan.row), image_of(layer, scan.row)
        if gives_way(archive, node, image, rival, theirs, layer == &archive.samples):
            return True
    return False


cdef void admit(
    Archive* archive, Layer* layer, Node* node, const double* image, double ahead
) noexcept nogil:
    archive.last_id += 1
    node.id = archive.last_id
    keep(archive.heap, node)
    keep(archive.heap, node.memory)
    insert(archive.heap, layer, node, image)
    archive.version += layer == &archive.nodes
    (<Arrival*>push(archive.heap, &archive.arrivals))[0] = Arrival(
        node, layer == &archive.samples, ahead
    )


cdef void offer_node(Archive* archive, Node* node, bint contests) noexcept nogil:
    cdef double* image = archive.work
    cdef double slack = LEAST_TOLERANCE + archive.blur
    to_image(&archive.axes, node.fun, image)
    if is_kept_out(archive, &archive.nodes, node, image, LEAST_TOLERANCE):
        return
    cdef double ahead = lead(&archive.samples, image, SAMPLE_TRADE, -INFINITY)
    node.behind, node.won = larger(-ahead, 0), contests and refutes(archive, image)
    ahead = smaller(ahead, lead_over_nodes(archive, image))
    drive_out(archive, &archive.nodes, node, image, slack)
    drive_out(archive, &archive.samples, node, image, 0)
    admit(archive, &archive.nodes, node, image, ahead)


cdef void offer_sample(Archive* archive, const double* x, const double* fun) noexcept nogil:
    cdef Layer* nodes = &archive.nodes
    cdef double* image = archive.work
    to_image(&archive.axes, fun, image)
    cdef double ahead = lead_over_nodes(archive, image)
    if ahead > 0:
        ahead = smaller(ahead, lead(&archive.samples, image, SAMPLE_TRADE, 0))
    if not ahead > 0:
        return
    cdef Node* sample = new_sample(archive.heap, archive.n, archive.m, x, fun)
    if is_kept_out(archive, &archive.samples, sample, image, archive.sample_radius):
        return
    cdef Scan scan = victims_of(nodes, image, 0)
    while advance(&scan):
        weigh(archive, image, member(nodes, scan.row), image_of(nodes, scan.row))
    drive_out(archive, &archive.samples, sample, image, archive.sample_radius)
    admit(archive, &archive.samples, sample, image, ahead)


cdef void offer_design(Archive* archive, Record record) noexcept nogil:
    """With nothing to solve for, a feasible point is as good as certified."""
    cdef Node* node = new_sample(archive.heap, archive.n, archive.m, record.x, record.raw)
    node.status, node.theta = SUCCESS, 0
    offer_node(archive, node, False)


cdef void offer_miss(Archive* archive, Record record) noexcept nogil:
    cdef Pile* misses = &archive.misses
    cdef Index row = misses.count, width = 1 + archive.n
    while row and vector(misses, row - 1)[0] > record.violation:
        row -= 1
    if row < MISSES:
        if misses.count < MISSES:
            push(archive.heap, misses)
        copy((misses.count - 1 - row) * width, vector(misses, row), vector(misses, row + 1))
        vector(misses, row)[0] = record.violation
        copy(archive.n, record.x, vector(misses, row) + 1)


cdef void withdraw(Archive* archive, Layer* layer, const Node* node) noexcept nogil:
    """The last node stays."""
    cdef Index row
    for row in range(size_of(layer) if layer != &archive.nodes or size_of(layer) > 1 else 0):
        if member(layer, row) == node:
            dismiss(archive, layer, row)
            return


cdef bint is_only_noise(
    const Archive* archive, Index j, const Node* best, const Node* worst
) noexcept nogil:
    """Whether an objective's range is, although the noise is quiet beside the front."""
    cdef double level = larger(best.noise[j], worst.noise[j]), extent = worst.fun[j] - best.fun[j]
    return extent <= certified_levels() * level and not says_nothing(level, archive.axes.spread[j])


cdef void refit(Archive* archive, bint moved) noexcept nogil:
    cdef double* low = archive.work + archive.m
    cdef double* high = low + archive.m
    cdef const Node* best
    cdef const Node* worst
    cdef Index j
    if size_of(&archive.nodes):
        for j in range(archive.m):
            best, worst = best_in(archive, j, 1), best_in(archive, j, -1)
            low[j] = best.fun[j]
            high[j] = low[j] if is_only_noise(archive, j, best, worst) else worst.fun[j]
        moved |= fit_axes(&archive.axes, low, high)
    if moved:
        rescale(&archive.nodes, &archive.axes)
        rescale(&archive.samples, &archive.axes)
        archive.version += 1


cdef void gauge_axes(Archive* archive, const Jobs* jobs, const History* history) noexcept nogil:
    cdef Index count = jobs.points.count, stride = history.oracle.model.n_raw
    if jobs.origins != NULL and count:
        gauge_by_nudges(&archive.axes, count, jobs.values, stride, jobs.origins)
    elif not archive.gauged and history.rows.count > (0 if count else GAUGING):
        gauge_by_samples(
            &archive.axes, archive.heap, history.rows.count, record_at(history, history.first).raw,
            history.rows.size // sizeof(double),
        )
    else:
        return
    archive.gauged = True
    refit(archive, True)


cdef void measure_blur(Archive* archive) noexcept nogil:
    cdef Index row
    archive.blur = 0
    for row in range(size_of(&archive.nodes)):
        archive.blur = larger(blur_of(archive, member(&archive.nodes, row)), archive.blur)


cdef void take_solves(Archive* archive, const Jobs* jobs) noexcept nogil:
    cdef const Job* job
    cdef Index row
    for row in range(jobs.solves.count):
        job = job_at(jobs, row)
        if job.found == NULL:
            continue
        if job.found.feasible and job.use == AS_NODE:
            job.found.final, job.found.placing = job.final, job.placing
            offer_node(archive, job.found, job.contests)
        elif job.found.feasible and job.use == AS_SAMPLE:
            copy(archive.n, job.found.x, <double*>push(archive.heap, &archive.basins))
            offer_sample(archive, job.found.x, job.found.fun)
        elif not size_of(&archive.nodes) and all_finite(archive.m, job.found.fun):
            keep(archive.heap, job.found)
            (<Node**>push(archive.heap, &archive.failures))[0] = job.found
        if job.replaces != NULL:
            withdraw(archive, &archive.nodes, job.replaces)
            withdraw(archive, &archive.samples, job.replaces)


cdef void take_landmark(Archive* archive, const Jobs* jobs, Index n_raw) noexcept nogil:
    cdef Index size = n_raw * archive.n * archive.n
    archive.landmarks.size = (archive.m + size) * sizeof(double)
    cdef double* row = <double*>push(archive.heap, &archive.landmarks)
    copy(archive.m, jobs.landmark.fun, row)
    copy(size, jobs.hessians, row + archive.m)


cdef bint is_on_the_way(Archive* archive, const Job* job, const double* fun) noexcept nogil:
    cdef double* image = archive.work
    if not has_point(job) or has_stalled(job.found) or job.starved or job.cut:
        return False
    to_image(&archive.axes, fun, image)
    to_image(&archive.axes, job.found.fun, image + archive.m)
    return largest_gap(archive.m, image, image + archive.m) < ON_THE_WAY * archive.spacing


cdef void take_records(
    Archive* archive, const History* history, long long end, const Job* job
) noexcept nogil:
    """Read up to `end`. The records are those of one solve, unless that is NULL."""
    cdef Record record
    while archive.cursor < end:
        record = record_at(history, archive.cursor)
        archive.cursor += 1
        if record.violation <= 0 and is_pure(archive.lattice):
            offer_design(archive, record)
        elif record.violation <= 0:
            if job == NULL or not is_on_the_way(archive, job, record.raw):
                offer_sample(archive, record.x, record.raw)
        elif record.violation > 0 and not archive.last_id:
            offer_miss(archive, record)


cdef void tell_archive(Archive* archive, const Jobs* jobs, const History* history) noexcept nogil:
    """Take the ends of a round's solves, and the records that it has added to the history."""
    cdef Index known = size_of(&archive.nodes) + size_of(&archive.samples), row
    cdef long long version = archive.version
    archive.arrivals.count, archive.advance = 0, 0
    gauge_axes(archive, jobs, history)
    if jobs.hessians != NULL:
        take_landmark(archive, jobs, history.oracle.model.n_raw)
    if jobs.repeat != NULL:
        archive.repetition = REPEATS if jobs.repeated else VARIES
    take_solves(archive, jobs)
    if archive.version != version:
        refit(archive, False)
        measure_blur(archive)
    version = archive.version
    for row in range(jobs.solves.count):
        if job_at(jobs, row).found != NULL:
            take_records(archive, history, job_at(jobs, row).last_record, job_at(jobs, row))
    take_records(archive, history, history_end(history), NULL)
    if archive.version != version:
        refit(archive, False)
    archive.advance /= max(known, 1)
