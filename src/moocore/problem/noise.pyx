"""Measure the noise of the user's functions.

A level is the scatter of eight values on a short line about the parabola that fits them (after
Moré and Wild, Estimating Computational Noise, 2011). Three things differ from that paper. The
points are unevenly spaced, since a straight line that is rounded at even spacings can stay
straight. The line begins a little way from x, where a descent may have found a kink or a jump. And
a second line, on the other side of x, must agree with the first, since noise is everywhere and a
kink or the wall of a penalty is not.
"""

cdef enum:
    FITTED = 3  # the terms of a parabola
    SPACINGS = 6  # each WIDER_LINE times the last, up to 0.03 units
    ACROSS = 4  # places on the way across the box, since a value may come back to where it was
    FIRST_COARSE = 3  # the first of them that spans the changes of an adaptive solver's mesh

cdef double FINEST = 1e-6  # in units: above the rounding of a float32, and far below curvature
cdef double WIDER_LINE = 8
cdef double ASIDE = 1e-3  # in units, from x to the line
cdef double LINE_ROOM = 1e-2  # in units: enough for all but the widest lines
cdef double DECAY = 1e-4  # the last two terms of a fit are below this share of a smooth line's
cdef double QUIET_ROUNDINGS = 30  # a level below this many rounding errors is no noise
cdef double DISAGREE = 5  # two estimates of one level differ by this factor once in 500 times
cdef double QUIETER = 2.5  # and a level is this much below an equal one once in 100
cdef double WIDE = 0.05  # in units: a move that shows how much a function varies
cdef double LOUDEST = 0.01  # of that variation, over a unit: more is the shape of the function
cdef double FARTHEST = 4  # in units: what stands for the far side of the box, if there is none
cdef double TINY = 2e-4  # of the change to there: the rounding of a result to three digits
cdef double LONGEST_STEP = 0.1  # in units, of a difference
cdef double FALLEN = 4  # the factor by which a value may fall before its level is measured again
cdef double NEAR_ZERO = 100  # levels, within which a value's size says nothing
cdef double WIDENED = 100  # times the usual step: more than a large constant commonly needs
cdef double BENT = 1e-3  # a second difference above this share of the first ones is suspect
cdef double CLOSER = 1e-3  # of the difference step: a parabola's error is then 1e-6 of its bend
cdef double BEND_LEFT = 0.1 * CLOSER  # of the bend: far above that error, and far below a kink's

cdef double PLACES[LINE_POINTS]
PLACES = [0, 1.09, 1.87, 3.21, 4.03, 4.82, 6.17, 7]

cdef double POLYNOMIALS[LINE_POINTS * LINE_POINTS]  # orthonormal over the places, by degree


cdef void make_polynomials() noexcept:
    cdef Index degree, q
    for degree in range(LINE_POINTS):
        for q in range(LINE_POINTS):
            POLYNOMIALS[degree * LINE_POINTS + q] = (PLACES[q] / 3.5 - 1) ** degree / 3
        extend_basis(LINE_POINTS, degree, POLYNOMIALS)
        extend_basis(LINE_POINTS, degree, POLYNOMIALS)  # twice is enough to reach rounding


make_polynomials()


cdef inline double* line_values(const Oracle* oracle) noexcept nogil:
    """(LINE_POINTS, n_raw). The points come before them."""
    return oracle.line + LINE_POINTS * oracle.model.n


cdef inline double* line_levels(const Oracle* oracle) noexcept nogil:
    """(2, n_raw): those of a line, and of the line that is to confirm them."""
    return line_values(oracle) + LINE_POINTS * oracle.model.n_raw


cdef void place(const Oracle* oracle, const double* x, double length, Index q) noexcept nogil:
    """Point q of the line: `length` units along a direction that leads away from the bounds. A
    negative one reverses it in those variables that have room."""
    cdef const Model* model = oracle.model
    cdef double move
    cdef Index i
    for i in range(model.n):
        move = length * fabs(oracle.irregular[i]) * unit(oracle, x, i)
        move = move if room(model, x, i) > LINE_ROOM * unit(oracle, x, i) else fabs(move)
        move = move if model.upper[i] - x[i] >= x[i] - model.lower[i] else -move
        oracle.line[q * model.n + i] = clip(x[i] + move, model.lower[i], model.upper[i])


