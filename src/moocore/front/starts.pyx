"""Fresh starts, in search of other pieces of the front and of signs of local fronts.

A round evaluates some samples, glances at where a few descents lead, and lets those that end behind
the known front go on, to show that it was not for stopping early. Before they count as the first
sign, they are also nudged, to show that it was not at a saddle. If one ends ahead instead, it is
the node that it has beaten which goes on.
"""

cdef enum:
    QUIET_ROUNDS = 4  # in a row must find nothing new, once there are signs of other pieces
    MAX_START_ROUNDS = 40  # beyond which the global proposers are the better buy
    # Starts that have taken fewer steps and calls in all get another round without such signs.
    CHEAP_STEPS = 25
    CHEAP_CALLS = 300
    # The least and most samples of a round. Between, they are half the number of points.
    FEWEST_SAMPLES = 12
    MOST_SAMPLES = 64
    SAMPLED_DIMENSIONS = 6  # in more, samples of the whole box are too sparse to find a basin
    FEW_POINTS = 30  # if fewer are wanted, only the far start beyond each end is made
    CROSSINGS = 3  # starts a round from infeasible points, beside about five others

cdef enum StartsStep:
    SAMPLE
    GLANCE
    CONFIRM
    SHAKE

cdef enum Kind:
    DESCENT
    CROSSING

cdef double STARTS_SHARE = 0.4  # of a budget, for one round of them
cdef double GLANCE_TOL = 3e-2  # a point that is this critical shows which basin it is in
cdef double CONFIRMING_TOL = 1e-4  # a tenth of a survey's: a point behind is then not just early
# How far beyond an end of the Pareto set starts lie, in its lengths: a near and a far one at first,
# and then anywhere in a range.
cdef double[2] FIRST_BEYOND = [0.3, 0.9]
cdef double[2] BEYOND_RANGE = [0.1, 1.5]
cdef double KNOT_SPACING = 0.3  # of the way: rough nodes that are nearer show no bend, only error
cdef double WELL_AHEAD = 0.1  # in ranges: from nearer, a solve would only come back to the front
cdef double[2] NEAR_FRONT = [-3, 4]  # in ranges: farther points are no more worth a start for that

cdef struct Starts:
    StartsStep step
    Index rounds
    Index quiet  # the rounds in a row that have found nothing new
    Index drawn
    Index steps
    bint news
    long long cursor  # in the history
    Pile crossed  # the objectives of the infeasible points that have been started from
    Pile behind  # of Job: the glances that are to go on


cdef bint wants_a_round(const Starts* self, const Scene* scene) noexcept nogil:
    if scene.n_starts:
        return 1 + self.drawn < scene.n_starts
    # Curved constraints are the commonest cause of local fronts.
    cdef Index effort = 2 if scene.model.n_functions > 1 else 1
    cdef double cheap = smaller(CHEAP_STEPS, <double>CHEAP_CALLS / scene.step_cost)
    cdef Index quiet = 1 + effort * (self.steps < cheap * effort * effort)
    quiet = QUIET_ROUNDS if scene.brief.wary else quiet
    return scene.searchable and self.quiet < quiet and self.rounds < MAX_START_ROUNDS


cdef double* odds_of_variables(const Scene* scene) noexcept nogil:
    """Cumulative. Those that change along the front are the likeliest to lead to another piece."""
    cdef double* odds = ranges_of_x(scene.archive)
    cdef double moving = 0, total = 0
    cdef Index i
    for i in range(scene.n):
        odds[i] = has_moved(scene.space, i, odds[i])
        moving += odds[i]
    for i in range(scene.n):
        total += odds[i] / larger(moving, 1) + 0.5 / scene.n
        odds[i] = total
    return odds


cdef const Node* any_corner(const Scene* scene) noexcept nogil:
    """The best node by random weights, so that each is as likely as it is sharp."""
    cdef double* weights = numbers(scene.heap, scene.m)
    cdef Index j
    for j in range(scene.m):
        weights[j] = fabs(normal(scene.bits))
    return best_by(scene.archive, weights)


