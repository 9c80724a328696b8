"""Descend from the samples that the nodes neither cover nor account for."""

cdef enum:
    PROMOTED = 4  # samples a round. Once they are nodes, the survey accounts for most of the others

cdef double PROMOTED_APART = 0.25  # in ranges, between those
cdef double OUTLYING = 3  # in ranges

cdef struct Judged:  # when no sample was novel
    long long version
    long long last_id


cdef Choice novel_samples(Judged* judged, const Scene* scene, bint outlying) noexcept nogil:
    """The one that is furthest ahead comes first."""
    cdef const Layer* samples = &scene.archive.samples
    cdef Choice novel = Choice(0, integers(scene.heap, size_of(samples)))
    cdef long long known = judged.last_id if judged.version == scene.archive.version else 0
    cdef const double* image
    cdef double ahead, most = 0
    cdef Index row
    for row in range(size_of(samples) if known < scene.archive.last_id else 0):
        if member(samples, row).id <= known:
            continue
        image = image_of(samples, row)
        if outlying and not max_abs(scene.m, image) > OUTLYING:
            continue
        ahead = lead_over_nodes(scene.archive, image)
        if ahead > 0 and (not count_nodes(scene) or is_novel(scene, image, ahead)):
            novel.rows[novel.count] = row
            if ahead > most:
                novel.rows[novel.count], novel.rows[0], most = novel.rows[0], row, ahead
            novel.count += 1
    if not novel.count:
        judged[0] = Judged(scene.archive.version, scene.archive.last_id)
    return novel


cdef void promote(const Scene* scene, Choice novel, Jobs* jobs) noexcept nogil:
    cdef const Layer* samples = &scene.archive.samples
    cdef Index first = 0, row, i
    cdef const Node* near = NULL
    if not novel.count:
        return
    cdef Cloud images = gathered(scene.heap, cloud_of(samples), novel)
    cdef Choice chosen = filled_up(scene.heap, images, Choice(1, &first), PROMOTED, PROMOTED_APART)
    for i in range(chosen.count):
        row = novel.rows[chosen.rows[i]]
        if count_nodes(scene):
            near = node_at(scene, nearest_node(scene.archive, image_of(samples, row)))
        aim_through(
            scene, add_solve(scene, jobs, member(samples, row).x, near, ROUGH_TOL),
            member(samples, row).fun,
        ).replaces = member(samples, row)


cdef void propose_promotion(void* state, const Scene* scene, Jobs* jobs) noexcept nogil:
    promote(scene, novel_samples(<Judged*>state, scene, False), jobs)


cdef void propose_outliers(void* state, const Scene* scene, Jobs* jobs) noexcept nogil:
    cdef const Axes* axes = &scene.archive.axes
    cdef Index row, j
    if count_nodes(scene):
        promote(scene, novel_samples(<Judged*>state, scene, not count_flat(axes)), jobs)
    for row in range(jobs.solves.count):  # what the nodes know is in the wrong scales
        job_at(jobs, row).memory = job_at(jobs, row).multipliers = NULL
        job_at(jobs, row).contests = False
        for j in range(scene.m):
            job_at(jobs, row).scale[j] *= larger(axes.spread[j] / axes.scale[j], 1)


cdef Proposer outliers() noexcept nogil:
    """Only from samples which show that the front is far larger than the nodes do. The minima of
    all objectives can lie in one corner of it, and a survey then has nothing to go by."""
    return Proposer(sizeof(Judged), propose_outliers, NULL, NULL)


cdef Proposer promotion() noexcept nogil:
    return Proposer(sizeof(Judged), propose_promotion, NULL, NULL)
