"""A surface: grow the cloud of nodes, from coarse to fine.

From each new node, solves are aimed one spacing away along its tangent plane. They pass over
ridges, and stop at the edges of the front. When the cloud stops growing the spacing is reduced.
"""

cdef enum:
    COARSE_NODES = 6  # for each objective: enough to tell whether a start has found something new
    CHALLENGED_NODES = 2  # nodes round a winner, for each objective

cdef double FIRST_SPACING = 0.6  # in ranges: the first nodes reach across the front in two rounds
cdef double OUTGROWN = 10  # the growth of a range that leaves the old cloud in one cell
cdef double[2] REFINEMENT = [0.5, 0.85]  # the most and least by which one level reduces the spacing
cdef double FINEST = 1e-3  # of the spacing that the result would have on a curve: a few points
cdef double ENOUGH = 0.75  # of the nodes that are wanted
cdef double TOO_MANY = 1.5
cdef double EDGES = 0.3  # of a dimension: the nodes on the edges make their number grow more slowly
cdef double BELOW = 0.1  # in spacings: a target just below an objective's minimum finds the edge

cdef struct Growth:
    Index wanted  # nodes
    long long version  # of the archive when it last found nothing to do
    long long last_id  # of the nodes that it has looked at for winners
    bint settled  # whether the corners have been, since the last winner
    double* ranges  # of the objectives when the spacing was last wide
    # At the present spacing, in the objectives' own units
    Pile grown  # the nodes that have been grown from
    Pile tried  # the targets


cdef void forget_covered(const Scene* scene, Pile* funs, const double* winner) noexcept nogil:
    cdef Cloud cloud = images_of(scene, funs)
    cdef Index row
    funs.count = 0
    for row in range(cloud.count):
        copy(scene.m, vector(funs, row), vector(funs, funs.count))
        funs.count += lag(scene.m, winner, point_of(cloud, row), 0) > 0


cdef void challenge_around(Growth* growth, const Scene* scene, Jobs* jobs) noexcept nogil:
    """A node that has refuted another is on a better sheet, which may run on below more. Solve for
    the nodes round it again, from it."""
    cdef Index count = count_nodes(scene), width = CHALLENGED_NODES * scene.m, winner, row, a
    cdef Index* sources = integers(scene.heap, count + width)
    cdef double* gaps = numbers(scene.heap, count + width)
    cdef const double* image
    cdef Job* job
    for row in range(count):
        sources[row], gaps[row] = -1, adjacent(scene.surface)
    for winner in range(count):
        if node_at(scene, winner).won and node_at(scene, winner).id > growth.last_id:
            image, growth.settled = image_of(&scene.archive.nodes, winner), False
            forget_covered(scene, &growth.grown, image)
            forget_covered(scene, &growth.tried, image)
            for a in range(
                find_neighbours(scene.surface.tree, image, width, sources + count, gaps + count)
            ):
                row = sources[count + a]
                if sqrt(gaps[count + a]) <= gaps[row]:
                    sources[row], gaps[row] = winner, sqrt(gaps[count + a])
    growth.last_id = scene.archive.last_id
    for row in range(count):
        if sources[row] >= 0 and gaps[row] > SAME_POINT:
            image = image_of(&scene.archive.nodes, row)
            job = add_solve_from(scene, jobs, node_at(scene, sources[row]), image, SURVEY_TOL)
            job.polish, job.subject = SEPARATE, True


cdef void surround(const Scene* scene, Index parent, double* work, double* targets) noexcept nogil:
    """The 2m corners of a random cross round a node, pressed into its tangent plane."""
    cdef Index m = scene.m, axis, j
    cdef const double* centre = image_of(&scene.archive.nodes, parent)
    cdef double* upward = work + m * m
    cdef double* ray
    cdef double spacing = scene.surface.spacing, length
    normal_at(scene.surface, parent, upward)
    for axis in range(m):
        for j in range(m):
            work[axis * m + j] = normal(scene.bits)
        extend_basis(m, axis, work)
    for axis in range(m):
        ray = work + axis * m
        axpy(m, -dot(m, ray, upward), upward, ray)
        length = sqrt(dot(m, ray, ray))
        scaled(m, spacing / length if length else 0, ray, ray)
        for j in range(m):
            targets[2 * axis * m + j] = larger(centre[j] + ray[j], -BELOW * spacing)
            targets[(2 * axis + 1) * m + j] = larger(centre[j] - ray[j], -BELOW * spacing)