cdef bint sample(Oracle* oracle, Index first, Index last, const double* step) noexcept nogil:
    """Evaluate some points of the line: the values, or with a `step`, the given slopes along it."""
    cdef const Model* model = oracle.model
    cdef Index n = model.n, size = model.n_raw, q, i, j
    cdef Selection chosen = select(model, 0, model.n_functions)
    cdef double* out = line_values(oracle) + first * size
    if step == NULL:
        ask(oracle, &chosen, PROBES, last - first, oracle.line + first * n, out)
    for q in range(first, first if step == NULL else last):
        fill(size, 0, out + (q - first) * size)
        for i in range(dense_functions(model)):
            chosen = select(model, i, i + 1)
            fill(chosen.size * n, 0, oracle.scratch)
            if model.functions[i].paired and go_on(oracle):
                ask(oracle, &chosen, PROBES, 1, oracle.line + q * n, oracle.scratch)
            if model.functions[i].jac.kernel != NULL and go_on(oracle):
                ask(oracle, &chosen, JACOBIANS, 1, oracle.line + q * n, oracle.scratch)
            for j in range(chosen.size):
                out[(q - first) * size + chosen.offset + j] = dot(n, oracle.scratch + j * n, step)
    return settle(oracle) and all_finite((last - first) * size, out)


cdef double scatter(const double* values, Index stride, bint last_try) noexcept nogil:
    """The level that one function shows on the line, or -1 if it has hardly moved."""
    cdef double rises[LINE_POINTS]
    cdef double squares[LINE_POINTS]
    cdef double least = INFINITY, total = 0, jump
    cdef Index moves = 0, q
    for q in range(LINE_POINTS):
        rises[q] = values[q * stride] - values[0]
        jump = fabs(rises[q] - rises[q - 1]) if q else 0
        if jump > 0:
            moves, least = moves + 1, smaller(least, jump)
    if moves == 0 or (2 * moves < LINE_POINTS and not last_try):
        return -1
    if moves < LINE_POINTS - 1:
        return least / sqrt(12)  # the error of rounding to that
    jump = max_abs(LINE_POINTS, rises)
    for q in range(FITTED, LINE_POINTS):
        squares[q] = (dot(LINE_POINTS, POLYNOMIALS + q * LINE_POINTS, rises) / jump) ** 2
        total += squares[q]
    if squares[LINE_POINTS - 2] + squares[LINE_POINTS - 1] < DECAY * total:
        return 0
    return jump * sqrt(total / (LINE_POINTS - FITTED))


cdef const double* far_values(Oracle* oracle, const double* x, double share) noexcept nogil:
    """At a share of the way to the far corner of the box."""
    cdef const Model* model = oracle.model
    cdef Index i
    place(oracle, x, FARTHEST, 0)
    for i in range(model.n):
        if model.upper[i] - model.lower[i] < INFINITY:
            oracle.line[i] = model.upper[i] if oracle.line[i] > x[i] else model.lower[i]
        oracle.line[i] -= (1 - share) * (oracle.line[i] - x[i])
    sample(oracle, 0, 1, NULL)
    return line_values(oracle)


cdef void drop_steps(Oracle* oracle, const Point* point, double* levels) noexcept nogil:
    """What moves only on the widest line is a step, unless it is tiny beside the whole function."""
    cdef const double* far = far_values(oracle, point.x, 1)
    cdef Index j
    for j in range(oracle.model.n_raw):
        if not levels[j] <= TINY * fabs(far[j] - point.raw[j]):
            levels[j] = smaller(levels[j], 0)


