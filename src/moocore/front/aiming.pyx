"""Solves on a surface: their starts, directions and curvature, predicted from the neighbours."""

cdef struct Sights:  # what a round's predictions on a surface are made from
    Index* rows  # of the nodes that are used
    const Tree* nodes
    const Tree* landmarks
    double* normals  # a row for each node of the archive. It begins with NaN until it is needed
    Fit fit
    Index degree
    double* normal  # at the node that was nearest to the last target
    double gap  # between the two

cdef enum:
    # For each objective, the nodes of a fit and the landmarks of one; and the degrees of those fits
    NODES = 4
    LANDMARKS_FITTED = 2
    EXACT_DEGREE = 4
    ROUGH_DEGREE = 2
    LANDMARK_DEGREE = 1

cdef double SLANT = 0.15  # the least part of each objective in a direction across the front
# In spacings: a point this near to its target does as well, for the result and for a survey.
cdef double SLACK = 0.1
cdef double SURVEY_SLACK = 0.25
# Of the neighbours' largest weight: a fit errs by less along an edge
cdef double BEYOND_EDGE = 0.02
cdef double BESIDE = 1.1  # in spacings: as far as a target is from the node that it was grown from
cdef double CORNER = 0.4  # in ranges: a node this near to the others' minima may be beside a corner
cdef double JUMP = 4  # a neighbour whose squared distance in x is this many medians hardly counts
cdef double FARTHEST_JUMP = 1e3  # of those: it then counts for nothing
# Looser than a curve's, since no fit on a surface is accurate enough to gain
cdef double SURVEY_TOL = 1e-2


cdef Choice nodes_that_are(const Scene* scene, bint certified) noexcept nogil:
    cdef Choice choice = Choice(0, integers(scene.heap, count_nodes(scene)))
    cdef const Node* node
    cdef Index row
    for row in range(count_nodes(scene)):
        node, choice.rows[choice.count] = node_at(scene, row), row
        choice.count += is_certified(node) & node.final if certified else is_solved(node)
    return choice


cdef Sights new_sights(const Scene* scene, bint exact) noexcept nogil:
    """Passing memory. For an `exact` solve, rough nodes would spoil the fit."""
    cdef Index m = scene.m
    cdef Choice used = nodes_that_are(scene, exact)
    if used.count < NODES * m:
        used, exact = nodes_that_are(scene, False), False
    used.count = max(used.count, 1)
    cdef Cloud nodes = images_at(scene, used)
    cdef Cloud marks = images_of(scene, &scene.archive.landmarks)
    cdef double* normals = numbers(scene.heap, count_nodes(scene) * m)
    fill(count_nodes(scene) * m, NAN, normals)
    return Sights(
        used.rows, tree_of(scene.heap, nodes), tree_of(scene.heap, marks), normals,
        new_fit(scene.heap, m, NODES * m), EXACT_DEGREE if exact else ROUGH_DEGREE,
        numbers(scene.heap, m), 0,
    )


