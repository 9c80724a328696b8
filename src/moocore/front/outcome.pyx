"""From the archive to the points of a result. These are queries: they change nothing."""


cdef inline Points room_for(const Scene* scene, Index count) noexcept nogil:
    return Points(0, <const Node**>passing(scene.heap, count, sizeof(Node*)))


cdef inline void append(Points* points, const Node* node) noexcept nogil:
    points.nodes[points.count] = node
    points.count += 1


cdef Points taken(const Scene* scene, const Node** nodes, Choice choice) noexcept nogil:
    cdef Points part = room_for(scene, choice.count)
    cdef Index i
    for i in range(choice.count):
        append(&part, nodes[choice.rows[i]])
    return part


cdef inline Points nodes_at(const Scene* scene, Choice choice) noexcept nogil:
    return taken(scene, <const Node**>scene.archive.nodes.members.data, choice)


cdef Index count_certified(Points points) noexcept nogil:
    cdef Index count = 0, i
    for i in range(points.count):
        count += is_certified(points.nodes[i])
    return count


cdef Points in_order(const Scene* scene, Points points) noexcept nogil:
    """By the first objective, and then by the others."""
    cdef double* keys = numbers(scene.heap, points.count * scene.m)
    cdef Index i
    for i in range(points.count):
        copy(scene.m, points.nodes[i].fun, keys + i * scene.m)
    cdef Index* order = sorted_rows(scene.heap, points.count, keys, scene.m, scene.m)
    return taken(scene, points.nodes, Choice(points.count, order))


cdef Points nondominated(const Scene* scene, Points points) noexcept nogil:
    """Of equal points, the first is kept."""
    cdef Points ordered = in_order(scene, points), kept = room_for(scene, points.count)
    cdef double* front = numbers(scene.heap, points.count * scene.m)
    cdef Index size = 0, i
    for i in range(points.count):
        if joins_front(scene.m, ordered.nodes[i].fun, front, &size):
            append(&kept, ordered.nodes[i])
    return kept


cdef Cloud own_images(const Scene* scene, Points points) noexcept nogil:
    """In axes that are fitted to these points."""
    cdef Axes axes = copy_of(scene.heap, &scene.archive.axes)
    cdef Cloud cloud = Cloud(
        scene.m, points.count, numbers(scene.heap, (points.count + 2) * scene.m)
    )
    cdef double* low = point_of(cloud, points.count)
    cdef double* high = low + scene.m
    cdef Index i, j
    fill(scene.m, INFINITY, low)
    fill(scene.m, -INFINITY, high)
    for i in range(points.count):
        for j in range(scene.m):
            low[j] = smaller(low[j], points.nodes[i].fun[j])
            high[j] = larger(high[j], points.nodes[i].fun[j])
    fit_axes(&axes, low, high)
    for i in range(points.count):
        to_image(&axes, points.nodes[i].fun, point_of(cloud, i))
    return cloud


cdef Points best_so_far(const Scene* scene) noexcept nogil:
    """The most evenly spread of the best feasible points, or if there are none, of the others.

    A certified node stays unless it is refuted.
    """
    cdef const Archive* archive = scene.archive
    cdef Points pool = room_for(scene, count_nodes(scene) + size_of(&archive.samples))
    cdef bint exact
    cdef Index row
    for row in range(count_nodes(scene)):
        exact = is_certified(node_at(scene, row))
        if lead(
            &archive.samples, image_of(&archive.nodes, row), SAMPLE_TRADE * (not exact), -INFINITY
        ) > -margin_of(archive, node_at(scene, row)) * exact:
            append(&pool, node_at(scene, row))
    for row in range(size_of(&archive.samples)):
        append(&pool, member(&archive.samples, row))
    if not pool.count:
        pool = nondominated(
            scene, Points(archive.failures.count, <const Node**>archive.failures.data)
        )
    cdef signed char* certified = <signed char*>passing(scene.heap, pool.count, 1)
    for row in range(pool.count):
        certified[row] = is_certified(pool.nodes[row])
    cdef Cloud images = own_images(scene, pool)
    return taken(scene, pool.nodes, choose_evenly(scene.heap, images, certified, scene.n_points))


cdef Points placed(const Scene* scene) noexcept nogil:
    """Once the proposer that places them has nothing left to do."""
    if scene.curve != NULL:
        return nodes_at(scene, placed_on_curve(scene))
    if scene.surface != NULL:
        return nodes_at(scene, placed_on_surface(scene.placing, scene))
    return nodes_at(scene, placed_on_lattice(scene.placing, scene))


cdef void loudest(const Archive* archive, Points points, double* levels) noexcept nogil:
    """The largest noise of the points, or if none of them was solved for, of the nodes."""
    cdef Index solved = 0, i, j
    for i in range(points.count):
        solved += is_solved(points.nodes[i])
    if not solved:
        points = Points(size_of(&archive.nodes), <const Node**>archive.nodes.members.data)
    fill(archive.m, 0, levels)
    for i in range(points.count):
        for j in range(archive.m):
            levels[j] = larger(levels[j], points.nodes[i].noise[j])
