"""Hold the points of a result against every feasible call that the run has made.

The archive thins out its samples, forgets what a lost node had covered, and never sees a difference
probe. So the audit reads the oracle's cache. It finds the calls that beat a point by more than its
error, and those that no point comes near to covering. A solve from each goes back to the engine.
"""

cdef struct Findings:  # passing memory
    Points points
    const Node** better  # for each: NULL, or the best call that beats it by more than it may
    Points missed  # calls that lie far beyond the ends, or in a hole

cdef enum:
    MISSED = 8  # calls a round. The survey then finds what lies round them

cdef double REPEATABLE = 0.0049  # in ranges: just within the 0.5% that is promised
cdef double HOLE = 1.5  # spacings: between evenly spread points, a call leads by less than one

cdef struct Auditor:
    Pile tried  # of uint64_t: the hashes of the calls that have been solved from
    Points passed  # those in which an audit has found nothing, if any
    long long version  # of the archive then
    long long records  # of the history


cdef double error_in(const Scene* scene, const Node* node, Index j) noexcept nogil:
    """In ranges: what a certificate leaves open."""
    if not is_certified(node):
        return 0
    return larger(scene.archive.tolerance, node.error) + (
        certified_levels() * node.noise[j] / length_at(&scene.archive.axes, j, node.fun[j])
    )


cdef double largest_error(const Scene* scene, const Node* node) noexcept nogil:
    cdef double error = 0
    cdef Index j
    for j in range(scene.m):
        error = larger(error, error_in(scene, node, j))
    return error


cdef inline double error_limit(const Scene* scene) noexcept nogil:
    if scene.archive.repetition == VARIES:
        return INFINITY
    return larger(REPEATABLE, scene.archive.tolerance)


cdef bint beats(
    const Scene* scene, const double* fun, const Node* node, double limit
) noexcept nogil:
    """By more than the node's error or the limit, in every objective. Where there is no noise it
    is enough to dominate by much in one, as a true corner does a false one."""
    cdef bint everywhere = True, far = False, noisy = False
    cdef double gain
    cdef Index j
    for j in range(scene.m):
        gain = (node.fun[j] - fun[j]) / length_at(&scene.archive.axes, j, node.fun[j])
        if not gain >= 0:
            return False
        everywhere &= gain > smaller(error_in(scene, node, j), limit)
        far |= gain > (SAME_FRONT + error_in(scene, node, j) if is_certified(node) else 0)
        noisy |= is_certified(node) and node.noise[j] > 0
    return everywhere or (far and not noisy)


cdef bint is_usable(const Scene* scene, const Entry* entry, double* raw) noexcept nogil:
    """Whether a point of the cache is known to be feasible. A probe may lie outside a convex set,
    and a checkpoint's point outside the bounds."""
    cdef const Cache* cache = cache_of(scene.history)
    return (
        (entry.listed or (entry.asked > 0 and not scene.model.n_sets))
        and recall(cache, entry, raw) and largest_violation(scene.model, key_of(entry), raw) <= 0
    )


cdef Layer layer_of(const Scene* scene, Points points) noexcept nogil:
    cdef Layer layer = new_layer(scene.m)
    cdef Index i
    for i in range(points.count):
        insert(scene.heap, &layer, <Node*>points.nodes[i], image_for(scene, points.nodes[i].fun))
    return layer


cdef bint is_missed(
    const Scene* scene, const Layer* layer, const double* image, double limit
) noexcept nogil:
    """Whether every point would have to be far better to cover an image."""
    cdef double hole = HOLE * scene.archive.spacing, error
    cdef Index row
    if lead(layer, image, SAMPLE_TRADE, hole) <= hole:
        return False
    for row in range(size_of(layer)):
        error = smaller(largest_error(scene, member(layer, row)), limit)
        if lag(scene.m, image_of(layer, row), image, SAMPLE_TRADE) <= hole + error:
            return False
    return True


