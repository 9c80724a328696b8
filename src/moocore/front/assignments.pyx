"""Integers beside continuous variables: find the assignments whose pieces make up the front.

Each neighbour of a node is evaluated at the node's continuous values, and then solved for along the
diagonal through the node. Such a *trial* leaves the tangent plane of that assignment's own front,
and no other is made where the plane shows that front to be behind.
"""

cdef enum:
    NEIGHBOURS_A_ROUND = 16  # or a few more: enough to keep workers busy
    SAMPLES_A_ROUND = 4  # that are solved from. Their trials may rule out the others
    HURRIED = 3  # trials round one node, each of which costs dozens of neighbours
    DIAGONAL = -1  # in place of the objective that a trial minimises

# A front is taken to fall below its tangent plane by at most this times the squared distance, in
# ranges. That is four times what a quarter circle does.
cdef double BEND = 2
cdef double UNSOLVED = 0.3  # in ranges: a trial that finds no point is not repeated this near
cdef double COARSE = 0.08  # in ranges: until the points are placed, the survey fills in the rest
cdef double PROMISING = 0.03  # in ranges: in a hurry, a neighbour further behind is not solved for

cdef struct Trial:  # followed by the objectives that it was aimed through, and its weights
    uint64_t assignment  # its hash
    Index objective
    double level  # the weighted sum at its end, or infinite

cdef struct Candidate:  # followed by x
    long long parent  # its id
    double behind  # in ranges, of the nodes

cdef struct Assignments:
    Pile visits
    Pile trials
    Pile candidates  # that have been evaluated in the last round
    Visit visit  # which they belong to


cdef inline Candidate* candidate_at(const Assignments* self, Index row) noexcept nogil:
    return <Candidate*>item(&self.candidates, row)


cdef uint64_t assignment_of(const Scene* scene, const double* x) noexcept nogil:
    cdef const Lattice* lattice = scene.space.lattice
    cdef uint64_t hash = 0
    cdef Index a
    for a in range(lattice.count):
        hash = 31 * hash + hash_of(1, x + lattice.variables[a])
    return hash


cdef bint rules_out(
    const Scene* scene, const Trial* trial, const double* fun, const double* image, double near
) noexcept nogil:
    cdef const double* anchor = <const double*>(trial + 1)
    cdef const double* weights = anchor + scene.m
    cdef double distance = largest_gap(scene.m, image_for(scene, anchor), image), length = 0
    cdef Index j
    if trial.level == INFINITY:
        return distance <= UNSOLVED
    for j in range(scene.m):
        length += weights[j] * length_at(&scene.archive.axes, j, fun[j])
    return distance <= near or (
        trial.level - dot(scene.m, weights, fun) > BEND * distance * distance * length
    )


cdef bint is_known(
    const Assignments* self, const Scene* scene, const double* x, const double* fun, Index objective
) noexcept nogil:
    """Whether a trial of this assignment through these objectives would show nothing new."""
    cdef uint64_t assignment = assignment_of(scene, x)
    cdef double near = 0 if self.visit == AS_RESULT else COARSE
    cdef const double* image = image_for(scene, fun)
    cdef const Trial* trial
    cdef Index row
    for row in range(self.trials.count):
        trial = <const Trial*>item(&self.trials, row)
        if trial.assignment == assignment and (
            rules_out(scene, trial, fun, image, near) if objective == DIAGONAL
            else trial.objective == objective or trial.level == INFINITY
        ):
            return True
    for row in range(count_nodes(scene) if near and objective == DIAGONAL else 0):
        if largest_gap(scene.m, image_of(&scene.archive.nodes, row), image) <= near:
            if share_assignment(scene.space, node_at(scene, row).x, x):
                return True
    return False


cdef bint is_pending(const Scene* scene, const Jobs* jobs, const double* x) noexcept nogil:
    cdef Index row
    for row in range(jobs.solves.count):
        if share_assignment(scene.space, job_at(jobs, row).x, x):
            return True
    return False


