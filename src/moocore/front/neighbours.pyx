"""Vary points of the archive: with each other, with the local minima, and with earlier calls."""

from ..base.heap cimport Pile, numbers, push, vector
from ..base.random cimport below, chance
from ..base.vectors cimport Index, copy
from .archive cimport Archive
from .evolution cimport population_size
from .history cimport history_end, record_at
from .jobs cimport Jobs
from .layer cimport image_of, member, size_of
from .scene cimport Scene, add_point, count_nodes, node_at
from .space cimport cross, donate, draw, jitter, shift
from .spread cimport Choice, Cloud, joined, thin_out
from .surface cimport node_images

cdef enum:
    PARENTS = 64  # of the archive, evenly spread, so that a crowded part has no more children
    KINDS = 4  # of children
    ELITE = 4  # the first parents, whose differences from local minima are tried too

cdef double SAMPLED = 0.2  # the share of the donors that are drawn afresh


cdef struct Parents:
    Pile x
    long long last_id  # of the archive that they were chosen from


cdef void choose_parents(Parents* parents, const Scene* scene) noexcept nogil:
    cdef const Archive* archive = scene.archive
    cdef Cloud samples = Cloud(scene.m, size_of(&archive.samples), image_of(&archive.samples, 0))
    cdef Choice chosen = thin_out(
        scene.heap, joined(scene.heap, node_images(archive), samples), PARENTS, 0
    )
    cdef const double* x
    cdef Index row, i
    parents.x.size, parents.x.count, parents.last_id = scene.n * sizeof(double), 0, archive.last_id
    for i in range(chosen.count):
        row = chosen.rows[i] - count_nodes(scene)
        x = node_at(scene, chosen.rows[i]).x if row < 0 else member(&archive.samples, row).x
        copy(scene.n, x, <double*>push(scene.heap, &parents.x))
    for i in range(0 if chosen.count else archive.misses.count):
        copy(scene.n, vector(&archive.misses, i) + 1, <double*>push(scene.heap, &parents.x))
    if not parents.x.count:
        draw(scene.space, <double*>push(scene.heap, &parents.x))


cdef inline const double* any_parent(const Parents* parents, const Scene* scene) noexcept nogil:
    return vector(&parents.x, below(scene.bits, parents.x.count))


cdef const double* any_minimum(const Parents* parents, const Scene* scene) noexcept nogil:
    cdef const Pile* basins = &scene.archive.basins
    cdef Index row = below(scene.bits, basins.count + min(parents.x.count, ELITE))
    return vector(basins, row) if row < basins.count else vector(&parents.x, row - basins.count)


cdef const double* any_donor(const Parents* parents, const Scene* scene, double* x) noexcept nogil:
    cdef Index held = scene.history.rows.count
    if chance(scene.bits, SAMPLED) or not held:
        draw(scene.space, x)
        return x
    if chance(scene.bits, SAMPLED):
        return any_minimum(parents, scene)
    return record_at(scene.history, history_end(scene.history) - 1 - below(scene.bits, held)).x


cdef void propose(void* state, const Scene* scene, Jobs* jobs) noexcept nogil:
    cdef Parents* parents = <Parents*>state
    cdef double* work = numbers(scene.heap, scene.n)
    cdef const double* first
    cdef double* x
    cdef Index i
    if not scene.space.closed:
        return
    if parents.last_id != scene.archive.last_id or not parents.last_id:
        choose_parents(parents, scene)
    for i in range(population_size(scene.n)):
        x = add_point(scene, jobs, any_parent(parents, scene))
        if i % KINDS == 0:
            donate(scene.space, any_donor(parents, scene, work), x)
        elif i % KINDS == 1:
            first = any_minimum(parents, scene)
            shift(scene.space, first, any_minimum(parents, scene), x)
        elif i % KINDS == 2:
            jitter(scene.space, x)
        elif chance(scene.bits, 0.5):
            first = any_parent(parents, scene)
            shift(scene.space, first, any_parent(parents, scene), x)
        else:
            cross(scene.space, any_parent(parents, scene), x)


cdef Proposer neighbours() noexcept nogil:
    return Proposer(sizeof(Parents), propose, NULL, NULL)
