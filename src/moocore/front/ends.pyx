"""Minimise each objective from the node that is best in it, whenever that is a new one."""

cdef double ENDS_SHARE = 0.6  # of a budget, so that some is left for the points between the ends
cdef double FAIR_TRADE = 0.2  # a node that gains less for each unit that it loses is a doubtful end

cdef enum EndsStep:
    FIRST  # solve for the ends, and measure the variables
    GAUGE  # measure the objectives beside them
    NUDGE  # solve from beside them if the front still seems flat, since they may be only stationary
    FOLLOW  # keep up with the archive
    CHALLENGED  # the same, after the final ends were also sought from other nodes

cdef struct End:
    double least  # the best value when it was last solved for
    double reached  # by a solve that did not stall
    Accuracy accuracy  # that it was last solved to
    bint unbounded

cdef struct Ends:
    End* each
    EndsStep step


cdef bint falls_short(const void* state, const Scene* scene, Index objective) noexcept nogil:
    """Whether an objective may fall further, since no solve has come to rest at its least."""
    cdef const End* each = (<const Ends*>state).each
    cdef const Node* best = best_in(scene.archive, objective, 1)
    cdef double least = best.fun[objective]
    cdef double length = length_at(&scene.archive.axes, objective, least)
    cdef double slack = (SAME_FRONT + margin_of(scene.archive, best)) * length
    return each == NULL or least + slack < each[objective].reached


cdef bint is_unbounded(const void* state, Index objective) noexcept nogil:
    cdef const End* each = (<const Ends*>state).each
    return each != NULL and each[objective].unbounded


cdef bint is_due(const Ends* self, const Scene* scene, Index j) noexcept nogil:
    cdef const End* end = &self.each[j]
    cdef const Node* best = best_in(scene.archive, j, 1)
    cdef double least = best.fun[j], margin = margin_of(scene.archive, best)
    if least + margin * length_at(&scene.archive.axes, j, least) < end.least:
        return True
    return end.accuracy < scene.brief.accuracy and (
        not best.final or end.reached < least or falls_short(self, scene, j)
    )


cdef Job* minimize(const Scene* scene, Jobs* jobs, const Node* node, Index j) noexcept nogil:
    """Decrease one objective, and then the others."""
    cdef double rough = ROUGH_TOL if scene.brief.accuracy == ROUGH else 0
    cdef Job* job = aim_through(scene, add_solve(scene, jobs, node.x, node, rough), node.fun)
    single_out(scene, job, j)
    lend_curvature(scene, job)
    job.polish, job.patient = THOROUGH, scene.brief.accuracy == FINAL
    job.contests = scene.brief.accuracy != ROUGH
    job.subject, jobs.share = j, ENDS_SHARE
    return job


cdef void challenge_end(const Scene* scene, Jobs* jobs, Index j) noexcept nogil:
    """An end may be left over from a worse branch. Minimise from a node near it too."""
    cdef double* weights = numbers(scene.heap, scene.m)
    fill(scene.m, FAIR_TRADE, weights)
    weights[j] += 1
    cdef const Node* near = best_by(scene.archive, weights)
    if near != best_in(scene.archive, j, 1):
        minimize(scene, jobs, near, j).subject = -1


cdef void gauge_ends(const Scene* scene, Jobs* jobs) noexcept nogil:
    cdef double* origins = numbers(scene.heap, scene.m * scene.m)
    cdef Index j
    for j in range(scene.m):
        nudge(scene.space, add_point(scene, jobs, best_in(scene.archive, j, 1).x))
        copy(scene.m, best_in(scene.archive, j, 1).fun, origins + j * scene.m)
    jobs.origins = origins


cdef void propose_ends(void* state, const Scene* scene, Jobs* jobs) noexcept nogil:
    cdef Ends* self = <Ends*>state
    cdef Index j
    if not count_nodes(scene):
        return
    if self.step == FIRST:
        self.each = <End*>lasting(scene.heap, scene.m, sizeof(End))
        for j in range(scene.m):
            self.each[j] = End(INFINITY, INFINITY, ROUGH, False)
        jobs.measure_at = best_in(scene.archive, 0, 1).x
    elif self.step == GAUGE:
        gauge_ends(scene, jobs)
    elif self.step == NUDGE and scene.brief.accuracy != ROUGH:
        self.step = FOLLOW
        for j in range(scene.m if count_flat(&scene.archive.axes) else 0):
            nudge(scene.space, minimize(scene, jobs, best_in(scene.archive, j, 1), j).x)
    elif self.step == FOLLOW and scene.brief.accuracy == FINAL and scene.brief.wary:
        self.step = CHALLENGED
        for j in range(scene.m):
            challenge_end(scene, jobs, j)
    for j in range(0 if jobs.points.count or jobs.solves.count else scene.m):
        if is_due(self, scene, j):
            minimize(scene, jobs, best_in(scene.archive, j, 1), j)


cdef void vet_ends(void* state, const Scene* scene, Job* job) noexcept nogil:
    job.final = is_certified(job.found) or job.patient
    if job.subject < 0 and not is_certified(job.found):
        job.use = NO_USE


cdef Told tell_ends(void* state, const Scene* scene, Jobs* jobs) noexcept nogil:
    cdef Ends* self = <Ends*>state
    cdef const Job* job
    cdef End* end
    cdef Index row, j
    for row in range(jobs.solves.count):
        job = job_at(jobs, row)
        j = job.subject
        if j < 0 or job.found == NULL:
            continue
        end = &self.each[j]
        end.least, end.accuracy = best_in(scene.archive, j, 1).fun[j], scene.brief.accuracy
        end.unbounded = job.found.status == UNBOUNDED
        if not has_stalled(job.found):
            end.reached = job.found.fun[j]
    if self.step < NUDGE:
        self.step = <EndsStep>(self.step + 1)
    return FOLLOWING_UP if self.step == GAUGE else FINISHED


cdef Proposer ends() noexcept nogil:
    return Proposer(sizeof(Ends), propose_ends, vet_ends, tell_ends)