cdef bint is_behind(const Layer* layer, const double* image) noexcept nogil:
    """A point that beats a call is a call too, and beats all that the first does."""
    cdef Scan scan = rivals_of(layer, image, 0)
    while advance(&scan):
        if lag(layer.m, image_of(layer, scan.row), image, 0) < 0:
            return True
    return False


cdef double least_range(const Layer* layer) noexcept nogil:
    """Of the points' images, if it is below the archive's. That may have ends which they lack."""
    cdef double least = 1, extent
    cdef Index j
    for j in range(layer.m):
        extent = extent_of(cloud_of(layer), j)
        least = smaller(least, extent) if extent > 0 else least
    return least


cdef Findings audit(const Scene* scene, Points points) noexcept nogil:
    """The findings have the points in an order of their own."""
    cdef const Table* table = table_of(cache_of(scene.history), 0, 0)
    cdef Layer layer = layer_of(scene, points)
    cdef Findings found = Findings(
        room_for(scene, points.count), room_for(scene, points.count).nodes,
        room_for(scene, table.count),
    )
    cdef Index m = scene.m, number, row
    cdef double* image = numbers(scene.heap, m + scene.model.n_raw)
    # Probes lie too near to the points that they are for to add to a clean front.
    cdef bint probes = scene.archive.blur > 0 or count_certified(points) < points.count
    cdef double limit = larger(error_limit(scene) * least_range(&layer), scene.archive.tolerance)
    cdef const Entry* entry
    cdef const double* fun
    cdef Scan scan
    for row in range(points.count):
        append(&found.points, member(&layer, row))
        found.better[row] = NULL
    for number in range(table.count if points.count else 0):
        entry = entry_at(table, number)
        fun = result_of(table, entry)
        if not ((probes or entry.listed) and all_finite(m, fun)):
            continue
        to_image(&scene.archive.axes, fun, image)
        if is_behind(&layer, image):
            continue
        scan = victims_of(&layer, image, 0)
        while advance(&scan):
            if beats(scene, fun, member(&layer, scan.row), limit) and (
                found.better[scan.row] == NULL or lag(m, fun, found.better[scan.row].fun, 0) <= 0
            ) and is_usable(scene, entry, image + m):
                found.better[scan.row] = new_sample(scene.heap, scene.n, m, key_of(entry), fun)
        if is_missed(scene, &layer, image, limit) and is_usable(scene, entry, image + m):
            append(&found.missed, new_sample(scene.heap, scene.n, m, key_of(entry), fun))
    close_layer(scene.heap, &layer)
    return found


cdef inline bint is_refuted(const Scene* scene, Findings found, Index row) noexcept nogil:
    return found.better[row] != NULL and beats(
        scene, found.better[row].fun, found.points.nodes[row], INFINITY
    )


cdef Points amended(const Scene* scene, Findings found) noexcept nogil:
    """Each beaten point gives way to the call. That takes over a certificate which it does not
    refute: it has only been luckier with noise that repeats."""
    cdef Points points = room_for(scene, found.points.count)
    cdef const Node* node
    cdef Node* call
    cdef bint changed = False
    cdef Index row
    for row in range(found.points.count):
        node, call = found.points.nodes[row], <Node*>found.better[row]
        append(&points, node if call == NULL else call)
        changed |= call != NULL
        if call != NULL and not is_refuted(scene, found, row):
            call.status, call.theta, call.nit = node.status, node.theta, node.nit
            copy(scene.m, node.weights, call.weights)
            copy(scene.m, node.noise, call.noise)
    if changed or count_certified(points) < points.count:
        return nondominated(scene, points)
    return points


