"""Stay within the linear constraints, outside which a model may be undefined.

Starts are projected onto them. Iterates that rounding leaves outside an inequality are moved in,
and difference probes go the way that has room. Probes leave an equality unless the constraints are
`kept`: they then run along it, and the Jacobian lacks its part across it, which only the
multipliers would show. If they also leave no interior, a `tour` takes the place of the axes.
"""

cdef struct Detour:  # of the difference probes around one point
    const double* x
    int count  # of the probes along each direction
    double longest  # relative step
    double share  # of that for which there is room; 0 until `inward` is sought, and -1 if none
    double* inward  # (n,): a step to where there is room for every probe
    double* pulls  # (n,): how much of it each variable's direction has

cdef enum:
    SWEEPS = 8  # over the rows. Only a sharp corner needs more than one
    SHRINKINGS = 6  # of the probes, to fit into a thin region

cdef double SHRUNK = 0.25  # by each, so that they keep a thousandth of their length

# In shares of the sum of a row's terms:
cdef double SUM_MARGIN = 4 * DBL_EPSILON  # for a model that adds them up in another order
cdef double LEVEL = 32 * DBL_EPSILON  # an equality holds
cdef double DRIFT = 1e-9  # what a subproblem may leave


cdef inline double excess_of(
    const Model* model, Index i, const double* x, double* size
) noexcept nogil:
    cdef Row row = linear_row(model, i)
    size[0] = row_absolute_dot(row, x) + fabs(model.limit[i])
    return row_dot(row, x) - model.limit[i]


cdef double linear_violation(const Model* model, Index i, const double* x) noexcept nogil:
    """Zero for an equality that holds but for rounding."""
    cdef double size, excess = excess_of(model, i, x, &size)
    if model.equality[i]:
        return fabs(excess) if fabs(excess) > LEVEL * size else 0
    return larger(excess, 0)


cdef inline bint is_minded(const Oracle* oracle, Index i) noexcept nogil:
    return oracle.region.kept or not oracle.model.equality[i]


cdef bint lies_inside(const Oracle* oracle, const double* x) noexcept nogil:
    cdef Index i
    for i in range(oracle.model.n_linear):
        if is_minded(oracle, i) and linear_violation(oracle.model, i, x) > 0:
            return False
    return True


cdef inline double freedom(const Oracle* oracle, const double* x, Index i) noexcept nogil:
    """A variable that is on a bound has to stay exactly there."""
    return unit(oracle, x, i) ** 2 if oracle.model.lower[i] < x[i] < oracle.model.upper[i] else 0


cdef bint lower_row(const Oracle* oracle, Row row, double drop, double* x) noexcept nogil:
    """By the shortest step. False if no variable is free."""
    cdef const Model* model = oracle.model
    cdef double total = 0
    cdef Index e, i
    for e in range(row.count):
        total += row.values[e] ** 2 * freedom(oracle, x, column_of(row, e))
    for e in range(row.count if total > 0 else 0):
        i = column_of(row, e)
        x[i] -= drop * row.values[e] * freedom(oracle, x, i) / total
        x[i] = clip(x[i], model.lower[i], model.upper[i])
    return total > 0


cdef void round_inside(const Oracle* oracle, double* x) noexcept nogil:
    """Mend what rounding has done, by Kaczmarz's method."""
    cdef const Model* model = oracle.model
    cdef double size, excess, margin
    cdef bint moved = True, wrong
    cdef Index i, _sweep
    for _sweep in range(SWEEPS):
        if not moved:
            return
        moved = False
        for i in range(model.n_linear):
            excess = excess_of(model, i, x, &size)
            margin = 0 if model.equality[i] else SUM_MARGIN * size
            wrong = fabs(excess) > SUM_MARGIN * size if model.equality[i] else excess > -margin / 2
            if wrong and is_minded(oracle, i) and 0 < fabs(excess + margin) <= DRIFT * size:
                moved |= lower_row(oracle, linear_row(model, i), excess + margin, x)


cdef void move_to_nearest(Oracle* oracle, double* x) noexcept nogil:
    if oracle.region.nearest != NULL and total_excess(oracle.model, x):
        oracle.region.nearest(oracle.region.data, NULL, x)
    if is_confined(oracle):
        round_inside(oracle, x)
    if oracle.region.kept and not lies_inside(oracle, x):
        oracle.region.nearest(oracle.region.data, NULL, x)
        round_inside(oracle, x)


cdef double total_excess(const Model* model, const double* x) noexcept nogil:
    """Of the rows that x breaks by more than a subproblem would."""
    cdef double total = 0, size, excess
    cdef Index i
    for i in range(model.n_linear):
        excess = excess_of(model, i, x, &size)
        excess = fabs(excess) if model.equality[i] else excess
        total += excess if excess > DRIFT * size else 0
    return total


cdef bint fit_assignment(Oracle* oracle, double* x) noexcept nogil:
    """Move the continuous variables inside. False if the assignment leaves them no room."""
    hold(&oracle.lattice, x)
    if oracle.lattice.n_free and oracle.model.n_linear:
        move_to_nearest(oracle, x)
    release(&oracle.lattice)
    return total_excess(oracle.model, x) == 0


