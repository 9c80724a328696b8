"""The first node: descend from the best of the given points, a few samples, or earlier results."""

cdef enum:
    OPENING_SAMPLES = 8  # enough to tell the objectives' sizes, and to start from a fair point
    FAILED_STARTS = 32  # if so many reach no feasible point, the problem counts as having none

cdef double OPENING_SHARE = 0.4  # of a budget, for one round of starts

cdef struct Opening:
    double* starts  # NULL until the samples are known, and then the best first
    Index count
    Index used
    bint resumed  # whether the only start needs more than its share to reach a feasible point


cdef void rank_records(Opening* self, const Scene* scene) noexcept nogil:
    """By their violations, and then by the sums of their ranks in the objectives."""
    cdef Index count = scene.history.rows.count, i, j
    cdef double* keys = numbers(scene.heap, 3 * count)
    cdef double* column = keys + 2 * count
    cdef const Index* order
    cdef Record record
    fill(2 * count, 0, keys)
    for j in range(scene.m):
        for i in range(count):
            record = record_at(scene.history, scene.history.first + i)
            keys[2 * i] = record.violation if record.violation >= 0 else INFINITY
            column[i] = record.raw[j] if record.violation >= 0 else INFINITY
        order = ascending(scene.heap, count, column)
        for i in range(count):
            keys[2 * order[i] + 1] += i
    order, self.count = sorted_rows(scene.heap, count, keys, 2, 2), min(count, FAILED_STARTS)
    self.starts = <double*>lasting(scene.heap, self.count * scene.n, sizeof(double))
    for i in range(self.count):
        record = record_at(scene.history, scene.history.first + order[i])
        copy(scene.n, record.x, self.starts + i * scene.n)


cdef void sample_for_opening(Opening* self, const Scene* scene, Jobs* jobs) noexcept nogil:
    """No sample meets the constraints of a large model, and earlier results take their place."""
    cdef bint is_constrained = scene.model.sparse != NULL and scene.model.p > 0
    cdef bint informed = scene.history.rows.count > OPENING_SAMPLES and scene.archive.last_id > 0
    cdef Index i
    for i in range(scene.space.n_given):
        add_point(scene, jobs, scene.space.given + i * scene.n)
    for _i in range(0 if informed or (is_constrained and scene.space.n_given) else OPENING_SAMPLES):
        draw(scene.space, add_point(scene, jobs, NULL))
    if not jobs.points.count:
        rank_records(self, scene)


cdef void propose_opening(void* state, const Scene* scene, Jobs* jobs) noexcept nogil:
    cdef Opening* self = <Opening*>state
    cdef Job* job
    if not scene.space.closed:
        jobs.measure_at = scene.space.given
    elif self.starts == NULL:
        sample_for_opening(self, scene, jobs)
    if self.starts == NULL or count_nodes(scene):
        return
    if self.used < (FAILED_STARTS if scene.searchable else 1):
        for _i in range(2 if self.used else 1):
            job = add_solve(scene, jobs, NULL, NULL, ROUGH_TOL)
            if self.used < self.count:
                copy(scene.n, self.starts + self.used * scene.n, job.x)
            else:
                draw(scene.space, job.x)
            self.used, jobs.share = self.used + 1, 1 if self.resumed else OPENING_SHARE


cdef Told tell_opening(void* state, const Scene* scene, Jobs* jobs) noexcept nogil:
    cdef Opening* self = <Opening*>state
    if jobs.solves.count:
        jobs.signs += not count_nodes(scene)
        if jobs.undone and not (scene.searchable or self.resumed):
            self.used, self.resumed = 0, True
        return FINISHED
    if jobs.points.count:
        rank_records(self, scene)
    return FOLLOWING_UP


cdef Proposer opening() noexcept nogil:
    return Proposer(sizeof(Opening), propose_opening, NULL, tell_opening)