cdef bint disown_drowned(const Scene* scene, Points points) noexcept nogil:
    """Take away the certificates that would say nothing. True if the noise is that loud anywhere.

    An objective that is constant on the front has the range of what lies round that.
    """
    cdef const Axes* axes = &scene.archive.axes
    cdef double* levels = numbers(scene.heap, 2 * scene.m)
    cdef double* ranges = levels + scene.m
    cdef bint drowned = False
    cdef Index row, j
    if scene.history.oracle.declared != NULL or not count_nodes(scene):
        return False
    loudest(scene.archive, points, levels)
    for j in range(scene.m):
        ranges[j] = best_in(scene.archive, j, -1).fun[j] - best_in(scene.archive, j, 1).fun[j]
        ranges[j] = axes.spread[j] if axes.flat[j] else ranges[j]
        drowned |= says_nothing(levels[j], ranges[j])
        for row in range(points.count):
            if says_nothing(points.nodes[row].noise[j], ranges[j]):
                (<Node*>points.nodes[row]).status = TOO_NOISY
    return drowned


cdef bint is_new(Auditor* self, const Scene* scene, const Node* call) noexcept nogil:
    cdef uint64_t hash = hash_of(scene.n, call.x)
    cdef Index i
    for i in range(self.tried.count):
        if (<const uint64_t*>item(&self.tried, i))[0] == hash:
            return False
    return True


cdef Job* solve_from(
    Auditor* self, const Scene* scene, Jobs* jobs, const Node* call
) noexcept nogil:
    cdef const Node* near = node_at(scene, nearest_node(scene.archive, image_for(scene, call.fun)))
    cdef Job* job = aim_through(scene, add_solve(scene, jobs, call.x, near, 0), call.fun)
    (<uint64_t*>push(scene.heap, &self.tried))[0] = hash_of(scene.n, call.x)
    job.final, job.polish = True, THOROUGH
    if scene.surface != NULL:
        job.placing = present_placing(scene.placing)
    return job


cdef void solve_from_missed(
    Auditor* self, const Scene* scene, Jobs* jobs, Points missed
) noexcept nogil:
    cdef Points best = nondominated(scene, missed), fresh = room_for(scene, best.count)
    cdef Cloud images = Cloud(scene.m, 0, numbers(scene.heap, best.count * scene.m))
    cdef Index i
    for i in range(best.count):
        if is_new(self, scene, best.nodes[i]):
            to_image(&scene.archive.axes, best.nodes[i].fun, point_of(images, images.count))
            append(&fresh, best.nodes[i])
            images.count += 1
    cdef Choice apart = thin_out(scene.heap, images, MISSED, scene.archive.spacing)
    for i in range(apart.count):
        solve_from(self, scene, jobs, fresh.nodes[apart.rows[i]])


cdef void propose_audit(void* state, const Scene* scene, Jobs* jobs) noexcept nogil:
    cdef Auditor* self = <Auditor*>state
    cdef Points points = placed(scene)
    cdef bint first = self.tried.count == 0
    cdef Findings found
    cdef Index row
    self.tried.size = sizeof(uint64_t)
    for row in range(points.count if scene.archive.repetition == UNTESTED else 0):
        if largest_error(scene, points.nodes[row]) > error_limit(scene):
            jobs.repeat = points.nodes[row]
            return
    found = audit(scene, points)
    cdef bint passed = not found.missed.count
    for row in range(points.count):
        passed &= found.better[row] == NULL
        # Some call beats every point at a jump, however often it is solved for.
        if (first or is_certified(found.points.nodes[row])) and is_refuted(scene, found, row):
            if is_new(self, scene, found.better[row]):
                solve_from(self, scene, jobs, found.better[row]).replaces = found.points.nodes[row]
    if found.missed.count:
        solve_from_missed(self, scene, jobs, found.missed)
    if passed:
        keep(scene.heap, points.nodes)
        self.passed, self.version = points, scene.archive.version
        self.records = history_end(scene.history)


cdef Points passed_points(const void* state, const Scene* scene) noexcept nogil:
    """The placed points, if they have passed an audit and nothing has happened since. Or none."""
    cdef const Auditor* self = <const Auditor*>state
    if self.version == scene.archive.version and self.records == history_end(scene.history):
        return self.passed
    return Points(0, NULL)


cdef Proposer auditor() noexcept nogil:
    return Proposer(sizeof(Auditor), propose_audit, NULL, NULL)