cdef double scan(
    Oracle* oracle, const Point* point, const double* step, double start, int first, double* levels
) noexcept nogil:
    """Widen a line until each function moves on it, and set its level. Returns where it ends.

    Slopes that move only on a coarse line are those of a table, and no noise.
    """
    cdef const Model* model = oracle.model
    cdef Index size = model.n_raw, last = LINE_POINTS - 1, q, j
    cdef const double* values = line_values(oracle)
    cdef double spacing = FINEST * WIDER_LINE ** first * (1 if start > 0 else -1), end = 0, error
    cdef bint moved, doubtful = False, found = oracle.noise_step > 0
    cdef int rung
    fill(size, -1, levels)
    for rung in range(first, SPACINGS if step == NULL else FIRST_COARSE):
        for q in range(LINE_POINTS):
            place(oracle, point.x, start + spacing * PLACES[q], q)
        spacing, moved = WIDER_LINE * spacing, rung == first
        for j in range(size):
            if levels[j] < 0 and not moved:
                if not sample(oracle, last, LINE_POINTS, step):
                    return end
                for q in range(size):
                    moved |= levels[q] < 0 and values[last * size + q] != values[q]
                break
        if not moved:
            continue
        doubtful = rung == SPACINGS - 1 and not found and first == 0
        if not sample(oracle, rung > first, last + (rung == first), step):
            return end
        end = start + spacing
        for j in range(size):
            if levels[j] < 0:
                levels[j] = scatter(values + j, size, rung == SPACINGS - 1)
                error = fabs(values[j]) + fabs(values[last * size + j] - values[j]) / fabs(spacing)
                error += row_absolute_dot(raw_row(model, point, j), point.x)
                if 0 < levels[j] < QUIET_ROUNDINGS * DBL_EPSILON * error:
                    levels[j] = 0
                found |= levels[j] > 0
    if doubtful and found:
        drop_steps(oracle, point, levels)
    return end


cdef bint confirm(
    Oracle* oracle, const Point* point, const double* step, double start, int first, double* levels
) noexcept nogil:
    """Pool the levels with those of another line, or take the less. False if the model fails."""
    cdef double* others = levels + oracle.model.n_raw
    cdef Index j
    if scan(oracle, point, step, start, first, others) == 0:
        return False
    for j in range(oracle.model.n_raw):
        if DISAGREE * smaller(levels[j], others[j]) < larger(levels[j], others[j]):
            levels[j] = smaller(levels[j], others[j])
        elif levels[j] > 0:
            levels[j] = sqrt(0.5) * sqrt(levels[j] * levels[j] + others[j] * others[j])
    return True


cdef bint estimate(
    Oracle* oracle, const Point* point, const double* step, int first, double* levels
) noexcept nogil:
    """Set the levels. One that is far from what was known takes two lines. False after a halt."""
    cdef Index size = oracle.model.n_raw, j
    cdef double end = scan(oracle, point, step, ASIDE, first, levels)
    cdef bint news = False
    if end == 0 and oracle.halt == RUNNING:  # the model fails on that side
        end = scan(oracle, point, step, -ASIDE, first, levels)
    for j in range(size):
        news |= levels[j] > DISAGREE * oracle.noise[j] or 0 < QUIETER * levels[j] < oracle.noise[j]
    end *= 2 if fabs(end) < LONGEST_STEP else 1
    # A coarse line is long enough to meet a second kink by chance, and so needs two to agree.
    if news and (not confirm(oracle, point, step, -end, first, levels) or first > 0):
        return confirm(oracle, point, step, end, first, levels) and oracle.halt == RUNNING
    return oracle.halt == RUNNING


cdef double* variations(Oracle* oracle, const Point* point) noexcept nogil:
    """How much each function changes over a unit. It is negative where that cannot be told."""
    cdef Index size = oracle.model.n_raw, j
    cdef double* values = line_values(oracle)
    cdef double up, down
    place(oracle, point.x, WIDE, 0)
    place(oracle, point.x, -WIDE, 1)
    sample(oracle, 0, 2, NULL)
    for j in range(size):
        up, down = fabs(values[j] - point.raw[j]), fabs(values[size + j] - point.raw[j])
        values[j] = larger(up, larger(down, -1)) / WIDE if up == up else larger(down, -1) / WIDE
    return values


cdef inline double magnitude(const Oracle* oracle, const Point* point, Index j) noexcept nogil:
    return fabs(point.raw[j]) + NEAR_ZERO * oracle.noise[j]


cdef void set_step(Oracle* oracle, const Point* point, const double* sizes) noexcept nogil:
    """Central differences balance noise against curvature at the cube root of its share."""
    cdef double share = 0
    cdef Index j
    for j in range(oracle.model.n_raw):
        if oracle.noise[j] > 0:
            share = larger(share, oracle.noise[j] / larger(sizes[j], oracle.noise[j]))
            share = larger(share, oracle.value_precision)
        oracle.noise_at[j] = magnitude(oracle, point, j)
    oracle.noise_step = smaller(cbrt(share), LONGEST_STEP)


