"""What every proposer uses to read the scene, and to write its jobs."""

# The criticality at which a survey's solve ends. The objectives' error is about its square.
cdef double ROUGH_TOL = 1e-3


cdef inline Index count_nodes(const Scene* scene) noexcept nogil:
    return size_of(&scene.archive.nodes)


cdef inline const Node* node_at(const Scene* scene, Index row) noexcept nogil:
    return member(&scene.archive.nodes, row)


cdef inline double* image_for(const Scene* scene, const double* fun) noexcept nogil:
    """Passing memory."""
    cdef double* image = numbers(scene.heap, scene.m)
    to_image(&scene.archive.axes, fun, image)
    return image


cdef Cloud images_of(const Scene* scene, const Pile* funs) noexcept nogil:
    """Passing memory, for rows that begin with the objectives."""
    cdef Cloud cloud = Cloud(scene.m, funs.count, numbers(scene.heap, funs.count * scene.m))
    cdef Index row
    for row in range(funs.count):
        to_image(&scene.archive.axes, vector(funs, row), point_of(cloud, row))
    return cloud


cdef inline Cloud images_at(const Scene* scene, Choice nodes) noexcept nogil:
    return gathered(scene.heap, cloud_of(&scene.archive.nodes), nodes)


cdef inline bint is_novel(const Scene* scene, const double* image, double lead) noexcept nogil:
    """Whether the nodes do not account for a point that has this positive lead over them."""
    if scene.surface != NULL:
        if is_novel_to_surface(scene.surface, image):
            return True
    elif scene.curve == NULL or not scene.curve.links:
        return lead > larger(scene.archive.tolerance, scene.archive.blur)
    elif is_novel_to_curve(scene.curve, image, lead):
        return True
    return refutes(scene.archive, image)


cdef inline double* add_point(const Scene* scene, Jobs* jobs, const double* x) noexcept nogil:
    """A point to evaluate, which the caller may change, or has to write if x is NULL."""
    cdef double* point = <double*>push(scene.heap, &jobs.points)
    copy(scene.n * (x != NULL), x, point)
    return point


cdef inline Job* add_solve(
    const Scene* scene, Jobs* jobs, const double* x, const Node* warm, double rough
) noexcept nogil:
    """A descent from x, or from what the caller writes, with what a `warm` node has learned. The
    address holds until the next."""
    cdef Job* job = <Job*>push(scene.heap, &jobs.solves)
    memset(job, 0, sizeof(Job))
    job.x, job.rough = numbers(scene.heap, scene.n + 5 * scene.m), rough
    job.spare = job.x + scene.n + 3 * scene.m
    if warm != NULL:
        job.memory, job.multipliers = warm.memory, warm.multipliers
    job.patient = job.contests = True
    copy(scene.n * (x != NULL), x, job.x)
    return job


cdef inline Job* aim_through(const Scene* scene, Job* job, const double* fun) noexcept nogil:
    """Go to where the diagonal through these objectives meets the front. The caller may then
    multiply the scales, for another direction."""
    cdef Index j
    job.anchor, job.scale = job.x + scene.n, job.x + scene.n + scene.m
    job.lengths = job.scale + scene.m
    copy(scene.m, fun, job.anchor)
    for j in range(scene.m):
        job.scale[j] = job.lengths[j] = length_at(&scene.archive.axes, j, fun[j])
    return job


cdef inline Job* aim(const Scene* scene, Job* job, const double* image) noexcept nogil:
    from_image(&scene.archive.axes, image, job.x + scene.n)
    return aim_through(scene, job, job.x + scene.n)


cdef inline Job* add_solve_from(
    const Scene* scene, Jobs* jobs, const Node* node, const double* image, double rough
) noexcept nogil:
    return aim(scene, add_solve(scene, jobs, node.x, node, rough), image)


cdef inline void single_out(const Scene* scene, Job* job, Index objective) noexcept nogil:
    """Leave all other objectives out of an aimed job."""
    cdef Index j
    for j in range(scene.m):
        if j != objective:
            job.scale[j] = INFINITY
