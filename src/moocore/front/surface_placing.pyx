"""A surface: solve for the points of the result, level by level.

Their targets are spread by Lloyd's iteration. One over a hole or beyond an edge gives way to a node
that is far from the rest.
"""

cdef enum:
    FILLINGS = 6  # rounds, in which nodes fill in for the targets that were missed
    FIRST_LEVEL = 16  # targets. Each later level doubles their number
    SHEET_NEIGHBOURS = 4  # for each objective, among which another sheet is looked for

cdef enum Task:
    TARGET
    FILL_IN
    COMPARE

cdef double SAME_SIZE = 0.8  # a front that grows or shrinks by more is placed anew
cdef double OTHER_SHEET = 0.3  # of a variable's range: this much beyond the images' move is a jump

cdef struct SurfacePlacing:
    Index number  # of the present placing
    Pile targets  # in the objectives' own units
    Index aimed  # how many of them have been
    double size  # of the front when they all had, or 0
    bint retried
    bint compared
    Index fillings
    bint mostly_exact  # whether certified points outnumber those that fill in


cdef double size_of_front(const Scene* scene) noexcept nogil:
    """A measure that only new parts change much."""
    cdef Index count = distinct_nodes(scene.surface, Cloud(scene.m, 0, NULL)).count, j
    cdef double ranges = 0
    for j in range(scene.m):
        ranges += scene.archive.axes.scale[j]
    return count * pow(scene.surface.spacing, scene.m - 1) * ranges


cdef Choice placed_nodes(const SurfacePlacing* placing, const Scene* scene) noexcept nogil:
    """Those of this placing, and the final ones that are best in an objective."""
    cdef Choice best = best_nodes(scene)
    cdef Choice placed = Choice(0, integers(scene.heap, count_nodes(scene)))
    cdef const Node* node
    cdef Index row, i
    for i in range(best.count):
        node = node_at(scene, best.rows[i])
        if node.final and node.placing != placing.number:
            placed.rows[placed.count], placed.count = best.rows[i], placed.count + 1
    for row in range(count_nodes(scene)):
        if node_at(scene, row).placing == placing.number:
            placed.rows[placed.count], placed.count = row, placed.count + 1
    return placed


cdef Choice chosen(
    const SurfacePlacing* placing, const Scene* scene, Index* n_placed
) noexcept nogil:
    """The placed nodes, and then those that are farthest from them if they are too few."""
    cdef Cloud nodes = cloud_of(&scene.archive.nodes)
    cdef Choice placed = placed_nodes(placing, scene)
    cdef Choice kept = thin_out(scene.heap, images_at(scene, placed), scene.n_points, SAME_POINT)
    n_placed[0] = kept.count
    return filled_up(scene.heap, nodes, among(placed, kept), scene.n_points, SAME_POINT)


cdef void begin_placing(SurfacePlacing* placing, const Scene* scene) noexcept nogil:
    cdef Cloud targets = spread_targets(scene, True)
    cdef Index i
    placing.targets.size, placing.targets.count = scene.m * sizeof(double), 0
    placing[0] = SurfacePlacing(placing.number + 1, placing.targets, 0, 0, False, False, 0, False)
    for i in range(targets.count):
        from_image(
            &scene.archive.axes, point_of(targets, i), <double*>push(scene.heap, &placing.targets)
        )


cdef void place_level_on_surface(
    SurfacePlacing* placing, const Scene* scene, Jobs* jobs
) noexcept nogil:
    cdef Index last = min(max(2 * placing.aimed, FIRST_LEVEL), placing.targets.count), i
    cdef Sights sights = new_sights(scene, True)
    cdef Job* job
    for i in range(placing.aimed, last):
        job = aim_at_image(
            scene, jobs, &sights, image_for(scene, vector(&placing.targets, i)), 0, False
        )
        job.final, job.placing = True, placing.number
    placing.aimed = last


cdef void retry_targets(
    const SurfacePlacing* placing, const Scene* scene, Jobs* jobs
) noexcept nogil:
    """From the nearest node, since a prediction can go astray. Not those over a hole."""
    cdef const Tree* tree = tree_of(scene.heap, images_at(scene, placed_nodes(placing, scene)))
    cdef const double* image
    cdef Index near = 0, i
    cdef Job* job
    for i in range(placing.targets.count):
        image = image_for(scene, vector(&placing.targets, i))
        if distance_to(tree, image, NULL) > taken_radius(scene.surface) and (
            distance_to(scene.surface.tree, image, &near) < adjacent(scene.surface) / 2
        ):
            job = add_solve_from(scene, jobs, node_at(scene, near), image, 0)
            job.polish, job.final, job.placing = THOROUGH, True, placing.number