cdef inline Index first_unknown(const Oracle* oracle) noexcept nogil:
    """The first raw value whose level the user has not declared."""
    return 0 if oracle.declared == NULL else oracle.model.functions[0].size


cdef void forget_noise(Oracle* oracle) noexcept nogil:
    """Go back to the levels that the user has declared."""
    oracle.noise_step = 0
    fill(2 * oracle.model.n_raw, 0, oracle.noise)
    if oracle.declared != NULL:
        copy(oracle.model.functions[0].size, oracle.declared, oracle.noise)


cdef void choose_noise_step(Oracle* oracle, const Point* point) noexcept nogil:
    """Put declared levels to use, at a point that has values."""
    if oracle.noise_step == 0 and oracle.declared != NULL:
        if max_abs(oracle.model.n_raw, oracle.noise) > 0:
            set_step(oracle, point, variations(oracle, point))


cdef bint adopt(Oracle* oracle, const Point* point, double* levels, double loudest) noexcept nogil:
    """Take up new levels. A known one falls no faster than its value, since a line can miss it."""
    cdef Index size = oracle.model.n_raw, j
    cdef bint changed = False, noisy = oracle.noise_step > 0
    cdef const double* sizes
    cdef double old
    for j in range(size):
        noisy |= levels[j] > 0
    if not noisy:
        return False
    sizes = variations(oracle, point)
    for j in range(first_unknown(oracle), size):
        old = oracle.noise[j]
        if old > 0:
            oracle.noise[j] *= smaller(1, magnitude(oracle, point, j) / oracle.noise_at[j])
        if DBL_EPSILON * sizes[j] < levels[j] <= loudest * fabs(sizes[j]):
            oracle.noise[j] = larger(oracle.noise[j], levels[j])
        changed |= not 0.5 * old <= oracle.noise[j] <= 2 * old
    set_step(oracle, point, sizes)
    return changed and oracle.halt == RUNNING


cdef bint measure_noise(Oracle* oracle, const Point* point, bint coarse) noexcept nogil:
    """Measure the values' noise beside a point, and say whether a level has changed.

    A `coarse` line also takes small jumps and kinks for noise, if they are everywhere.
    """
    cdef double* levels = line_levels(oracle)
    if first_unknown(oracle) == oracle.model.n_raw:
        return False
    return estimate(oracle, point, NULL, FIRST_COARSE if coarse else 0, levels) and adopt(
        oracle, point, levels, LOUDEST if coarse else INFINITY
    )


cdef bint renew_noise(Oracle* oracle, const Point* point) noexcept nogil:
    """The same far from where the levels were measured, so that they may fall as well."""
    cdef Index size = oracle.model.n_raw, j
    cdef double* levels = line_levels(oracle)
    cdef bint vanished = False, fallen = False
    if first_unknown(oracle) == size or not estimate(oracle, point, NULL, 0, levels):
        return False
    for j in range(first_unknown(oracle), size):
        vanished |= levels[j] <= 0 < oracle.noise[j]
    if vanished and not estimate(oracle, point, NULL, FIRST_COARSE, levels):
        return False
    for j in range(first_unknown(oracle), size):
        if QUIETER * levels[j] < oracle.noise[j] and oracle.noise[j] > 0:
            oracle.noise[j], fallen = 0, True
    return adopt(oracle, point, levels, LOUDEST if vanished else INFINITY) or fallen


cdef bint is_drowned(Oracle* oracle, const double* x, const double* raw) noexcept nogil:
    """Whether an objective's estimated noise rules out a certificate. One solve knows of no range
    but the changes on the way across the box, which take a few calls if the noise is loud."""
    cdef Index size = oracle.model.functions[0].size, j, k
    cdef const double* values = line_values(oracle)
    cdef double* ranges = line_values(oracle) + oracle.model.n_raw
    cdef bint drowned = oracle.declared == NULL and oracle.noise_step >= LONGEST_STEP
    fill(size, 0, ranges)
    for k in range(ACROSS):
        if not drowned:
            break
        far_values(oracle, x, 0.5 ** k)
        drowned = False
        for j in range(size):
            ranges[j] = larger(fabs(values[j] - raw[j]), ranges[j])
            drowned |= says_nothing(oracle.noise[j], ranges[j])
    return drowned


