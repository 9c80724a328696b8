"""Only integers: evaluate the neighbours of the nondominated designs, until none is new.

This is Pareto local search: Paquete, Chiarandini and Stützle, Pareto Local Optimum Sets in the
Biobjective Traveling Salesman Problem, 2004. On a front that is far larger than the result, it
visits an even net of the designs, from which the result is then chosen.
"""

cdef enum:
    VISITED_A_ROUND = 4  # more would be visited although the first's neighbours have beaten them
    CHOICE = 2  # visited designs for each point of the result, so that an even choice can be made
    LISTED = 256  # so few designs are all evaluated in the end, which makes their front exact

cdef struct Adjacent:
    Pile visits
    bint listed


cdef Choice visited(const Adjacent* self, const Scene* scene, Visit visit, bint was) noexcept nogil:
    """The nodes that have had such a visit, or those that have not."""
    cdef Choice choice = Choice(0, integers(scene.heap, count_nodes(scene)))
    cdef Index row
    for row in range(count_nodes(scene)):
        choice.rows[choice.count] = row
        choice.count += (visit_of(&self.visits, node_at(scene, row)) >= visit) == was
    return choice


cdef Choice due(const Adjacent* self, const Scene* scene, Visit visit) noexcept nogil:
    """An end of the front, or else the nodes that are farthest from those that were visited."""
    cdef Choice done = visited(self, scene, visit, True), left = visited(self, scene, visit, False)
    cdef Choice next = extremes(scene.heap, cloud_of(&scene.archive.nodes), NULL)
    cdef Index i
    for i in range(next.count):
        if visit_of(&self.visits, node_at(scene, next.rows[i])) < visit:
            return Choice(1, next.rows + i)
    next = farthest(
        scene.heap, images_at(scene, left), images_at(scene, done), VISITED_A_ROUND,
        0 if done.count < CHOICE * scene.n_points else scene.archive.spacing / CHOICE,
    )
    return among(left, next)


cdef void visit_nodes(Adjacent* self, const Scene* scene, Jobs* jobs, Visit visit) noexcept nogil:
    cdef Choice parents = Choice(1, NULL)
    cdef const double* x
    cdef Index i
    while parents.count and not jobs.points.count:
        parents = due(self, scene, visit)
        for i in range(parents.count):
            note_visit(scene.heap, &self.visits, node_at(scene, parents.rows[i]), visit)
            x = node_at(scene, parents.rows[i]).x
            if visit == PAIRS:
                add_pairs(scene.space, x, &jobs.points)
                return
            add_adjacent(scene.space, x, visit == ALL_VALUES, &jobs.points)


cdef void propose_adjacent(void* state, const Scene* scene, Jobs* jobs) noexcept nogil:
    cdef Adjacent* self = <Adjacent*>state
    visit_nodes(self, scene, jobs, NEXT_VALUES)
    visit_nodes(self, scene, jobs, ALL_VALUES)
    if scene.brief.hurried:  # these are many, and so only take a share of the search
        visit_nodes(self, scene, jobs, PAIRS)
    if not (jobs.points.count or scene.brief.hurried or self.listed):
        self.listed = True
        if count_assignments(scene.space.lattice) <= LISTED:
            add_all_designs(scene.space, &jobs.points)


cdef Proposer adjacent_designs() noexcept nogil:
    return Proposer(sizeof(Adjacent), propose_adjacent, NULL, NULL)


cdef Choice placed_on_lattice(const void* state, const Scene* scene) noexcept nogil:
    """The nodes of the result, once the proposer has nothing left to do."""
    cdef Choice done = visited(<const Adjacent*>state, scene, ALL_VALUES, True)
    cdef signed char* certified = <signed char*>passing(scene.heap, done.count, 1)
    memset(certified, True, done.count)
    return among(done, choose_evenly(scene.heap, images_at(scene, done), certified, scene.n_points))
