"""A surface: where the points of the result belong, and the x that the nodes predict there."""

from libc.math cimport INFINITY

from ..base.heap cimport Heap, integers, numbers, passing
from ..base.lapack cimport cholesky, solve_lower, solve_upper
from ..base.random cimport below, exponential
from ..base.vectors cimport axpy, difference, dot, fill, larger, scaled, smaller
from .archive cimport best_in
from .blending cimport blend_memory, blend_x
from .jobs cimport SEPARATE, THOROUGH
from .layer cimport image_of
from .scene cimport add_solve, add_solve_from, aim, count_nodes, node_at
from .space cimport nudge
from .spread cimport centre, extremes, farthest, gathered, joined, one_a_cell, point_of
from .surface cimport adjacent, distinct_nodes, node_images, normal_at, same_point
from .tree cimport Tree, find_neighbours, new_tree

cdef enum:
    CLOUD = 24  # points for each point of the result, in Lloyd's iteration
    CORNERS = 3  # the most nodes that one of those is mixed from
    # For each objective, the nodes that those are taken from, and the nodes of a local fit
    MIXED = 3
    FITTED = 4

cdef double CELL = 0.25  # in spacings. With more than a point in each, the edges would be sparse
cdef double SLANT = 0.15  # the least part of each objective in a direction across the front
cdef double SLACK = 0.1  # in spacings: a point this near to its target does as well
# The local fit is a kernel regression. These weights of its constant, linear and quadratic terms
# make it meet the first two exactly, and the third as far as the neighbours can show it.
cdef double[3] KERNEL = [1e6, 1e3, 10]
cdef double RIDGE = 0.05
cdef double JUMP = 4  # a neighbour whose squared distance in x is this many medians counts for little


cdef Choice best_nodes(const Scene* scene) noexcept nogil:
    """Those that are best in an objective, as far as the result has room for them."""
    cdef signed char* final = <signed char*>passing(scene.heap, count_nodes(scene), 1)
    cdef Index row
    for row in range(count_nodes(scene)):
        final[row] = node_at(scene, row).final
    cdef Choice best = extremes(scene.heap, node_images(scene.archive), final)
    best.count = min(best.count, scene.n_points)
    return best


cdef Cloud filled_in(const Scene* scene, Cloud nodes) noexcept nogil:
    """The nodes, and random points between adjacent ones, which cost no call."""
    cdef Index m = scene.m, width = MIXED * m, each = 1 + CLOUD * scene.n_points // nodes.count
    cdef Cloud mixed = Cloud(m, each * nodes.count, numbers(scene.heap, each * nodes.count * m))
    cdef const Tree* tree = new_tree(scene.heap, m, nodes.count, nodes.points)
    cdef Index* rows = integers(scene.heap, width)
    cdef double* squares = numbers(scene.heap, width)
    cdef double* point
    cdef double reach = adjacent(scene.surface), share, total
    cdef Index found, row, turn, a, _corner
    fill(mixed.count * m, 0, mixed.points)
    for row in range(nodes.count):
        found = find_neighbours(tree, point_of(nodes, row), width, rows, squares)
        for a in range(found):
            rows[a] = rows[a] if squares[a] <= reach * reach else row
        for turn in range(each):
            point, total = point_of(mixed, turn * nodes.count + row), 0
            for _corner in range(min(m, CORNERS)):
                share = exponential(scene.bits)
                axpy(m, share * share, point_of(nodes, rows[below(scene.bits, found)]), point)
                total += share * share
            scaled(m, 1 / total, point, point)
    return joined(scene.heap, nodes, mixed)


cdef Cloud spread_targets(const Scene* scene) noexcept nogil:
    """Images for the points of the result, but for the `best_nodes`, from coarse to fine."""
    cdef Heap* heap = scene.heap
    cdef Cloud nodes = node_images(scene.archive)
    cdef Cloud ends = gathered(heap, nodes, best_nodes(scene))
    nodes = joined(heap, ends, gathered(heap, nodes, distinct_nodes(scene.surface, ends)))
    cdef Cloud cloud = one_a_cell(heap, filled_in(scene, nodes), CELL * scene.surface.spacing)
    cdef Choice starts = farthest(heap, cloud, ends, scene.n_points - ends.count, same_point())
    cdef Cloud centres = joined(heap, ends, gathered(heap, cloud, starts))
    centre(heap, cloud, centres, ends.count)
    return Cloud(scene.m, starts.count, point_of(centres, ends.count))


