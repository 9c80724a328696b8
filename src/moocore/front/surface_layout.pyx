"""A surface: where the points of the result belong."""

cdef enum:
    CLOUD = 24  # points for each point of the result, in Lloyd's iteration
    SKETCHED_CLOUD = 8  # the same for predictions, which miss their targets by more than that gains
    MIXED = 4  # for each objective: the neighbours, between two of which each of those lies
    ALONG = 4  # a neighbour along an edge is taken this many times as often

cdef double LAYOUT_REACH = 2  # times `adjacent`: about the spacing of the coarse survey
cdef double CELL = 0.3  # in spacings. With more than a point in each, the edges would be sparse


cdef Choice best_nodes(const Scene* scene) noexcept nogil:
    """Those that are best in an objective, as far as the result has room for them."""
    cdef signed char* final = <signed char*>passing(scene.heap, count_nodes(scene), 1)
    cdef Index row
    for row in range(count_nodes(scene)):
        final[row] = node_at(scene, row).final
    cdef Choice best = extremes(scene.heap, cloud_of(&scene.archive.nodes), final)
    best.count = min(best.count, scene.n_points)
    return best


cdef uint64_t* edges_of(const Scene* scene, Choice nodes) noexcept nogil:
    """For each node, a bit for each objective that has no weight there."""
    cdef uint64_t* edges = <uint64_t*>passing(scene.heap, nodes.count, sizeof(uint64_t))
    cdef double* normal = numbers(scene.heap, scene.m)
    cdef Index row, j
    for row in range(nodes.count):
        normal_at(scene.surface, nodes.rows[row], normal)
        edges[row] = 0
        for j in range(scene.m):
            edges[row] |= <uint64_t>(normal[j] < ON_EDGE) << (j % 64)
    return edges


cdef Index next_on_edge(
    Cloud nodes, const uint64_t* edges, Index row, Index behind, double reach
) noexcept nogil:
    """The nearest node on an edge of this one, away from `behind`. If none is in reach, itself."""
    cdef const double* here = point_of(nodes, row)
    cdef double back = squared_distance(nodes.m, here, point_of(nodes, behind))
    cdef double least = reach * reach, square
    cdef Index found = row, other
    for other in range(nodes.count if edges[row] else 0):
        if edges[other] & edges[row] and other != row:
            square = squared_distance(nodes.m, here, point_of(nodes, other))
            if square < least and square + back <= squared_distance(
                nodes.m, point_of(nodes, behind), point_of(nodes, other)
            ):
                least, found = square, other
    return found


cdef double* shares_of_area(Heap* heap, const Tree* tree, Cloud nodes, double reach) noexcept nogil:
    """Of each node, by the distances to its neighbours. They add up to one."""
    cdef Index width = MIXED * nodes.m, found, row, a
    cdef double* shares = numbers(heap, nodes.count + width)
    cdef double* squares = shares + nodes.count
    cdef Index* rows = integers(heap, width)
    cdef double total = 0, mean
    for row in range(nodes.count):
        found, mean = find_neighbours(tree, point_of(nodes, row), width, rows, squares), 0
        for a in range(found):
            mean += smaller(squares[a] / (reach * reach), 1) / found
        shares[row] = mean + SAME_POINT
        total += shares[row]
    scaled(nodes.count, 1 / total, shares, shares)
    return shares


cdef Cloud filled_in(const Scene* scene, Choice chosen, Index size) noexcept nogil:
    """The nodes, and random points between nearby ones, which cost no call.

    The survey leaves nodes further apart along the edges, since there it has to solve for them.
    """
    cdef Cloud nodes = images_at(scene, chosen)
    cdef Index m = scene.m, width = MIXED * m
    cdef Cloud mixed = Cloud(m, 0, numbers(scene.heap, (size + nodes.count) * m))
    cdef const Tree* tree = tree_of(scene.heap, nodes)
    cdef const uint64_t* edges = edges_of(scene, chosen)
    cdef Index* rows = integers(scene.heap, width + 2 * ALONG)
    cdef double* squares = numbers(scene.heap, width)
    cdef double* point
    cdef const double* first
    cdef const double* second
    cdef double reach = LAYOUT_REACH * adjacent(scene.surface), share
    cdef const double* areas = shares_of_area(scene.heap, tree, nodes, reach)
    cdef Index found, row, a, ahead, back, _turn
    for row in range(nodes.count):
        found = find_neighbours(tree, point_of(nodes, row), width, rows, squares)
        for a in range(found):
            rows[a] = rows[a] if squares[a] <= reach * reach else row
        ahead = next_on_edge(nodes, edges, row, row, reach)
        back = next_on_edge(nodes, edges, row, ahead, reach)
        for a in range(2 * ALONG if edges[row] else 0):
            rows[found], found = ahead if a % 2 else back, found + 1
        for _turn in range(1 + <Index>(size * areas[row])):
            point, share = point_of(mixed, mixed.count), uniform(scene.bits)
            first = point_of(nodes, rows[below(scene.bits, found)])
            second = point_of(nodes, rows[below(scene.bits, found)])
            if squared_distance(m, first, second) > adjacent(scene.surface) ** 2:
                second = point_of(nodes, row)
            scaled(m, share, first, point)
            axpy(m, 1 - share, second, point)
            mixed.count += 1
    return joined(scene.heap, nodes, mixed)


cdef Cloud spread_targets(const Scene* scene, bint final) noexcept nogil:
    """Images for the points of the result, but for the `best_nodes`, from coarse to fine."""
    cdef Heap* heap = scene.heap
    cdef Choice best = best_nodes(scene)
    cdef Cloud ends = images_at(scene, best)
    cdef Choice nodes = both(heap, best, distinct_nodes(scene.surface, ends))
    cdef Index size = scene.n_points * (CLOUD if final else SKETCHED_CLOUD)
    cdef double cell = CELL * smaller(scene.surface.spacing, scene.archive.spacing)
    cdef Cloud cloud = one_a_cell(heap, filled_in(scene, nodes, size), cell)
    cdef Choice starts = farthest(heap, cloud, ends, scene.n_points - ends.count, SAME_POINT)
    cdef Cloud centres = joined(heap, ends, gathered(heap, cloud, starts))
    centre(heap, cloud, centres, ends.count, final)
    return Cloud(scene.m, starts.count, point_of(centres, ends.count))
