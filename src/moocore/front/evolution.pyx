"""A population that takes nothing from the archive, so that one basin cannot crowd it out.

With constraints a second one ignores them, and so crosses infeasible regions.
"""

cdef enum:
    FEWEST_PARENTS = 4  # that differential evolution needs
    # A population has this many members for each variable, within limits that keep it varied and
    # its generations short.
    MEMBERS = 8
    FEWEST_MEMBERS = 40
    MOST_MEMBERS = 80
    HURRIED_MEMBERS = 28  # under a tight budget, which then has some dozens of generations

cdef double CROSSED = 0.6  # the share of children by NSGA-II's operators
# And of those at the mean of three members: with plenty of calls, and with next to none. That finds
# the middle of a rippled bowl sooner, but leaves less variety.
cdef double[2] AVERAGED = [0.1, 0.3]

cdef struct Population:
    Index count
    double* rows  # the violation, the objectives and x, from the fittest on

cdef struct Evolution:
    Population groups[2]  # the one that heeds the constraints, and any that does not


cdef Index population_size(const Scene* scene) noexcept nogil:
    cdef Index size = min(max(MEMBERS * scene.n, FEWEST_MEMBERS), MOST_MEMBERS)
    return max(<Index>(size * scene.plenty), HURRIED_MEMBERS)


cdef inline Index member_width(const Scene* scene) noexcept nogil:
    return 1 + scene.m + scene.n


cdef inline const double* any_of(const Scene* scene, Population group, int rounds) noexcept nogil:
    """The x of a member: the fittest of so many that are drawn."""
    cdef Index row = group.count, _round
    for _round in range(rounds):
        row = min(row, below(scene.bits, group.count))
    return group.rows + row * member_width(scene) + 1 + scene.m


cdef void breed(const Scene* scene, Population group, double* x) noexcept nogil:
    cdef const double* first
    copy(scene.n, any_of(scene, group, 2), x)
    if chance(scene.bits, larger(AVERAGED[0], AVERAGED[1] * (1 - scene.plenty))):
        move_along(scene.space, x, any_of(scene, group, 2), 1.0 / 2, x)
        move_along(scene.space, x, any_of(scene, group, 2), 1.0 / 3, x)
        jitter(scene.space, x)
    elif chance(scene.bits, CROSSED):
        cross(scene.space, any_of(scene, group, 2), x)
        mutate(scene.space, x)
    else:
        first = any_of(scene, group, 1)
        shift(scene.space, first, any_of(scene, group, 1), x)


cdef void propose_evolution(void* state, const Scene* scene, Jobs* jobs) noexcept nogil:
    cdef const Population* groups = (<Evolution*>state).groups
    cdef Index n_groups = 1 + (groups[1].count > 0), i
    for i in range(population_size(scene)):
        if groups[0].count < FEWEST_PARENTS:
            draw(scene.space, add_point(scene, jobs, NULL))
        else:
            breed(scene, groups[i % n_groups], add_point(scene, jobs, NULL))


cdef Index rank_by_dominance(
    const Scene* scene, Population pool, Index* left, Index n_left, Index wanted, Index* ranked
) noexcept nogil:
    """Up to `wanted` of the rows that are `left`, in lexicographic order: front by front, and
    within each the best spread first."""
    cdef Index m = scene.m, count = 0, remaining, i
    cdef Cloud front = Cloud(m, 0, numbers(scene.heap, (n_left + 1) * m))
    cdef double* scales = front.points + n_left * m
    cdef Index* members = integers(scene.heap, n_left)
    cdef Choice spread
    while n_left and count < wanted:
        front.count = remaining = 0
        for i in range(n_left):
            members[front.count] = left[remaining] = left[i]
            remaining += not joins_front(
                m, pool.rows + left[i] * member_width(scene) + 1, front.points, &front.count
            )
        for i in range(0 if count else m):
            scales[i] = extent_of(front, i) or scene.archive.axes.scale[i]
        for i in range(front.count * m):
            front.points[i] /= scales[i % m]
        spread, n_left = thin_out(scene.heap, front, wanted - count, 0), remaining
        for i in range(spread.count):
            ranked[count], count = members[spread.rows[i]], count + 1
    return count


cdef Population fittest(const Scene* scene, Population pool, bint heeding) noexcept nogil:
    """The feasible ones by rank and spread, and then the least violated."""
    cdef Index width = member_width(scene), wanted = population_size(scene), feasible = 0, count, i
    cdef Index* order = sorted_rows(
        scene.heap, pool.count, pool.rows + (not heeding), width, scene.m + heeding
    )
    cdef Index* ranked = integers(scene.heap, pool.count)
    while feasible < pool.count and not (heeding and pool.rows[order[feasible] * width] > 0):
        feasible += 1
    count = rank_by_dominance(scene, pool, order, feasible, wanted, ranked)
    for i in range(feasible, min(pool.count, feasible + wanted - count)):
        ranked[count], count = order[i], count + 1
    cdef Population chosen = Population(count, numbers(scene.heap, count * width))
    for i in range(count):
        copy(width, pool.rows + ranked[i] * width, chosen.rows + i * width)
    keep(scene.heap, chosen.rows)
    return chosen


cdef Population without_repeats(const Scene* scene, Population pool) noexcept nogil:
    cdef Index width = member_width(scene), i
    cdef const Index* order = sorted_rows(scene.heap, pool.count, pool.rows, width, width)
    cdef Population distinct = Population(0, numbers(scene.heap, pool.count * width))
    cdef double* row = distinct.rows
    for i in range(pool.count):
        copy(width, pool.rows + order[i] * width, row)
        if not i or memcmp(row - width, row, width * sizeof(double)):
            distinct.count, row = distinct.count + 1, row + width
    return distinct


cdef Told tell_evolution(void* state, const Scene* scene, Jobs* jobs) noexcept nogil:
    cdef Population* groups = (<Evolution*>state).groups
    cdef Index width = member_width(scene), total = groups[0].count + groups[1].count, i
    cdef Population pool = Population(0, numbers(scene.heap, (total + jobs.points.count) * width))
    cdef bint constrained = False
    cdef double* row
    for i in range(2):
        copy(groups[i].count * width, groups[i].rows, pool.rows + pool.count * width)
        pool.count += groups[i].count
        retire(scene.heap, groups[i].rows)
    for i in range(jobs.points.count):
        row = pool.rows + pool.count * width
        row[0] = jobs.violations[i]
        copy(scene.m, jobs.values + i * scene.model.n_raw, row + 1)
        copy(scene.n, vector(&jobs.points, i), row + 1 + scene.m)
        pool.count += row[0] >= 0
    pool = without_repeats(scene, pool)
    for i in range(pool.count):
        constrained |= pool.rows[i * width] > 0
    groups[0] = fittest(scene, pool, True)
    groups[1] = fittest(scene, pool, False) if constrained else Population(0, NULL)
    return FINISHED


cdef Proposer evolution() noexcept nogil:
    return Proposer(sizeof(Evolution), propose_evolution, NULL, tell_evolution)