cdef void doubt_jumps(const Scene* scene, Fit* fit, Index size) noexcept nogil:
    """A neighbour may lie on another sheet."""
    cdef const double* first = node_at(scene, fit.rows[0]).guide
    cdef const double* other
    cdef double* ranked = fit.shares
    cdef double move, step
    cdef Index a, b, i
    for a in range(size):
        other, move, b = node_at(scene, fit.rows[a]).guide, 0, a
        for i in range(scene.n):
            step = (other[i] - first[i]) / scene.space.units[i]
            move += step * step
        while b and ranked[b - 1] > move:
            ranked[b], b = ranked[b - 1], b - 1
        fit.doubts[a] = ranked[b] = move
    for a in range(size):
        move = fit.doubts[a] / ranked[size // 2] / JUMP if fit.doubts[a] else 0
        move = smaller(move, FARTHEST_JUMP)
        fit.doubts[a] = move * move * move * move


cdef const double* normal_of(const Scene* scene, const Sights* sights, Index row) noexcept nogil:
    cdef double* normal = sights.normals + row * scene.m
    if normal[0] != normal[0]:
        normal_at(scene.surface, row, normal)
    return normal


cdef void mean_normal(const Scene* scene, Sights* sights, Index size) noexcept nogil:
    """On an edge, a node's own weights can be any of a whole cone of normals."""
    cdef double* mean = sights.normal
    cdef Index a
    fill(scene.m, 0, mean)
    for a in range(size):
        axpy(scene.m, 1, normal_of(scene, sights, sights.fit.rows[a]), mean)
    scaled(scene.m, 1 / sqrt(dot(scene.m, mean, mean)), mean, mean)


cdef Blend predict_image(const Scene* scene, Sights* sights, const double* target) noexcept nogil:
    """The blend holds until the next."""
    cdef Fit* fit = &sights.fit
    cdef Index size = find_neighbours(sights.nodes, target, fit.capacity, fit.rows, fit.doubts), a
    for a in range(size):
        fit.rows[a] = sights.rows[fit.rows[a]]
        difference(
            scene.m, image_of(&scene.archive.nodes, fit.rows[a]), target, fit.offsets + a * scene.m
        )
    sights.gap = sqrt(fit.doubts[0])
    mean_normal(scene, sights, size)
    doubt_jumps(scene, fit, size)
    return Blend(find_shares(fit, size, sights.normal, sights.degree), fit.rows, fit.shares)


cdef double* blend_diagonals(const Scene* scene, const Job* job) noexcept nogil:
    cdef Index n = scene.n, size = scene.model.n_raw, a, i
    cdef double* diagonals = numbers(scene.heap, size * n)
    fill(size * n, 0, diagonals)
    for a in range(job.n_bends):
        for i in range(size * n):
            diagonals[i] += job.bends[a].share * job.bends[a].hessians[i * n + i % n]
    return diagonals


cdef void predict_bends(
    const Scene* scene, Sights* sights, const double* target, Job* job
) noexcept nogil:
    """Give a job the Hessians that the landmarks, if any, suggest at an image."""
    if not sights.landmarks.count:
        return
    cdef Fit* fit = &sights.fit
    cdef Index m = scene.m, a
    cdef Index size = find_neighbours(
        sights.landmarks, target, LANDMARKS_FITTED * m, fit.rows, fit.doubts
    )
    cdef double* offset
    for a in range(size):
        offset, fit.doubts[a] = fit.offsets + a * m, 0
        to_image(&scene.archive.axes, vector(&scene.archive.landmarks, fit.rows[a]), offset)
        axpy(m, -1, target, offset)
    job.n_bends = find_shares(fit, size, sights.normal, LANDMARK_DEGREE)
    job.bends = <Bend*>passing(scene.heap, job.n_bends, sizeof(Bend))
    for a in range(job.n_bends):
        job.bends[a] = Bend(hessians_at(scene.archive, fit.rows[a]), fit.shares[a])
    if not job.rough:
        job.diagonals = blend_diagonals(scene, job)


cdef bint trust(const Scene* scene, const Sights* sights, Blend blend, Job* job) noexcept nogil:
    """Predict the weights, unless one is clearly negative. False if the nearest node then lacks
    that weight too, and so is on an edge of the front that the target lies beyond."""
    cdef const Node* nearest = node_at(scene, blend.rows[0])
    cdef double* weights = numbers(scene.heap, 2 * scene.m)
    cdef double* largest = weights + scene.m
    cdef const double* normal
    cdef Index a, j
    fill(2 * scene.m, 0, weights)
    for a in range(blend.size):
        normal = normal_of(scene, sights, blend.rows[a])
        axpy(scene.m, blend.shares[a], normal, weights)
        for j in range(scene.m):
            largest[j] = larger(largest[j], normal[j])
    job.weights = weights
    normal = normal_of(scene, sights, blend.rows[0])
    for j in range(scene.m):
        if not weights[j] > -BEYOND_EDGE * largest[j]:
            job.weights = NULL
            if normal[j] < ON_EDGE and sights.gap < BESIDE * scene.surface.spacing:
                return False
        weights[j] = larger(weights[j], 0) / length_at(&scene.archive.axes, j, nearest.fun[j])
    return True


cdef Job* aim_at_image(
    const Scene* scene, Jobs* jobs, Sights* sights, const double* target, double rough,
    bint trusting,
) noexcept nogil:
    """Solve across the front, from a prediction. If it is `trusting`, one that lands on its target
    is taken as it is, and a target beyond an edge gets no job."""
    cdef Blend blend = predict_image(scene, sights, target)
    cdef const Node* nearest = node_at(scene, blend.rows[0])
    cdef Job* job = add_blended_solve(scene, jobs, blend, rough)
    cdef Index j
    aim(scene, job, target)
    for j in range(scene.m):
        job.scale[j] *= larger(sights.normal[j], SLANT)
    job.slack = (SURVEY_SLACK if rough else SLACK) * scene.surface.spacing
    job.polish = SEPARATE if rough else THOROUGH
    job.far = nearest.nit > 1 or not is_certified(nearest)
    if trusting and not trust(scene, sights, blend, job):
        jobs.solves.count -= 1
        return NULL
    predict_bends(scene, sights, target, job)
    return job


cdef void lend_curvature(const Scene* scene, Job* job) noexcept nogil:
    """To a solve that stays near its anchor."""
    cdef Sights sights
    if scene.archive.landmarks.count:
        sights = new_sights(scene, False)
        fill(scene.m, 0, sights.normal)
        predict_bends(scene, &sights, image_for(scene, job.anchor), job)


cdef const Node* foremost(const Scene* scene) noexcept nogil:
    """The node with the least sum of images, which is the likeliest to be on the best sheet."""
    cdef double* weights = numbers(scene.heap, scene.m)
    fill(scene.m, 1, weights)
    return best_by(scene.archive, weights)


cdef Job* aim_at_corner(
    const Scene* scene, Jobs* jobs, const Node* start, Index left_out, double rough
) noexcept nogil:
    cdef double* origin = numbers(scene.heap, scene.m)
    fill(scene.m, 0, origin)
    cdef Job* job = add_solve_from(scene, jobs, start, origin, rough)
    job.polish, job.final = SEPARATE if rough else THOROUGH, not rough
    job.scale[left_out] = INFINITY
    return job


cdef void seek_corners(const Scene* scene, Jobs* jobs) noexcept nogil:
    """Decrease all objectives but one, from beside the node where that one is worst.

    The minima can all lie on one edge, and then show neither the ranges nor the corners.
    """
    cdef const Axes* axes = &scene.archive.axes
    cdef Index left_out, j
    cdef Job* job
    for left_out in range(scene.m):
        job = aim_at_corner(
            scene, jobs, best_in(scene.archive, left_out, -1), left_out, SURVEY_TOL
        )
        job.contests = False
        nudge(scene.space, job.x)
        for j in range(scene.m):
            job.scale[j] *= larger(axes.spread[j] / axes.scale[j], 1)


cdef void settle_corners(const Scene* scene, Jobs* jobs) noexcept nogil:
    """The same to the full tolerance, where the others may all be least at once. If there are signs
    of other fronts, also from another node: a corner that is left over from one is beaten by none
    but the true corner."""
    cdef const Node* worst
    cdef double* image
    cdef Index j
    for j in range(scene.m):
        worst = best_in(scene.archive, j, -1)
        image = image_for(scene, worst.fun)
        image[j] = 0
        if max_abs(scene.m, image) < CORNER:
            aim_at_corner(scene, jobs, worst, j, 0)
            if scene.brief.wary:
                aim_at_corner(scene, jobs, foremost(scene), j, 0)