cdef void compare_sheets(
    const SurfacePlacing* placing, const Scene* scene, Jobs* jobs
) noexcept nogil:
    """Solve again for each placed node beside another sheet, from that sheet."""
    cdef Choice placed = placed_nodes(placing, scene)
    cdef double* ranges = ranges_of_x(scene.archive)
    cdef Index width = SHEET_NEIGHBOURS * scene.m, k, a, i
    cdef Index* rows = integers(scene.heap, width)
    cdef double* squares = numbers(scene.heap, width)
    cdef const double* image
    cdef const double* x
    cdef double move, distance
    cdef Job* job
    axpy(scene.n, SAME_POINT, scene.space.units, ranges)
    for k in range(placed.count):
        image, x = image_of(&scene.archive.nodes, placed.rows[k]), node_at(scene, placed.rows[k]).x
        for a in range(find_neighbours(scene.surface.tree, image, width, rows, squares)):
            move, distance = 0, sqrt(squares[a])
            for i in range(scene.n):
                move = larger(move, fabs(node_at(scene, rows[a]).x[i] - x[i]) / ranges[i])
            if move > OTHER_SHEET + 2 * distance and distance < adjacent(scene.surface):
                job = add_solve_from(scene, jobs, node_at(scene, rows[a]), image, SURVEY_TOL)
                job.subject = COMPARE
                break


cdef void fill_in(SurfacePlacing* placing, const Scene* scene, Jobs* jobs) noexcept nogil:
    cdef Index n_placed = 0, exact = 0, row, i
    cdef Choice choice = chosen(placing, scene, &n_placed)
    cdef Job* job
    for i in range(choice.count):
        row = choice.rows[i]
        if i < n_placed:
            exact += is_certified(node_at(scene, row))
            continue
        job = add_solve_from(
            scene, jobs, node_at(scene, row), image_of(&scene.archive.nodes, row), 0
        )
        job.polish, job.subject, job.final, job.placing = THOROUGH, FILL_IN, True, placing.number
        job.replaces = node_at(scene, row)
        lend_curvature(scene, job)
    placing.fillings += jobs.solves.count > 0
    placing.mostly_exact = exact > jobs.solves.count


cdef void propose_surface_placing(void* state, const Scene* scene, Jobs* jobs) noexcept nogil:
    cdef SurfacePlacing* placing = <SurfacePlacing*>state
    if not placing.number or (
        placing.size and not SAME_SIZE < size_of_front(scene) / placing.size < 1 / SAME_SIZE
    ):
        begin_placing(placing, scene)
    if placing.aimed < placing.targets.count:
        place_level_on_surface(placing, scene, jobs)
        return
    placing.size = placing.size or size_of_front(scene)
    if not placing.retried:
        placing.retried = True
        retry_targets(placing, scene, jobs)
    if not jobs.solves.count and scene.brief.wary and not placing.compared:
        placing.compared = True
        compare_sheets(placing, scene, jobs)
    if not jobs.solves.count and placing.fillings < FILLINGS:
        fill_in(placing, scene, jobs)


cdef void vet_surface_placing(void* state, const Scene* scene, Job* job) noexcept nogil:
    cdef const double* image = image_for(scene, job.found.fun)
    cdef double radius = taken_radius(scene.surface)
    cdef bint wanted
    if job.subject == COMPARE:
        wanted = refutes(scene.archive, image)
    elif job.subject == TARGET:
        wanted = is_certified(job.found) and (
            squared_distance(scene.m, image, image_for(scene, job.anchor)) <= radius * radius
        )
    else:  # one that fails among certified neighbours gives way to another
        wanted = not (has_stalled(job.found) and (<SurfacePlacing*>state).mostly_exact)
    job.use = job.use if wanted else NO_USE


cdef Proposer surface_placing() noexcept nogil:
    return Proposer(sizeof(SurfacePlacing), propose_surface_placing, vet_surface_placing, NULL)


cdef Choice placed_on_surface(const void* state, const Scene* scene) noexcept nogil:
    """The nodes of the result, once the proposer has nothing left to do."""
    cdef Index n_placed = 0
    return chosen(<const SurfacePlacing*>state, scene, &n_placed)


cdef Index present_placing(const void* state) noexcept nogil:
    return (<const SurfacePlacing*>state).number
