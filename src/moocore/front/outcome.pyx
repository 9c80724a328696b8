"""From the archive to the points of a result. These are queries: they change nothing."""

from libc.math cimport INFINITY

from ..base.heap cimport numbers, passing
from ..base.vectors cimport copy, fill, larger, smaller
from ..problem.cache cimport Cache, Entry, Table, entry_at, key_of, result_of, table_of
from ..problem.points cimport largest_violation, recall
from .archive cimport Archive, margin_of
from .axes cimport Axes, copy_of, fit_axes, to_image
from .layer cimport image_of, lag, lead, member, sample_trade, size_of
from .node cimport is_certified, new_sample
from .scene cimport count_nodes, node_at
from .sorting cimport joins_front, sorted_rows
from .spread cimport Cloud, choose_evenly, point_of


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


cdef Points nodes_at(const Scene* scene, Choice choice) noexcept nogil:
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
            &archive.samples, image_of(&archive.nodes, row), sample_trade() * (not exact), -INFINITY
        ) > -margin_of(archive) * exact:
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


cdef inline bint is_no_worse(Index m, const double* a, const double* b) noexcept nogil:
    return lag(m, a, b, 0) <= 0


cdef bint is_usable(const Scene* scene, const Entry* entry, double* raw) noexcept nogil:
    """Whether a point of the cache is known to be feasible. A probe may lie outside a convex set,
    and a checkpoint's point outside the bounds."""
    cdef const Cache* cache = <const Cache*>scene.history.oracle.cache
    return (
        (entry.listed or (entry.asked > 0 and not scene.model.n_sets))
        and recall(cache, entry, raw) and largest_violation(scene.model, key_of(entry), raw) <= 0
    )


cdef Points unbeaten(const Scene* scene, Points points) noexcept nogil:
    """Put in the place of each point the best that dominates it, of all that the oracle holds.

    The archive passes over difference probes, and over gains that are too small to matter to it.
    """
    cdef const Cache* cache = <const Cache*>scene.history.oracle.cache
    cdef const Table* table = table_of(cache, 0, 0)
    cdef const Archive* archive = scene.archive
    cdef Index m = scene.m, count = points.count, number, i, j
    cdef double* bars = numbers(scene.heap, count * (m + 1) + m + scene.model.n_raw)
    cdef double* sums = bars + count * m
    cdef double* image = sums + count
    cdef double* raw = image + m
    cdef Points better = room_for(scene, count)
    cdef const Entry* entry
    cdef const double* fun
    cdef double total
    for i in range(count):
        append(&better, points.nodes[i])
        to_image(&archive.axes, points.nodes[i].fun, bars + i * m)
        sums[i] = 0
        for j in range(i * m, (i + 1) * m):
            bars[j] -= margin_of(archive) * is_certified(points.nodes[i])
            sums[i] += bars[j]
    for number in range(table.count):
        entry = entry_at(table, number)
        fun, total = result_of(table, entry), 0
        to_image(&archive.axes, fun, image)
        for j in range(m):
            total += image[j]
        for i in range(count):
            if total < sums[i] and is_no_worse(m, image, bars + i * m):
                if not is_no_worse(m, fun, points.nodes[i].fun) or not is_usable(scene, entry, raw):
                    continue
                better.nodes[i] = new_sample(scene.heap, scene.n, m, key_of(entry), fun)
                sums[i] = total
    return nondominated(scene, better)