cdef void add_trial(
    const Scene* scene, Jobs* jobs, const double* x, const Node* warm, const double* fun,
    Index objective,
) noexcept nogil:
    cdef Job* job = aim_through(scene, add_solve(scene, jobs, x, warm, ROUGH_TOL), fun)
    job.subject, job.polish, job.tentative = objective, SEPARATE, True
    if objective != DIAGONAL:
        single_out(scene, job, objective)


cdef const Node* node_with(const Scene* scene, long long id) noexcept nogil:
    cdef Index row
    for row in range(count_nodes(scene)):
        if node_at(scene, row).id == id:
            return node_at(scene, row)
    return NULL


cdef void try_candidates(Assignments* self, const Scene* scene, Jobs* jobs) noexcept nogil:
    """One of each assignment. The others wait, since that may rule them out."""
    cdef Index total = self.candidates.count, row, j
    cdef const Candidate* candidate
    cdef const Node* parent
    cdef const double* x
    self.candidates.count = 0
    for row in range(total):
        candidate = candidate_at(self, row)
        x, parent = <const double*>(candidate + 1), node_with(scene, candidate.parent)
        if parent == NULL or (self.visit == NEXT_VALUES and not candidate.behind <= PROMISING):
            continue
        if is_pending(scene, jobs, x):
            memmove(push(scene.heap, &self.candidates), candidate, self.candidates.size)
            continue
        if not is_known(self, scene, x, parent.fun, DIAGONAL):
            add_trial(scene, jobs, x, parent, parent.fun, DIAGONAL)
        for j in range(scene.m):
            if parent == best_in(scene.archive, j, 1):
                if not is_known(self, scene, x, parent.fun, j):
                    add_trial(scene, jobs, x, parent, parent.fun, j)


cdef void visit_node(
    Assignments* self, const Scene* scene, Jobs* jobs, const Node* node
) noexcept nogil:
    """Evaluate its neighbours. Unless it is a point of the result, only those that are in doubt."""
    cdef Index first = jobs.points.count, last, row, j
    cdef bint wanted = self.visit == AS_RESULT
    cdef Candidate* candidate
    cdef const double* x
    if visit_of(&self.visits, node) >= self.visit or first >= NEIGHBOURS_A_ROUND:
        return
    note_visit(scene.heap, &self.visits, node, self.visit)
    for j in range(scene.m):
        wanted |= node == best_in(scene.archive, j, 1)
    add_adjacent(scene.space, node.x, True, &jobs.points)
    last, jobs.points.count = jobs.points.count, first
    for row in range(first, last):
        x = vector(&jobs.points, row)
        if wanted or not is_known(self, scene, x, node.fun, DIAGONAL):
            candidate = <Candidate*>push(scene.heap, &self.candidates)
            candidate[0] = Candidate(node.id, INFINITY)
            copy(scene.n, x, <double*>(candidate + 1))
            copy(scene.n, x, vector(&jobs.points, jobs.points.count))
            jobs.points.count += 1


cdef void try_samples(Assignments* self, const Scene* scene, Jobs* jobs) noexcept nogil:
    """Those of assignments that are not known there, and the furthest ahead first."""
    cdef const Layer* samples = &scene.archive.samples
    cdef const Node* sample
    cdef const Node* near
    cdef Index count = size_of(samples) if count_nodes(scene) else 0, row, i
    cdef double* lags = numbers(scene.heap, count)
    for row in range(count):
        lags[row] = -lead_over_nodes(scene.archive, image_of(samples, row))
    cdef const Index* order = ascending(scene.heap, count, lags)
    for i in range(count):
        row, sample = order[i], member(samples, order[i])
        if visit_of(&self.visits, sample) or is_pending(scene, jobs, sample.x):
            continue
        note_visit(scene.heap, &self.visits, sample, ALL_VALUES)
        if not is_known(self, scene, sample.x, sample.fun, DIAGONAL):
            near = node_at(scene, nearest_node(scene.archive, image_of(samples, row)))
            add_trial(scene, jobs, sample.x, near, sample.fun, DIAGONAL)
            if jobs.solves.count >= SAMPLES_A_ROUND:
                return