cdef Fit new_fit(const Scene* scene) noexcept nogil:
    """Passing memory."""
    cdef Index m = scene.m, size = FITTED * m
    cdef double* at = numbers(scene.heap, m + size * (2 + m + size))
    return Fit(
        size, integers(scene.heap, size), at + m, at, at + m + 2 * size, at + m + size,
        at + m + size * (2 + m),
    )


cdef void weigh_jumps(const Scene* scene, Fit* fit, Index size) noexcept nogil:
    """Put in `costs` what each neighbour loses by lying on another sheet."""
    cdef const double* first = node_at(scene, fit.rows[0]).guide
    cdef const double* other
    cdef double* ranked = fit.shares
    cdef double move, step
    cdef Index a, b, i
    for a in range(size):
        other, move, b = node_at(scene, fit.rows[a]).guide, 0, a
        for i in range(scene.n):
            step = (other[i] - first[i]) / scene.space.units[i]
            move += step * step
        while b and ranked[b - 1] > move:
            ranked[b], b = ranked[b - 1], b - 1
        fit.costs[a] = ranked[b] = move
    for a in range(size):
        move = smaller(fit.costs[a] / ranked[size // 2] / JUMP, KERNEL[1]) if fit.costs[a] else 0
        fit.costs[a] = move * move


cdef Blend predict_image(const Scene* scene, Fit* fit, const double* target) noexcept nogil:
    """A fit over the nearest node's tangent plane. The blend holds until the next."""
    cdef Index size = find_neighbours(scene.surface.tree, target, fit.size, fit.rows, fit.costs)
    cdef Index m = scene.m, a, b
    cdef double* offset
    cdef double inner, cost, total = 0
    normal_at(scene.surface, fit.rows[0], fit.normal)
    weigh_jumps(scene, fit, size)
    for a in range(size):
        offset = fit.offsets + a * m
        difference(m, image_of(&scene.archive.nodes, fit.rows[a]), target, offset)
        scaled(m, 1 / scene.surface.spacing, offset, offset)
        axpy(m, -dot(m, offset, fit.normal), fit.normal, offset)
        for b in range(a + 1):
            inner = dot(m, offset, fit.offsets + b * m)
            fit.kernel[b * size + a] = KERNEL[0] + inner * (KERNEL[1] + KERNEL[2] * inner)
        cost = 1 + inner + fit.costs[a]
        fit.kernel[a * size + a] += RIDGE * cost * cost
    fill(size, 1, fit.shares)
    if not cholesky(size, fit.kernel):
        return Blend(1, fit.rows, fit.shares)
    solve_lower(size, fit.kernel, 1, fit.shares)
    solve_upper(size, fit.kernel, fit.shares)
    for a in range(size):
        total += fit.shares[a]
    scaled(size, 1 / total, fit.shares, fit.shares)
    return Blend(size, fit.rows, fit.shares)


cdef Job* aim_at_image(
    const Scene* scene, Jobs* jobs, Fit* fit, const double* target, double rough
) noexcept nogil:
    """Solve across the front, from a prediction."""
    cdef Blend blend = predict_image(scene, fit, target)
    cdef Job* job = aim(scene, add_solve(scene, jobs, NULL, blend_memory(scene, blend), rough), target)
    cdef Index j
    blend_x(scene, blend, job.x)
    for j in range(scene.m):
        job.scale[j] *= larger(fit.normal[j], SLANT)
    job.slack, job.contests = SLACK * scene.surface.spacing, False
    job.polish = SEPARATE if rough else THOROUGH
    return job


cdef void aim_at_corners(const Scene* scene, Jobs* jobs, double rough) noexcept nogil:
    """Decrease all objectives but one, from where that one is worst.

    The minima can all lie on one edge, and then show neither the ranges nor the corners.
    """
    cdef const double* spread = scene.archive.axes.spread
    cdef double* origin = numbers(scene.heap, scene.m)
    cdef Index left_out, j
    cdef Job* job
    fill(scene.m, 0, origin)
    for left_out in range(scene.m):
        job = add_solve_from(scene, jobs, best_in(scene.archive, left_out, -1), origin, rough)
        job.polish, job.final, job.contests = SEPARATE if rough else THOROUGH, not rough, False
        job.scale[left_out] = INFINITY
        if rough:
            nudge(scene.space, job.x)
            for j in range(scene.m):
                job.scale[j] *= larger(spread[j] / scene.archive.axes.scale[j], 1)
