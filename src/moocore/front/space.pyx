"""Where x may lie, and every way in which the engine draws or varies one.

The variations change x in place. They may leave the bounds and the lattice, onto which the oracle
projects.
"""

cdef enum:
    WANDERING = 3  # variables at once: enough to follow the edge of two constraints
    MAKING_UP = 3  # steps: variables seldom differ by more in their effect
    MOST_PAIRS = 512  # all those of six variables

cdef double MOVING = 1e-2  # a variable moves if it changes by this share of its unit
cdef double NUDGE_LENGTH = 0.02  # in units: enough to leave a stationary point
cdef double LEAST_UNIT = 1e-300  # of a fixed variable, so that it can be divided by
# The spreads of crossover and mutation that are usual for NSGA-II
cdef double CROSSOVER_INDEX = 15
cdef double MUTATION_INDEX = 20
# Differential evolution. The whole difference of two local minima often leads to a third. Moving
# all variables suits linked ones, and moving few suits separable ones.
cdef double WHOLE_DIFFERENCE = 0.3
cdef double[2] WEIGHTS = [0.2, 0.8]
cdef double[3] SHIFTED = [0, 0.15, 0.95]
# A jitter moves this share of the variables, by between these powers of ten of their ranges.
cdef double JITTERED = 0.1
cdef double[2] JITTER = [-3, -0.5]


cdef void open_space(
    Space* space, Heap* heap, Oracle* oracle, Sequence* sequence, Index n_given,
    const double* given,
) noexcept nogil:
    cdef const Model* model = oracle.model
    cdef Index n = model.n, i
    cdef double* low = <double*>lasting(heap, 3 * n, sizeof(double))
    space[0] = Space(
        heap, oracle, model, &oracle.lattice, sequence, sequence.bits, n, n_given, given, low,
        low + n, True, True, low + 2 * n,
    )
    copy(n, model.lower, space.low)
    copy(n, model.upper, space.high)
    fill(n, 1, space.units)
    for i in range(n):
        space.boxed &= isfinite(model.upper[i] - model.lower[i]) != 0
    space.closed = space.boxed


cdef void close_region(Space* space) noexcept nogil:
    """Put limits in the place of missing bounds."""
    cdef double least, most, margin
    cdef Index row, i
    for i in range(space.n):
        least, most = INFINITY, -INFINITY
        for row in range(space.n_given):
            least = smaller(least, space.given[row * space.n + i])
            most = larger(most, space.given[row * space.n + i])
        margin = larger(space.units[i], larger(fabs(least), fabs(most)))
        if not isfinite(space.low[i]):
            space.low[i] = least - margin
        if not isfinite(space.high[i]):
            space.high[i] = most + margin
    space.closed = True


cdef void tell_space(Space* space, const Jobs* jobs) noexcept nogil:
    cdef Index i
    if jobs.measure_at != NULL:
        for i in range(space.n):
            space.units[i] = larger(jobs.units[i], LEAST_UNIT)
        if not space.closed:
            close_region(space)
        for i in range(space.n):
            if is_discrete(space.lattice, i):
                space.units[i] = larger(space.high[i] - space.low[i], LEAST_UNIT)


cdef inline double width_of(const Space* space, Index i) noexcept nogil:
    return space.high[i] - space.low[i]


cdef inline double steps_of(const Space* space, Index i) noexcept nogil:
    """Of a discrete variable, from `low` to `high`."""
    return rank_of(space.lattice, i, space.high[i]) - rank_of(space.lattice, i, space.low[i])


cdef double value_within(const Space* space, Index i, double share) noexcept nogil:
    """Each value of a discrete variable has the same part of the shares from 0 to 1."""
    if not is_discrete(space.lattice, i):
        return space.low[i] + width_of(space, i) * share
    return stepped(space.lattice, i, space.low[i], floor(share * (steps_of(space, i) + 1)))


cdef void vary(const Space* space, Index i, double share, double* x) noexcept nogil:
    """By this share of its range. A discrete variable moves at least a step, and one with few
    values as often goes to any."""
    cdef double steps
    if not is_discrete(space.lattice, i):
        x[i] += width_of(space, i) * share
    elif has_few_values(space.lattice, i) and chance(space.bits, 0.5):
        redraw(space, i, x)
    else:
        steps = copysign(larger(fabs(share) * steps_of(space, i), 1), share)
        steps = -steps if stepped(space.lattice, i, x[i], steps) == x[i] else steps
        x[i] = stepped(space.lattice, i, x[i], steps)


