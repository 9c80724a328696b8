"""A start and a memory for a new solve, from those of its neighbours."""

cdef struct Blend:  # a point as a sum of nodes, of which the first two are the nearest
    Index size
    Index* rows
    double* shares


cdef Index largest_share(Blend blend) noexcept nogil:
    cdef Index best = 0, a
    for a in range(blend.size):
        best = a if blend.shares[a] > blend.shares[best] else best
    return best


cdef void blend_x(const Scene* scene, Blend blend, double* x) noexcept nogil:
    """An entry in which the first two nodes agree is kept as it is. It rests there, as on a bound,
    and is not to be shaken by nodes further off. Nor are categories mixed."""
    cdef const double* first = node_at(scene, blend.rows[0]).guide
    cdef const double* other
    cdef double share
    cdef Index n = scene.n, a, i
    fill(n, 0, x)
    for a in range(1, blend.size):
        other, share = node_at(scene, blend.rows[a]).guide, blend.shares[a]
        for i in range(n):
            x[i] += share * (other[i] - first[i])
    other = node_at(scene, blend.rows[min(1, blend.size - 1)]).guide
    for i in range(n):
        x[i] = first[i] + x[i] if other[i] != first[i] else first[i]
    other = node_at(scene, blend.rows[largest_share(blend)]).x
    for a in range(scene.space.lattice.count):
        i = scene.space.lattice.variables[a]
        x[i] = other[i] if has_few_values(scene.space.lattice, i) else x[i]


cdef const double* blend_multipliers(const Scene* scene, Blend blend) noexcept nogil:
    """NULL unless each node has some."""
    cdef Index k = scene.m + scene.model.p, a
    cdef double* mixture = numbers(scene.heap, k)
    cdef const double* own
    cdef double total
    fill(k, 0, mixture)
    for a in range(blend.size):
        own = node_at(scene, blend.rows[a]).multipliers
        total = 0 if own == NULL else dot(scene.m, own, scene.archive.axes.scale)
        if not total > 0:
            return NULL
        axpy(k, blend.shares[a] / total, own, mixture)
    return mixture


cdef Job* add_blended_solve(
    const Scene* scene, Jobs* jobs, Blend blend, double rough
) noexcept nogil:
    """With the memory of the node that has the largest share."""
    cdef Index row = blend.rows[largest_share(blend)]
    cdef Job* job = add_solve(scene, jobs, NULL, node_at(scene, row), rough)
    blend_x(scene, blend, job.x)
    if job.multipliers != NULL:
        job.multipliers = blend_multipliers(scene, blend)
    return job