cdef bint goes_on(Assignments* self, const Scene* scene, Jobs* jobs, Visit visit) noexcept nogil:
    """With the candidates of the last round, if it has left any to try."""
    self.trials.size = sizeof(Trial) + 2 * scene.m * sizeof(double)
    self.candidates.size = sizeof(Candidate) + scene.n * sizeof(double)
    try_candidates(self, scene, jobs)
    if not jobs.solves.count:
        self.visit = visit
    return jobs.solves.count > 0


cdef void propose_assignments(void* state, const Scene* scene, Jobs* jobs) noexcept nogil:
    cdef Assignments* self = <Assignments*>state
    cdef Index row
    if goes_on(self, scene, jobs, NEXT_VALUES if scene.brief.hurried else ALL_VALUES):
        return
    for row in range(scene.m if count_nodes(scene) else 0):
        visit_node(self, scene, jobs, best_in(scene.archive, row, 1))
    if not jobs.points.count:
        try_samples(self, scene, jobs)
    for row in range(0 if jobs.solves.count else count_nodes(scene)):
        visit_node(self, scene, jobs, node_at(scene, row))


cdef void propose_last(void* state, const Scene* scene, Jobs* jobs) noexcept nogil:
    cdef Assignments* self = <Assignments*>state
    cdef Index i
    if goes_on(self, scene, jobs, AS_RESULT):
        return
    cdef Points points = placed(scene)
    for i in range(points.count):
        visit_node(self, scene, jobs, points.nodes[i])


cdef void vet_assignments(void* state, const Scene* scene, Job* job) noexcept nogil:
    """An assignment that only ties would break the front into pieces for nothing."""
    cdef const double* image = image_for(scene, job.found.fun)
    if not lead(&scene.archive.nodes, image, 0, 0) > margin_of(scene.archive, job.found):
        job.use = NO_USE


cdef void note_trial(Assignments* self, const Scene* scene, const Job* job) noexcept nogil:
    cdef Trial* trial = <Trial*>push(scene.heap, &self.trials)
    cdef double* anchor = <double*>(trial + 1)
    trial[0] = Trial(assignment_of(scene, job.x), job.subject, INFINITY)
    copy(scene.m, job.anchor, anchor)
    copy(scene.m, job.found.weights, anchor + scene.m)
    if has_point(job) and all_finite(scene.m, job.found.weights):
        trial.level = dot(scene.m, job.found.weights, job.found.fun)


cdef void keep_promising(Assignments* self, const Scene* scene) noexcept nogil:
    """In a hurry, only the few candidates that are furthest ahead are solved for."""
    cdef Index count = self.candidates.count, row
    cdef double* lags = numbers(scene.heap, count)
    for row in range(count):
        lags[row] = candidate_at(self, row).behind
    cdef double last = lags[ascending(scene.heap, count, lags)[min(count, HURRIED) - 1]]
    for row in range(count):
        if lags[row] > last:
            candidate_at(self, row).behind = INFINITY


cdef Told tell_assignments(void* state, const Scene* scene, Jobs* jobs) noexcept nogil:
    cdef Assignments* self = <Assignments*>state
    cdef const double* image
    cdef Index row
    for row in range(jobs.solves.count):
        if job_at(jobs, row).found != NULL and not job_at(jobs, row).starved:
            note_trial(self, scene, job_at(jobs, row))
    for row in range(jobs.points.count):
        image = image_for(scene, jobs.values + row * scene.model.n_raw)
        if jobs.violations[row] >= 0:
            candidate_at(self, row).behind = -lead(&scene.archive.nodes, image, 0, -INFINITY)
    if self.visit == NEXT_VALUES and jobs.points.count:
        keep_promising(self, scene)
    return FOLLOWING_UP if self.candidates.count else FINISHED


cdef Proposer assignments() noexcept nogil:
    return Proposer(sizeof(Assignments), propose_assignments, vet_assignments, tell_assignments)


cdef Proposer last_assignments() noexcept nogil:
    """For the points of the result. It needs the state of the other."""
    return Proposer(0, propose_last, vet_assignments, tell_assignments)