cdef bint step_inwards(const Oracle* oracle, double* x) noexcept nogil:
    """Move one discrete variable to its next value, if that lessens the excess."""
    cdef const Lattice* lattice = &oracle.lattice
    cdef double least = total_excess(oracle.model, x), kept, excess, value = 0
    cdef Index best = -1, move, i
    for move in range(2 * lattice.count if least else 0):
        i = lattice.variables[move // 2]
        kept, x[i] = x[i], stepped(lattice, i, x[i], 1 if move % 2 else -1)
        excess = total_excess(oracle.model, x)
        if excess < least:
            least, best, value = excess, i, x[i]
        x[i] = kept
    if best >= 0:
        x[best] = value
    return best >= 0


cdef bint move_inside(Oracle* oracle, double* x) noexcept nogil:
    """From within the bounds to the nearest point, if the constraints leave any.

    An assignment that does not fit gives way to the rounded nearest point, with what rounding has
    broken mended step by step. False if that fails: x is then not worth a call.
    """
    cdef Index _step
    if oracle.lattice.held or not oracle.lattice.count:
        move_to_nearest(oracle, x)
        return True
    if fit_assignment(oracle, x):
        return True
    move_to_nearest(oracle, x)
    if fit_assignment(oracle, x):
        return True
    for _step in range(2 * oracle.lattice.count):
        if not step_inwards(oracle, x):
            break
    return fit_assignment(oracle, x)


cdef Detour open_detour(Oracle* oracle, const double* x, int count, double longest) noexcept nogil:
    cdef double* work = oracle.region.work + oracle.model.n
    fill(oracle.model.n, 0, work + oracle.model.n)
    return Detour(x, count, longest, 0, work, work + oracle.model.n)


cdef double find_room(Oracle* oracle, const double* x, double step, double* out) noexcept nogil:
    """The nearest point from which no probe of this relative step reaches a bound or an inequality.
    Returns the share of the step that there is room for, or 0."""
    cdef const Model* model = oracle.model
    cdef const double* tangents = oracle.region.tangents
    cdef Index n = model.n, i, k, _shrinking
    cdef double* margins = oracle.region.work + 3 * n
    cdef double length, share = 1
    fill(n, 0, margins)
    for i in range(n):
        length = step * difference_unit(oracle, x, i) * (model.lower[i] < model.upper[i])
        for k in range(0 if tangents == NULL else n):
            margins[k] = larger(margins[k], length * fabs(tangents[i * n + k]))
        margins[i] = larger(margins[i], length)
    copy(n, x, out)
    for _shrinking in range(SHRINKINGS):
        if oracle.region.nearest(oracle.region.data, margins, out):
            return share
        share *= SHRUNK
        scaled(n, SHRUNK, margins, margins)
    return 0


cdef bint lay_probes(
    const Oracle* oracle, const Detour* detour, Index i, const Stencil* probes, double* points
) noexcept nogil:
    """Returns whether they all have room."""
    cdef const Model* model = oracle.model
    cdef Index n = model.n, q, k
    cdef double* point
    cdef double step, place
    cdef bint fits = True
    for q in range(probes.count):
        point, step = points + q * n, probes.at[q] - detour.x[i]
        copy(n, detour.x, point)
        if oracle.region.tangents == NULL:
            point[i] = probes.at[q]
        else:
            axpy(n, step, oracle.region.tangents + i * n, point)
        axpy(n * (detour.pulls[i] != 0), step * detour.pulls[i], detour.inward, point)
        for k in range(n):
            place, point[k] = point[k], clip(point[k], model.lower[k], model.upper[k])
            fits &= place == point[k]
        fits = fits and lies_inside(oracle, point)
    return fits


cdef bint reroute(
    Oracle* oracle, Detour* detour, Index i, Stencil* probes, double* points
) noexcept nogil:
    """Write the probes of variable i, perhaps with another stencil. False if they are the usual.

    Where neither side has room, they lean inwards. Their slope then includes that of `inward`,
    times `pulls[i]`.
    """
    cdef Stencil usual = probes[0]
    cdef double origin = detour.x[i], step = usual.at[0] - origin
    cdef Index _side
    if lay_probes(oracle, detour, i, probes, points):
        return oracle.region.tangents != NULL
    for _side in range(2):
        step = -step
        probes.at[0], probes.at[1] = origin + step, origin + probes.count * step
        if lay_probes(oracle, detour, i, probes, points):
            return True
    if detour.share == 0:
        detour.share = find_room(oracle, detour.x, detour.longest, detour.inward) or -1.0
        axpy(oracle.model.n, -1, detour.x, detour.inward)
    probes[0] = usual
    if detour.share > 0:
        step = detour.share * detour.longest * difference_unit(oracle, detour.x, i)
        probes.count = detour.count
        probes.at[0], probes.at[1] = origin + step / detour.count, origin + step
        detour.pulls[i] = 1 / (probes.at[1] - origin)
    lay_probes(oracle, detour, i, probes, points)
    return True
