"""Two objectives: solve for the points of the result, level by level.

Each level is predicted from those before it, so most predictions need one step or none.
"""

cdef enum:
    FIRST_POINTS = 4  # to place at least in the first level, from which the rest are predicted
    RETRIED = 3  # stalls in a level: so few are worth another try, but more are the model's

cdef struct CurvePlacing:
    Pile targets  # of Doubt: those that have yet to be met, and what to doubt if they are not
    double tolerance
    bint retrying


cdef Index coarsest_stride(const Layout* layout) noexcept nogil:
    """The largest power of two that divides the number of a missing point, or 0 if none is."""
    cdef Index stride = 1, i
    while 2 * stride <= layout.count // FIRST_POINTS:
        stride *= 2
    while stride:
        for i in range((layout.count + stride - 1) // stride):
            if layout.rows[i * stride] < 0:
                return stride
        stride //= 2
    return 0


cdef void place_level_on_curve(
    CurvePlacing* placing, const Scene* scene, Jobs* jobs
) noexcept nogil:
    cdef Layout layout = lay_out(scene)
    cdef Index stride = coarsest_stride(&layout), link, i
    cdef double[2] image
    cdef Doubt* target
    cdef Job* job
    placing.targets.count = 0
    placing.tolerance = smaller(LANDED * scene.curve.resolution, layout.near)
    if not stride:
        return
    if not scene.curve.links:
        job = add_solve(scene, jobs, node_at(scene, 0).x, NULL, 0)
        job.polish, job.final, job.contests = SEPARATE, True, False
        return
    cdef Predictor predictor = new_predictor(scene)
    for i in range(layout.count):
        if layout.rows[i] < 0 and i % stride == 0:
            link = link_at(scene.curve, layout.places[i])
            image_at(scene.curve, link, layout.places[i], image)
            target = <Doubt*>push(scene.heap, &placing.targets)
            target[0] = doubt_at(scene.curve, link, image)
            target.stage = after_a_miss(<Stage>scene.curve.stages[link])
            aim_at_place(scene, jobs, &predictor, layout.places[i], 0)


cdef void retry(const CurvePlacing* placing, const Scene* scene, Jobs* jobs) noexcept nogil:
    """The prediction may have mixed two branches, which a start from a node cannot. And a node at
    the very end of a piece can be out of reach of every solve but its own."""
    cdef const Doubt* target
    cdef const double* image
    cdef const double* near
    cdef Index row, i
    cdef Job* job
    for i in range(placing.targets.count):
        target = <const Doubt*>item(&placing.targets, i)
        image = image_for(scene, target.within)
        row = nearest_node(scene.archive, image_for(scene, target.left))
        add_solve_from(scene, jobs, node_at(scene, row), image, 0).final = True
        row = nearest_node(scene.archive, image_for(scene, target.right))
        add_solve_from(scene, jobs, node_at(scene, row), image, 0).final = True
        row = nearest_node(scene.archive, image)
        near = image_of(&scene.archive.nodes, row)
        if fabs(place_of(near) - place_of(image)) <= placing.tolerance:
            job = add_solve_from(scene, jobs, node_at(scene, row), near, 0)
            job.final = True
            if not is_certified(node_at(scene, row)):
                job.replaces = node_at(scene, row)


cdef void propose_curve_placing(void* state, const Scene* scene, Jobs* jobs) noexcept nogil:
    cdef CurvePlacing* placing = <CurvePlacing*>state
    placing.targets.size = sizeof(Doubt)
    if placing.retrying:
        retry(placing, scene, jobs)
    else:
        place_level_on_curve(placing, scene, jobs)


cdef Told tell_curve_placing(void* state, const Scene* scene, Jobs* jobs) noexcept nogil:
    cdef CurvePlacing* placing = <CurvePlacing*>state
    cdef Doubt* targets = <Doubt*>placing.targets.data
    cdef Index missed = 0, stalls = 0, i
    for i in range(jobs.solves.count):
        stalls += job_at(jobs, i).found != NULL and has_stalled(job_at(jobs, i).found)
    cdef Need need = CERTIFIED if not placing.retrying and stalls <= RETRIED else FINAL_NODE
    for i in range(0 if jobs.undone else placing.targets.count):  # or a miss would say nothing
        targets[missed] = targets[i]
        missed += not is_met(scene.archive, targets[i].within, placing.tolerance, need)
    for i in range(missed if placing.retrying else 0):
        add_doubt(scene.curve, targets + i)
    placing.targets.count, placing.retrying = missed, missed > 0 and not placing.retrying
    return FOLLOWING_UP if placing.retrying else FINISHED


cdef Proposer curve_placing() noexcept nogil:
    return Proposer(sizeof(CurvePlacing), propose_curve_placing, NULL, tell_curve_placing)


cdef Choice placed_on_curve(const Scene* scene) noexcept nogil:
    """The nodes of the result, or none if any is missing."""
    cdef Layout layout = lay_out(scene)
    cdef Choice choice = Choice(0, layout.rows)
    cdef Index i
    for i in range(0 if coarsest_stride(&layout) else layout.count):
        if not choice.count or layout.rows[i] != choice.rows[choice.count - 1]:
            choice.rows[choice.count] = layout.rows[i]
            choice.count += 1
    return choice
