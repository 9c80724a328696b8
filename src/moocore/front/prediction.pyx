"""Evaluate predictions of the result's points: a call each makes a whole front, should the run end.

In a hurry, those that are infeasible are then solved for, just until they are feasible.
"""

cdef enum:
    REPAIRS = 12  # solves a round: enough to tell whether more are worthwhile

cdef double FEASIBLE_TOL = 1  # a criticality that any point has
cdef double WORTHWHILE = 0.3  # the share of a round that the archive has to want, for another

cdef struct Prediction:
    bint made
    Pile infeasible  # x and the objectives


cdef void add_prediction(const Scene* scene, Jobs* jobs, Blend blend) noexcept nogil:
    """Nothing can be predicted from nodes of several assignments."""
    cdef const double* first = node_at(scene, blend.rows[0]).x
    cdef Index a
    for a in range(1, blend.size if scene.space.lattice.count else 0):
        if not share_assignment(scene.space, first, node_at(scene, blend.rows[a]).x):
            return
    blend_x(scene, blend, add_point(scene, jobs, NULL))


cdef void predict_curve(const Scene* scene, Jobs* jobs) noexcept nogil:
    """In a random order, in case the budget ends among them."""
    cdef Layout layout = lay_out(scene)
    cdef Predictor predictor = new_predictor(scene)
    cdef Index* order = integers(scene.heap, layout.count)
    cdef Index i
    for i in range(layout.count):
        order[i] = i
    shuffle(scene.bits, layout.count, order)
    for i in range(layout.count):
        if layout.rows[order[i]] < 0:
            add_prediction(scene, jobs, predict_place(&predictor, layout.places[order[i]]))


cdef void predict_surface(const Scene* scene, Jobs* jobs) noexcept nogil:
    cdef Cloud targets = spread_targets(scene, False)
    cdef Sights sights = new_sights(scene, False)
    cdef Index i
    for i in range(targets.count):
        add_prediction(scene, jobs, predict_image(scene, &sights, point_of(targets, i)))


cdef void propose_prediction(void* state, const Scene* scene, Jobs* jobs) noexcept nogil:
    cdef Prediction* self = <Prediction*>state
    cdef const double* x
    cdef Index near, _repair
    for _repair in range(min(self.infeasible.count, REPAIRS)):
        self.infeasible.count -= 1
        x = vector(&self.infeasible, self.infeasible.count)
        near = nearest_node(scene.archive, image_for(scene, x + scene.n))
        aim_through(
            scene, add_solve(scene, jobs, x, node_at(scene, near), FEASIBLE_TOL), x + scene.n
        ).contests = False
    if self.made or count_nodes(scene) < 2 or not (scene.searchable or scene.brief.hurried):
        return
    self.made = True
    if scene.curve != NULL:
        predict_curve(scene, jobs)
    else:
        predict_surface(scene, jobs)


cdef Told tell_prediction(void* state, const Scene* scene, Jobs* jobs) noexcept nogil:
    cdef Prediction* self = <Prediction*>state
    cdef double* row
    cdef Index i
    self.infeasible.size = (scene.n + scene.m) * sizeof(double)
    if scene.archive.arrivals.count < WORTHWHILE * jobs.solves.count:
        self.infeasible.count = 0
    for i in range((jobs.points.count if scene.brief.hurried else 0) - 1, -1, -1):
        if jobs.violations[i] > 0:
            row = <double*>push(scene.heap, &self.infeasible)
            copy(scene.n, vector(&jobs.points, i), row)
            copy(scene.m, jobs.values + i * scene.model.n_raw, row + scene.n)
    return FOLLOWING_UP if self.infeasible.count else FINISHED


cdef Proposer prediction() noexcept nogil:
    return Proposer(sizeof(Prediction), propose_prediction, NULL, tell_prediction)