cdef Cloud free_places(Growth* growth, const Scene* scene, Index limit) noexcept nogil:
    """Targets one spacing from the nodes that have not been grown from, which then have."""
    cdef Index m = scene.m, row, i
    cdef Choice parents = distinct_nodes(scene.surface, images_of(scene, &growth.grown))
    cdef Cloud targets = Cloud(m, 0, numbers(scene.heap, 2 * m * m * parents.count))
    cdef double* work = numbers(scene.heap, m * (m + 1))
    for i in range(parents.count):
        row = parents.rows[i]
        copy(m, node_at(scene, row).fun, <double*>push(scene.heap, &growth.grown))
        if not node_at(scene, row).placing:
            surround(scene, row, work, point_of(targets, targets.count))
            targets.count += 2 * m
    cdef Cloud tried = images_of(scene, &growth.tried)
    cdef Cloud taken = joined(scene.heap, cloud_of(&scene.archive.nodes), tried)
    cdef Choice free = farthest(scene.heap, targets, taken, limit, taken_radius(scene.surface))
    return gathered(scene.heap, targets, free)


cdef Cloud next_targets(Growth* growth, const Scene* scene) noexcept nogil:
    """At the present spacing, or at the first finer one that has any."""
    cdef Surface* surface = scene.surface
    cdef Cloud none = Cloud(scene.m, 0, NULL), targets
    cdef Index limit = <Index>(TOO_MANY * growth.wanted), count
    cdef double ratio
    while True:
        count = distinct_nodes(surface, none).count
        if count >= limit:  # the front is larger than was thought
            surface.spacing /= REFINEMENT[1]
            continue
        targets = free_places(growth, scene, limit - count)
        if (
            targets.count or count >= ENOUGH * growth.wanted
            or surface.spacing <= FINEST / scene.n_points
            or count_flat(&scene.archive.axes) == scene.m
        ):
            return targets
        ratio = pow(<double>count / growth.wanted, 1 / (scene.m - 1 - EDGES))
        surface.spacing *= clip(ratio, REFINEMENT[0], REFINEMENT[1])
        growth.grown.count = growth.tried.count = 0


cdef void grow_surface(Growth* growth, const Scene* scene, Jobs* jobs) noexcept nogil:
    cdef Cloud targets = next_targets(growth, scene)
    cdef Sights sights = new_sights(scene, False)
    cdef bint trusting = growth.wanted > COARSE_NODES * scene.m
    cdef Index i
    for i in range(targets.count):
        from_image(
            &scene.archive.axes, point_of(targets, i), <double*>push(scene.heap, &growth.tried)
        )
        aim_at_image(scene, jobs, &sights, point_of(targets, i), SURVEY_TOL, trusting)
    growth.version = -1 if targets.count else scene.archive.version


cdef bint has_outgrown(Growth* growth, const Scene* scene) noexcept nogil:
    """Whether the survey has to begin, or begin again since it was of a small part of the front."""
    cdef const Axes* axes = &scene.archive.axes
    cdef bint outgrown = growth.ranges == NULL
    cdef Index j
    if outgrown:
        growth.ranges = <double*>lasting(scene.heap, scene.m, sizeof(double))
        growth.grown = growth.tried = vectors_of(scene.m)
    for j in range(scene.m):
        outgrown |= not axes.flat[j] and axes.scale[j] > OUTGROWN * growth.ranges[j]
    for j in range(scene.m if outgrown else 0):
        growth.ranges[j] = 0 if axes.flat[j] else axes.scale[j]
    return outgrown


cdef void propose_surface_survey(void* state, const Scene* scene, Jobs* jobs) noexcept nogil:
    cdef Growth* growth = <Growth*>state
    cdef Index fine = scene.n_points  # nodes: enough to know the edges of the result
    if scene.m == 1 or not count_nodes(scene):
        return
    if has_outgrown(growth, scene):
        growth.wanted, growth.version = max(growth.wanted, COARSE_NODES * scene.m), -1
        growth.grown.count, growth.tried.count, growth.settled = 0, 0, False
        scene.surface.spacing = FIRST_SPACING
        seek_corners(scene, jobs)
    elif scene.brief.accuracy == FINAL and growth.wanted < fine:
        growth.wanted, growth.version = fine, -1
    if not jobs.solves.count and growth.version != scene.archive.version:
        challenge_around(growth, scene, jobs)
    while not jobs.solves.count and growth.version != scene.archive.version:
        grow_surface(growth, scene, jobs)
    if not (jobs.solves.count or growth.settled) and scene.brief.accuracy == FINAL:
        growth.settled = True
        settle_corners(scene, jobs)


cdef void vet_surface_survey(void* state, const Scene* scene, Job* job) noexcept nogil:
    if job.subject and not refutes(scene.archive, image_for(scene, job.found.fun)):
        job.use = NO_USE


cdef Proposer surface_survey() noexcept nogil:
    return Proposer(sizeof(Growth), propose_surface_survey, vet_surface_survey, NULL)