cdef void sample_for_starts(const Scene* scene, Jobs* jobs) noexcept nogil:
    """Nodes with one variable redrawn, since descents from afar can all be funnelled to one piece.
    Given signs of other pieces, each variable in turn at the corners, where branches end and others
    leave. In few variables, samples of the whole box too."""
    cdef Index count = min(max(scene.n_points // 2, FEWEST_SAMPLES), MOST_SAMPLES), variable, _i
    cdef const double* odds = odds_of_variables(scene)
    cdef const Node* node
    for _i in range(min(count // scene.n, scene.n + 2) if scene.brief.wary else 0):
        node = any_corner(scene)
        for variable in range(scene.n):
            redraw(scene.space, variable, add_point(scene, jobs, node.x))
    for _i in range(count):
        node = node_at(scene, below(scene.bits, count_nodes(scene)))
        variable = count_below(scene.n - 1, odds, 1, odds[scene.n - 1] * uniform(scene.bits))
        redraw(scene.space, variable, add_point(scene, jobs, node.x))
    for _i in range(count if scene.n <= SAMPLED_DIMENSIONS else 0):
        draw(scene.space, add_point(scene, jobs, NULL))


cdef void cross_infeasible_regions(Starts* self, const Scene* scene, Jobs* jobs) noexcept nogil:
    """Solve from points that would be well ahead of the front, and are nearly feasible. They lie
    beside feasible regions that no descent from within another can reach."""
    cdef long long first = max(self.cursor, scene.history.first)
    cdef Index total = history_end(scene.history) - first, m = scene.m, count = 0, i, j
    cdef Cloud images = Cloud(m, 0, numbers(scene.heap, total * m))
    cdef Cloud crossed = images_of(scene, &self.crossed)
    cdef double* keys = numbers(scene.heap, 2 * total)  # the violations, and the records' numbers
    cdef double* image
    cdef Record record
    cdef Job* job
    for i in range(total):
        record = record_at(scene.history, first + i)
        image = point_of(images, count)
        to_image(&scene.archive.axes, record.raw, image)
        if record.violation > 0 and lead_over_nodes(scene.archive, image) > WELL_AHEAD:
            for j in range(m):
                image[j] = clip(image[j], NEAR_FRONT[0], NEAR_FRONT[1])
            keys[count], keys[total + count], count = record.violation, i, count + 1
    cdef Choice least = Choice(
        min(max(count // 2, CROSSINGS), count), ascending(scene.heap, count, keys)
    )
    cdef Choice chosen = farthest(
        scene.heap, gathered(scene.heap, images, least),
        joined(scene.heap, cloud_of(&scene.archive.nodes), crossed), CROSSINGS, WELL_AHEAD,
    )
    for i in range(chosen.count):
        record = record_at(scene.history, first + <Index>keys[total + least.rows[chosen.rows[i]]])
        copy(m, record.raw, <double*>push(scene.heap, &self.crossed))
        job = aim_through(scene, add_solve(scene, jobs, record.x, NULL, GLANCE_TOL), record.raw)
        job.use, job.subject = AS_SAMPLE, CROSSING
    self.cursor = first + total


cdef Job* add_glance(const Scene* scene, Jobs* jobs, const Node* rival, Index alone) noexcept nogil:
    """A descent that has to match a node: in every objective, or in one `alone`."""
    cdef Job* job = add_solve(scene, jobs, NULL, rival, GLANCE_TOL)
    aim_through(scene, job, rival.fun).use = AS_SAMPLE
    if alone >= 0:
        single_out(scene, job, alone)
    return job


cdef inline double progress_of(const Scene* scene, Index row, Index objective) noexcept nogil:
    """Along a curve, from 0 to 1 at an objective's minimum. It is the root of the other's image,
    in which x is smooth whether or not that is stationary at its own minimum."""
    return sqrt(larger(image_of(&scene.archive.nodes, row)[1 - objective], 0))


cdef Index node_near(const Scene* scene, Index objective, double progress) noexcept nogil:
    cdef Index best = 0, row
    for row in range(count_nodes(scene)):
        if fabs(progress_of(scene, row, objective) - progress) < fabs(
            progress_of(scene, best, objective) - progress
        ):
            best = row
    return best


cdef void follow_bend(const Scene* scene, Index objective, double length, double* x) noexcept nogil:
    """Put x beyond an end, on a parabola through the nearer half of the nodes, if there are enough.
    In a curved valley, a descent from the chord would slide back."""
    cdef Index[3] rows
    cdef double[3] knots
    cdef double share
    cdef Index a, b
    for a in range(3):
        rows[a] = node_near(scene, objective, 1 - a * KNOT_SPACING)
        knots[a] = progress_of(scene, rows[a], objective)
        if fabs(knots[a] - (1 - a * KNOT_SPACING)) > KNOT_SPACING / 3:
            return
    fill(scene.n, 0, x)
    for a in range(3):
        share = 1
        for b in range(3):
            share *= 1 if a == b else (1 + length - knots[b]) / (knots[a] - knots[b])
        axpy(scene.n, share, node_at(scene, rows[a]).guide, x)
    snap(scene.space, x)


cdef void start_beyond(
    const Scene* scene, Jobs* jobs, Index objective, double length, bint needed
) noexcept nogil:
    """Pieces of a front tend to lie in line with each other. If the bounds leave no room beyond an
    end, a start that is `needed` lies beside it."""
    cdef const Node* end = best_in(scene.archive, objective, 1)
    cdef double* x = add_glance(scene, jobs, end, objective).x
    cdef const double* other = best_in(scene.archive, objective, -1).x
    cdef Index i
    move_along(scene.space, end.x, other, -length, x)
    if scene.curve != NULL:
        follow_bend(scene, objective, length, x)
    for i in range(scene.n):
        if has_moved(scene.space, i, x[i] - end.x[i]):
            return
    copy(scene.n, end.x, x)
    nudge(scene.space, x)
    jobs.solves.count -= not needed


cdef void glance(Starts* self, const Scene* scene, Jobs* jobs) noexcept nogil:
    cdef bint thorough = scene.brief.wary or self.rounds > 0, few = scene.n_points < FEW_POINTS
    cdef double length = between(scene.bits, BEYOND_RANGE[0], BEYOND_RANGE[1])
    cdef const Node* rival
    cdef Index i, j
    if scene.model.n_functions > 1:
        cross_infeasible_regions(self, scene, jobs)
    for _i in range(1 + thorough):
        rival = node_at(scene, below(scene.bits, count_nodes(scene)))
        draw(scene.space, add_glance(scene, jobs, rival, -1).x)
        self.drawn += 1
    for i in range(min(scene.m, 2)):
        j = (self.rounds + i) % scene.m
        if thorough:
            draw(scene.space, add_glance(scene, jobs, best_in(scene.archive, j, 1), j).x)
            self.drawn += 1
        if not self.rounds:
            start_beyond(scene, jobs, j, FIRST_BEYOND[few], True)
            if not few:
                start_beyond(scene, jobs, j, FIRST_BEYOND[1], False)
        elif scene.brief.wary:
            start_beyond(scene, jobs, j, length, True)
    self.rounds += 1


cdef void propose_starts(void* state, const Scene* scene, Jobs* jobs) noexcept nogil:
    cdef Starts* self = <Starts*>state
    cdef Job* job
    cdef Index i
    self.crossed.size, self.behind.size = scene.m * sizeof(double), sizeof(Job)
    if self.step == SAMPLE:
        if not (count_nodes(scene) and wants_a_round(self, scene)):
            return
        if scene.searchable and (scene.brief.wary or not self.rounds):
            if not has_equalities(scene.model, scene.model.p):
                sample_for_starts(scene, jobs)
                return
        self.step = GLANCE
    if self.step == GLANCE:
        glance(self, scene, jobs)
    for i in range(self.behind.count):
        job = <Job*>push(scene.heap, &jobs.solves)
        job[0] = (<Job*>item(&self.behind, i))[0]
        job.rough, job.found = CONFIRMING_TOL, NULL
        retire(scene.heap, job.x)
        if self.step == SHAKE:
            nudge(scene.space, job.x)
    self.behind.count, jobs.share = 0, STARTS_SHARE


cdef bint ended_behind(const Scene* scene, const Job* job) noexcept nogil:
    if not has_point(job) or job.starved or job.subject == CROSSING:
        return False
    cdef const double* image = image_for(scene, job.found.fun)
    cdef const double* target = image_for(scene, job.anchor)
    cdef double error = SAME_FRONT + margin_of(scene.archive, job.found)
    cdef Index j
    for j in range(scene.m):
        if job.scale[j] < INFINITY and image[j] - target[j] > error:
            return True
    return False


cdef bint is_ahead(const Scene* scene, const Job* job) noexcept nogil:
    """Of its rival. On an edge of the front it can only equal that in some objective."""
    if not has_point(job) or job.subject == CROSSING or not all_finite(scene.m, job.scale):
        return False
    cdef const double* image = image_for(scene, job.found.fun)
    cdef const double* target = image_for(scene, job.anchor)
    return lag(scene.m, image, target, SAMPLE_TRADE) <= 0 and (
        lag(scene.m, target, image, 0) > SAME_FRONT + margin_of(scene.archive, job.found)
    )


cdef bint has_news(const Scene* scene) noexcept nogil:
    cdef const Arrival* arrivals = <const Arrival*>scene.archive.arrivals.data
    cdef const double* image
    cdef Index i
    for i in range(scene.archive.arrivals.count):
        image = image_for(scene, arrivals[i].node.fun)
        if is_novel(scene, image, lead_over_nodes(scene.archive, image)):
            return True
    return False


cdef void go_on(Starts* self, const Scene* scene, Job* job, const Node* start) noexcept nogil:
    copy(scene.n, start.x, job.x)
    job.memory, job.multipliers = start.memory, NULL
    keep(scene.heap, job.x)
    keep(scene.heap, job.memory)
    (<Job*>push(scene.heap, &self.behind))[0] = job[0]


cdef Told tell_starts(void* state, const Scene* scene, Jobs* jobs) noexcept nogil:
    cdef Starts* self = <Starts*>state
    cdef const Node* rival
    cdef Job* job
    cdef Index row
    self.news |= has_news(scene)
    for row in range(jobs.solves.count):
        job = job_at(jobs, row)
        if job.found != NULL and job.subject == DESCENT:
            jobs.signs += job.found.status == INFEASIBLE
            self.steps += job.found.nit + 1
        if ended_behind(scene, job) and self.step >= (CONFIRM if scene.brief.wary else SHAKE):
            jobs.signs += 1
        elif ended_behind(scene, job):
            go_on(self, scene, job, job.found)
        elif self.step == GLANCE and not scene.brief.wary and is_ahead(scene, job):
            rival = node_at(scene, nearest_node(scene.archive, image_for(scene, job.anchor)))
            aim_through(scene, job, job.found.fun).polish = SEPARATE
            go_on(self, scene, job, rival)
    if self.step == SAMPLE or self.behind.count:
        self.step = <StartsStep>(self.step + 1)
        return FOLLOWING_UP
    jobs.signs += self.news
    self.step, self.quiet, self.news = SAMPLE, 0 if self.news else self.quiet + 1, False
    return FINISHED


cdef Proposer starts() noexcept nogil:
    return Proposer(sizeof(Starts), propose_starts, NULL, tell_starts)