cdef bint measure_slope_noise(
    Oracle* oracle, const Point* point, const double* step
) noexcept nogil:
    """The same for given Jacobians. Their level is the error of the change that they predict for
    a step which has failed, since they cannot steer towards a smaller decrease than that."""
    cdef double* levels = line_levels(oracle)
    return estimate(oracle, point, step, 0, levels) and adopt(oracle, point, levels, INFINITY)


cdef bint settle_noise(Oracle* oracle, const Point* point) noexcept nogil:
    """For a solver that keeps one level throughout. True if the point's differences are stale."""
    if oracle.noise_step > 0:
        return False
    choose_noise_step(oracle, point)
    if has_differences(oracle.model):
        measure_noise(oracle, point, False)
    return oracle.noise_step > 0 and has_differences(oracle.model)


cdef bint noise_is_stale(const Oracle* oracle, const Point* point) noexcept nogil:
    """Whether a value is far smaller than where its level was measured, which may be relative."""
    cdef Index j
    for j in range(first_unknown(oracle), oracle.model.n_raw):
        if oracle.noise[j] > 0 and FALLEN * magnitude(oracle, point, j) < oracle.noise_at[j]:
            return True
    return False


cdef inline double step_taken(const Oracle* oracle, const Point* point, Index j) noexcept nogil:
    """In units, by the differences of a clean function. It shows in the error of their slopes."""
    if point.raw_noise[j] == 0:
        return 0
    return oracle.value_precision * fabs(point.raw[j]) / point.raw_noise[j]


cdef bint lost_first_steps(const Oracle* oracle, const Point* point) noexcept nogil:
    """Whether forward differences had to be widened, as they are for a rounded function."""
    cdef Index j
    for j in range(0 if oracle.spanned else oracle.model.n_raw):
        if step_taken(oracle, point, j) > WIDENED * sqrt(oracle.value_precision):
            return True
    return False


cdef int judge_differences(Oracle* oracle, const Point* point, bint doubted) noexcept nogil:
    """Whether noise or a kink has got into a point's central differences.

    It takes one call, much closer than their probes, and only if the second differences are large
    or the point is `doubted`. At a corner of the box there are none, so the slopes are tested.
    """
    cdef const Model* model = oracle.model
    cdef Index n = model.n, i, j
    cdef double wide = cbrt(oracle.value_precision), short = sqrt(oracle.value_precision), error
    cdef double* move = oracle.line + n
    cdef const double* values = line_values(oracle)
    cdef Row slopes
    cdef double widened
    cdef bint corner = True
    cdef Stencil probes
    for i in range(n):
        probes = stencil(oracle, point.x, i, AUTOMATIC, short, wide)
        move[i] = CLOSER * oracle.irregular[i] * (probes.at[0] - point.x[i]) * (probes.count == 2)
        corner &= probes.count < 2
    for j in range(model.n_raw):
        doubted |= CLOSER * point.bend[j] > BENT * row_absolute_dot(raw_row(model, point, j), move)
    if not (doubted or corner):
        return CLEAN
    if corner:
        place(oracle, point.x, short, 0)
    for i in range(n):
        if not corner:
            oracle.line[i] = clip(point.x[i] + move[i], model.lower[i], model.upper[i])
        move[i] = oracle.line[i] - point.x[i]
    for j in range(model.n_raw if sample(oracle, 0, 1, NULL) else 0):
        slopes = raw_row(model, point, j)
        error = QUIET_ROUNDINGS * oracle.precision * (
            fabs(values[j]) + row_absolute_dot(slopes, point.x)
        )
        widened = larger(1, step_taken(oracle, point, j) / wide)
        error += BEND_LEFT * point.bend[j] / widened
        error += BENT * corner * row_absolute_dot(slopes, move)
        if (corner or point.bend[j] > 0) and (
            fabs(values[j] - point.raw[j] - row_dot(slopes, move)) > error
        ):
            return DOUBTFUL if corner else ROUGH
    return CLEAN
