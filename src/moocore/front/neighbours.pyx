"""Vary points of the archive: with each other, with the local minima, and with earlier calls."""

cdef enum:
    KINDS = 4  # of children
    ELITE = 4  # the first parents, whose differences from local minima are tried too

cdef double SAMPLED = 0.2  # the share of the donors that are drawn afresh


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


cdef void propose_neighbours(void* state, const Scene* scene, Jobs* jobs) noexcept nogil:
    cdef Parents* parents = <Parents*>state
    cdef double* work = numbers(scene.heap, scene.n)
    cdef const double* first
    cdef double* x
    cdef Index i
    choose_parents(parents, scene)
    for i in range(population_size(scene)):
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
    return Proposer(sizeof(Parents), propose_neighbours, NULL, NULL)