cdef void draw(const Space* space, double* x) noexcept nogil:
    cdef Index i
    if not next_point(space.sequence, x):
        give_up(space.heap)
    for i in range(space.n):
        x[i] = value_within(space, i, x[i])


cdef void redraw(const Space* space, Index variable, double* x) noexcept nogil:
    x[variable] = value_within(space, variable, uniform(space.bits))


cdef void snap(const Space* space, double* x) noexcept nogil:
    cdef Index i
    for i in range(space.n):
        x[i] = clip(x[i], space.model.lower[i], space.model.upper[i])
    round_to_lattice(space.lattice, x)


cdef void nudge(const Space* space, double* x) noexcept nogil:
    """A little way off, and off the bounds. A front can leave a stationary point in a direction in
    which only the curvature is downhill."""
    cdef const Model* model = space.model
    cdef double way, length
    cdef Index i
    for i in range(space.n):
        way = 1 if x[i] == model.lower[i] else -1 if x[i] == model.upper[i] else sin(1 + i)
        length = larger(space.units[i], smaller(model.upper[i] - model.lower[i], fabs(x[i])))
        x[i] += NUDGE_LENGTH * way * length * (not is_discrete(space.lattice, i))


cdef void move_along(
    const Space* space, const double* start, const double* end, double share, double* x
) noexcept nogil:
    """Put x this share of the way from `start` to `end`."""
    cdef Index i
    for i in range(space.n):
        x[i] = start[i] + share * (end[i] - start[i])
    snap(space, x)


cdef bint has_moved(const Space* space, Index variable, double change) noexcept nogil:
    return fabs(change) > MOVING * space.units[variable]


cdef bint share_assignment(const Space* space, const double* x, const double* y) noexcept nogil:
    cdef Index a
    for a in range(space.lattice.count):
        if x[space.lattice.variables[a]] != y[space.lattice.variables[a]]:
            return False
    return True


cdef void cross(const Space* space, const double* other, double* x) noexcept nogil:
    """Simulated binary crossover, in half of the variables."""
    cdef double draw, ratio
    cdef Index i
    for i in range(space.n):
        draw = between(space.bits, -2, 2)  # one number gives the choice, the sign and the size
        if fabs(draw) < 1 and other[i] != x[i]:
            ratio = 2 * fabs(draw) if fabs(draw) <= 0.5 else 0.5 / (1 - fabs(draw))
            ratio = copysign(pow(ratio, 1 / (CROSSOVER_INDEX + 1)), draw)
            x[i] = (x[i] + other[i]) / 2 + ratio * (x[i] - other[i]) / 2


cdef void mutate(const Space* space, double* x) noexcept nogil:
    """Polynomial mutation of about one variable."""
    cdef double draw, share = 1.0 / max(space.n, 2)
    cdef Index i
    for i in range(space.n):
        if chance(space.bits, share):
            draw = between(space.bits, -1, 1)
            draw = copysign(1 - pow(fabs(draw), 1 / (MUTATION_INDEX + 1)), draw)
            vary(space, i, draw, x)


cdef void shift(
    const Space* space, const double* first, const double* second, double* x
) noexcept nogil:
    """Differential evolution: add a share of a difference, in at least one variable."""
    cdef Bits* bits = space.bits
    cdef double weight = between(bits, WEIGHTS[0], WEIGHTS[1]), share = SHIFTED[below(bits, 3)]
    cdef Index sure = below(bits, space.n), i
    if chance(bits, WHOLE_DIFFERENCE):
        weight = 1
    for i in range(space.n):
        if i == sure or (share > 0 and uniform(bits) < share):
            x[i] += weight * (first[i] - second[i])


cdef void jitter(const Space* space, double* x) noexcept nogil:
    cdef double size = pow(10, between(space.bits, JITTER[0], JITTER[1]))
    cdef Index sure = below(space.bits, space.n), i
    for i in range(space.n):
        if i == sure or chance(space.bits, JITTERED):
            vary(space, i, size * normal(space.bits), x)


