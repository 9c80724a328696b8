"""The points that a search varies: an even choice from the archive, and the champions.

A *champion* is the best feasible point in one objective, among those with one value of a variable
that has few. A category can so work its way to a part of the front, although beaten on the way.
"""

cdef struct Parents:
    Pile x
    long long last_id  # of the archive that they were chosen from
    Pile champions  # the variable, the value of the objective, and x
    long long cursor  # in the history

cdef enum:
    PARENTS = 64  # of the archive, evenly spread, so that a crowded part has no more children
    HEAD = 2  # entries of a champion before its x

cdef double CHAMPIONS = 0.25  # their share of the children: most of them are far from the front


cdef void challenge_champion(
    Pile* champions, const Scene* scene, Index i, Record record
) noexcept nogil:
    """Those of one value of a variable are in a row, by objective."""
    cdef Index first = 0, j
    cdef double* row
    while first < champions.count:
        row = vector(champions, first)
        if row[0] == i and row[HEAD + i] == record.x[i]:
            break
        first += scene.m
    cdef bint is_new = first == champions.count
    for j in range(scene.m):
        row = <double*>push(scene.heap, champions) if is_new else vector(champions, first + j)
        if is_new or record.raw[j] < row[1]:
            row[0], row[1] = i, record.raw[j]
            copy(scene.n, record.x, row + HEAD)


cdef void crown_champions(Parents* parents, const Scene* scene) noexcept nogil:
    cdef long long number, end = history_end(scene.history)
    cdef Index a, i
    parents.champions.size = (HEAD + scene.n) * sizeof(double)
    for a in range(scene.space.lattice.count):
        i = scene.space.lattice.variables[a]
        if has_few_values(scene.space.lattice, i):
            for number in range(max(parents.cursor, scene.history.first), end):
                if record_at(scene.history, number).violation <= 0:
                    challenge_champion(
                        &parents.champions, scene, i, record_at(scene.history, number)
                    )
    parents.cursor = end


cdef void choose_parents(Parents* parents, const Scene* scene) noexcept nogil:
    crown_champions(parents, scene)
    if 0 < parents.last_id == scene.archive.last_id:
        return
    cdef const Archive* archive = scene.archive
    cdef Cloud images = joined(scene.heap, cloud_of(&archive.nodes), cloud_of(&archive.samples))
    cdef Choice chosen = thin_out(scene.heap, images, PARENTS, 0)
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


cdef const double* any_parent(const Parents* parents, const Scene* scene) noexcept nogil:
    if parents.champions.count and chance(scene.bits, CHAMPIONS):
        return vector(&parents.champions, below(scene.bits, parents.champions.count)) + HEAD
    return vector(&parents.x, below(scene.bits, parents.x.count))