cdef void wander(
    const Space* space, const double* centre, double reach, double* x
) noexcept nogil:
    """Draw a few variables anew, within this share of their ranges or one step of a centre."""
    cdef double share
    cdef Index i, _variable
    for _variable in range(1 + below(space.bits, WANDERING)):
        i, share = below(space.bits, space.n), between(space.bits, -1, 1)
        if is_discrete(space.lattice, i):
            share *= larger(reach * steps_of(space, i), 1) + 0.5
            x[i] = stepped(space.lattice, i, centre[i], share)
        else:
            x[i] = centre[i] + share * reach * width_of(space, i)
            x[i] = clip(x[i], space.model.lower[i], space.model.upper[i])


cdef void donate(const Space* space, const double* donor, double* x) noexcept nogil:
    """Take one variable from another point."""
    cdef Index i = below(space.bits, space.n)
    x[i] = donor[i]


cdef bint add_if_it_fits(const Space* space, const double* x, Pile* points) noexcept nogil:
    cdef double* point = <double*>push(space.heap, points)
    copy(space.n, x, point)
    cdef bint fits = fit_assignment(space.oracle, point)
    points.count -= not fits
    return fits


cdef void add_exchanges(const Space* space, Index moved, double* x, Pile* points) noexcept nogil:
    """The points in which a step of one more variable makes up for one that has `moved`."""
    cdef double kept
    cdef Index move, i
    for move in range(2 * space.lattice.count):
        i = space.lattice.variables[move // 2]
        kept, x[i] = x[i], stepped(space.lattice, i, x[i], 1 if move % 2 else -1)
        if i != moved and x[i] != kept:
            add_if_it_fits(space, x, points)
        x[i] = kept


cdef void add_adjacent(
    const Space* space, const double* x, bint all_values, Pile* points
) noexcept nogil:
    """The neighbours of x that fit the linear constraints: each has one discrete variable at the
    next value, or at any if it has few and `all_values` are wanted."""
    cdef double* point = numbers(space.heap, space.n)
    cdef bint exchanges = has_equalities(space.model, space.model.n_linear)
    cdef Index reach, a, i, by
    copy(space.n, x, point)
    for a in range(space.lattice.count):
        i, reach = space.lattice.variables[a], 1
        if all_values and has_few_values(space.lattice, i):
            reach = <Index>count_values(space.lattice, i)
        for by in range(-reach, reach + 1):
            point[i] = stepped(space.lattice, i, x[i], by)
            if not by or point[i] == stepped(space.lattice, i, x[i], by - copysign(1, by)):
                continue
            if not add_if_it_fits(space, point, points) and exchanges:
                add_exchanges(space, i, point, points)
        point[i] = x[i]


cdef void add_pairs(const Space* space, const double* x, Pile* points) noexcept nogil:
    """Points in which one discrete variable takes a step, and another a few to make up for it. If
    there are many, it is a random choice."""
    cdef double* point = numbers(space.heap, space.n)
    cdef Index count = space.lattice.count, moves = 4 * MAKING_UP * count * count, move, i, j, k
    cdef double by
    for k in range(min(moves, MOST_PAIRS)):
        move = k if moves <= MOST_PAIRS else below(space.bits, moves)
        i, move = space.lattice.variables[move % count], move // count
        j, move = space.lattice.variables[move % count], move // count
        by = (1 + move // 4) * (1 if move & 2 else -1)
        copy(space.n, x, point)
        point[i] = stepped(space.lattice, i, x[i], 1 if move & 1 else -1)
        point[j] = stepped(space.lattice, j, x[j], by)
        if i != j and point[i] != x[i] and point[j] != x[j]:
            add_if_it_fits(space, point, points)


cdef void add_all_designs(const Space* space, Pile* points) noexcept nogil:
    """Of a small lattice with no continuous variable."""
    cdef double* x = numbers(space.heap, space.n)
    cdef Index number, rest, size, a, i
    copy(space.n, space.low, x)
    for number in range(<Index>count_assignments(space.lattice)):
        rest = number
        for a in range(space.lattice.count):
            i = space.lattice.variables[a]
            size = <Index>count_values(space.lattice, i)
            x[i], rest = stepped(space.lattice, i, space.low[i], rest % size), rest // size
        add_if_it_fits(space, x, points)
