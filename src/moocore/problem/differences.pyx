"""Jacobians by finite differences. No probe leaves the bounds, and see `region`.

Functions that are differenced alike share their probes, and are called one after the other at each.
The arrays of values and derivatives here begin at the first function of the selection.
"""

# A row whose differences keep less than this share of the digits, because its value is mostly a
# constant, is differenced again with steps WIDER_STEP times as long, twice at most.
cdef double KEPT_DIGITS = 0.375
cdef double WIDER_STEP = 30
# However noisy the values, longer steps than these shares of a unit would not give a local slope.
cdef double LONGEST_ONE_SIDED = 0.01
cdef double LONGEST_CENTRAL = 0.1
# Forward differences step this much wider if corrected for a curvature known to a few per cent.
cdef double CORRECTED = 6
cdef double AGREEMENT = 8  # two slopes agree within this many rounding errors of the values

# A slope into a bound that is this many times a function's value and other slopes is checked. It
# is replaced if a difference gives less than the share TEMPERED of it.
cdef double VERTICAL = 1e7
cdef double TEMPERED = 0.5
cdef Index MAX_VERTICAL = 100  # checks for one Jacobian, since each costs a call


cdef bint next_alike(Oracle* oracle, int order, Selection* chosen) noexcept nogil:
    """Select functions whose derivatives of this order are differenced at the same points.

    They are taken from those that the first row of `oracle.wanted` marks. False if there is none.
    """
    cdef const Model* model = oracle.model
    cdef signed char* marked = oracle.wanted
    cdef signed char* wanted = marked + model.n_functions
    cdef Index first = 0, last = 0, i
    cdef const Function* a
    cdef const Function* b
    while first < model.n_functions and not marked[first]:
        first += 1
    for i in range(first, model.n_functions):
        a, b = &model.functions[first], &model.functions[i]
        wanted[i] = (
            marked[i] and (a.jac.kernel == NULL) == (b.jac.kernel == NULL)
            and a.jac_scheme == b.jac_scheme and a.relative_step == b.relative_step
            and (order == 1 or a.hess_scheme == b.hess_scheme)
        )
        if wanted[i]:
            marked[i], last = False, i + 1
    if last:
        chosen[0] = select(model, first, last)
        chosen.wanted = wanted
    return last > 0


cdef inline Scheme scheme_of(const Oracle* oracle, const Selection* chosen) noexcept nogil:
    cdef Scheme scheme = oracle.model.functions[chosen.first].jac_scheme
    if oracle.noise_step > 0:
        return TWO_POINT if oracle.differences == FORWARD else THREE_POINT
    return TWO_POINT if scheme == AUTOMATIC and oracle.differences == FORWARD else scheme


cdef Index group_of(const Oracle* oracle, const Function* function) noexcept nogil:
    """The number of variables to probe in one batch: one, unless batches are of use."""
    cdef const Cache* cache = <const Cache*>oracle.cache
    cdef bint shared = cache != NULL and cache.share_out != NULL
    return probe_group(oracle.model) if function.vectorized or shared else 1


cdef inline void watch(
    Oracle* oracle, const Selection* chosen, const Stencil* probes, Index i, double origin,
    const double* value, const double* first, const double* second, const double* noise,
) noexcept nogil:
    """Note what one variable's probes say of noise, kinks and plateaus."""
    cdef double ratio = (probes.at[1] - origin) / (probes.at[0] - origin), near, far
    cdef double* bend = oracle.bend + chosen.offset
    cdef Index j
    for j in range(chosen.size):
        if noise[j] >= 0:  # its slopes are from a narrower pass
            continue
        near, far = first[j] - value[j], second[j] - value[j]
        bend[j] = larger(fabs(far - ratio * near), bend[j])
        if fabs(near) + fabs(far) > 0:
            oracle.still[i] = False


cdef bint straighten(
    Oracle* oracle, const Selection* chosen, const Detour* detour, const double* value,
    const double* noise, double* out,
) noexcept nogil:
    """Take from the slopes of probes that have leant inwards what is due to that."""
    cdef Index n = oracle.model.n, size = chosen.size, last = detour.count - 1, q, j
    cdef double* points = oracle.scratch
    cdef double* values = points + 2 * n
    cdef Stencil probes
    probes.count, probes.at[0], probes.at[1] = detour.count, 1.0 / detour.count, 1
    for q in range(probes.count):
        copy(n, detour.x, points + q * n)
        axpy(n, probes.at[q], detour.inward, points + q * n)
    if not ask(oracle, chosen, PROBES, probes.count, points, values) and not go_on(oracle):
        return False
    for j in range(size):
        if noise[j] < 0:
            axpy(
                n, -slope(&probes, 0, value[j], values[j], values[last * size + j]), detour.pulls,
                out + j * n,
            )
    return True


cdef inline void rate_rows(
    const Oracle* oracle, const Selection* chosen, const double* value, const double* signal,
    double finest, bint is_last, double* noise,
) noexcept nogil:
    """Set the `noise` of the rows that are done, from their largest change and the finest step."""
    cdef double precision = oracle.value_precision, enough = pow(precision, KEPT_DIGITS)
    cdef Index j
    for j in range(chosen.size):
        if noise[j] < 0 and oracle.noise_step > 0:
            noise[j] = (oracle.noise[chosen.offset + j] + precision * fabs(value[j])) / finest
        elif noise[j] < 0 and (signal[j] * enough >= precision * fabs(value[j]) or is_last):
            noise[j] = precision * fabs(value[j]) / finest if signal[j] > 0 else 0


cdef bint difference_on_tour(
    Oracle* oracle, const Selection* chosen, const double* x, const double* value, double step,
    bint is_last, double* out, double* noise,
) noexcept nogil:
    """As `difference_once`, with a probe at each place of a tour, and one halfway there from x."""
    cdef Index n = oracle.model.n, size = chosen.size, i, j
    cdef double* points = oracle.scratch
    cdef double* first = points + 2 * n
    cdef double* second = first + size
    cdef double* signal = second + size
    cdef double finest = INFINITY, surprise
    cdef Tour tour = open_tour(oracle, x)
    cdef Stencil probes
    probes.count, probes.at[0], probes.at[1] = 2, 0.5, 1
    fill(size, 0, signal)
    for j in range(size):
        if noise[j] < 0:
            fill(n, 0, out + j * n)
    while move_on(oracle, &tour, step):
        for i in range(n):
            points[i], points[n + i] = 0.5 * (x[i] + tour.place[i]), tour.place[i]
        if not ask(oracle, chosen, PROBES, 2, points, first) and not go_on(oracle):
            return False
        difference(n, tour.place, x, points)
        for j in range(size):
            if noise[j] < 0:
                surprise = slope(&probes, 0, value[j], first[j], second[j])
                surprise -= dot(n, out + j * n, points)
                axpy(n, surprise, tour.dual, out + j * n)
            signal[j] = larger(fabs(second[j] - value[j]), signal[j])
        for i in range(n if oracle.bend != NULL and oracle.noise_step == 0 else 0):
            if points[i] != 0:
                watch(oracle, chosen, &probes, i, 0, value, first, second, noise)
        finest = smaller(finest, 0.5 * tour.gain)
    rate_rows(oracle, chosen, value, signal, finest, is_last, noise)
    return settle(oracle)


cdef bint difference_once(
    Oracle* oracle, const Selection* chosen, const double* x, const double* value, double widen,
    double* out, double* noise,
) noexcept nogil:
    """Fill the rows of `out` whose `noise` is negative, and set it where they have digits enough.

    The noise is the rounding error of a row's slopes, over one unit of each variable.
    """
    cdef const Model* model = oracle.model
    cdef const Function* function = &model.functions[chosen.first]
    cdef Index n = model.n, size = chosen.size, group = group_of(oracle, function)
    cdef double* points = oracle.scratch
    cdef double* values = points + 2 * group * n
    cdef double* signal = values + 2 * group * size
    cdef double precision = oracle.value_precision, finest = INFINITY
    cdef double short = smaller(LONGEST_ONE_SIDED, widen * sqrt(precision))
    cdef double wide = smaller(LONGEST_CENTRAL, widen * cbrt(precision))
    cdef Scheme scheme = scheme_of(oracle, chosen)
    cdef Stencil probes[GROUP]
    cdef Stencil own
    cdef double origin
    cdef Index start = 0, width, count, c, i, j, q
    cdef const double* first
    cdef const double* second
    cdef bint noisy = oracle.noise_step > 0, watched = oracle.bend != NULL and not noisy
    cdef bint is_last = widen > WIDER_STEP or oracle.spanned
    cdef const double* diagonals = NULL
    if oracle.diagonals != NULL and oracle.differences == FORWARD and not noisy:
        diagonals, short = oracle.diagonals + chosen.offset * n, CORRECTED * short
    if noisy:
        wide = larger(oracle.noise_step, wide)
        short = wide * sqrt(wide) if scheme == TWO_POINT else wide
    if needs_tour(oracle, x, wide):
        return difference_on_tour(oracle, chosen, x, value, wide, is_last, out, noise)
    cdef bint confined = is_confined(oracle) and lies_inside(oracle, x)
    cdef bint rerouted[GROUP]
    cdef Detour detour
    if confined:
        detour = open_detour(
            oracle, x, 1 if scheme == TWO_POINT else 2, short if scheme == TWO_POINT else wide
        )
    fill(size, 0, signal)
    for q in range(2 * group):
        copy(n, x, points + q * n)
    while start < n:
        width, count = min(group, n - start), 0
        for c in range(width):
            i = start + c
            if function.relative_step != NULL:
                short = wide = widen * function.relative_step[i]
            probes[c] = stencil(oracle, x, i, scheme, short, wide)
            rerouted[c] = confined and reroute(oracle, &detour, i, &probes[c], points + count * n)
            for q in range(0 if confined else probes[c].count):
                points[(count + q) * n + i] = probes[c].at[q]
            count += probes[c].count
        if count and not ask(oracle, chosen, PROBES, count, points, values) and not go_on(oracle):
            return False
        count = 0
        for c in range(width):
            i = start + c
            first = second = value
            for q in range(probes[c].count):
                second = values + count * size
                first = second if q == 0 else first
                points[count * n + i] = x[i]
                count += 1
            own, origin = probes[c], x[i]  # so that the compiler divides once for all rows
            for j in range(size):
                if noise[j] < 0:
                    out[j * n + i] = slope(&own, origin, value[j], first[j], second[j])
                    if diagonals != NULL and probes[c].count == 1 and not rerouted[c]:
                        out[j * n + i] -= (probes[c].at[0] - x[i]) / 2 * diagonals[j * n + i]
                signal[j] = larger(fabs(first[j] - value[j]), signal[j])
                signal[j] = larger(fabs(second[j] - value[j]), signal[j])
            if watched and probes[c].count:
                watch(oracle, chosen, &probes[c], i, x[i], value, first, second, noise)
            if probes[c].count and model.lower[i] < x[i] < model.upper[i]:
                finest = smaller(finest, fabs(probes[c].at[0] - x[i]) / unit(oracle, x, i))
        start += width
    if confined and detour.share > 0 and not straighten(oracle, chosen, &detour, value, noise, out):
        return False
    rate_rows(oracle, chosen, value, signal, finest, is_last, noise)
    return settle(oracle)


cdef bint sharpen_column(
    Oracle* oracle, const Selection* chosen, const double* x, const double* value,
    const double* errors, Index i, double ratio, double* jac,
) noexcept nogil:
    """Difference variable i again with steps `ratio` times as long, or else with its square root.

    `errors` are the values' rounding errors. A new slope must agree with the old to within what
    those allow, so a step that is too long does no harm.
    """
    cdef const Model* model = oracle.model
    cdef Index n = model.n, size = chosen.size, j, q, _attempt
    cdef double* point = oracle.scratch
    cdef double* values = point + 2 * n
    cdef double short = sqrt(oracle.value_precision), wide = cbrt(oracle.value_precision), new
    cdef double enough = pow(oracle.value_precision, KEPT_DIGITS)
    cdef Scheme scheme = scheme_of(oracle, chosen)
    cdef Stencil probes = stencil(oracle, x, i, scheme, short, wide)
    cdef double h = fabs(probes.at[0] - x[i])
    cdef bint lost = False
    for j in range(size if probes.count else 0):
        lost = lost or fabs(jac[j * n + i]) * h * enough < errors[j]
    for _attempt in range(2):
        if not lost:
            break
        probes = stencil(oracle, x, i, scheme, ratio * short, ratio * wide)
        for q in range(probes.count):
            copy(n, x, point + q * n)
            point[q * n + i] = probes.at[q]
        if not ask(oracle, chosen, PROBES, probes.count, point, values):
            return False
        lost, ratio = False, sqrt(ratio)
        for j in range(size):
            new = slope(&probes, x[i], value[j], values[j], values[(probes.count - 1) * size + j])
            if fabs(new - jac[j * n + i]) * h <= AGREEMENT * errors[j]:
                jac[j * n + i] = new
            else:
                lost = lost or fabs(jac[j * n + i]) * h * enough < errors[j]
    return True


cdef bint sharpen_lost_slopes(
    Oracle* oracle, const Selection* chosen, const double* x, const double* value, double* jac
) noexcept nogil:
    """A variable near zero among very large ones has a step that their rounding can swallow."""
    cdef const Function* functions = oracle.model.functions
    cdef Index n = oracle.model.n, begin, i, j, f
    cdef double* errors = oracle.scratch + 2 * (n + chosen.size)
    cdef double extent = extent_of(oracle, x), ratio
    cdef bint measured = False
    for i in range(n if functions[chosen.first].relative_step == NULL else 0):
        ratio = dwarfing(oracle, x, extent, i)
        if ratio == 1:
            continue
        for f in range(chosen.first, chosen.first if measured else chosen.last):
            begin = functions[f].offset - chosen.offset
            for j in range(begin, begin + functions[f].size):
                errors[j] = fabs(value[j]) + absolute_dot(n, jac + j * n, x)
                errors[j] *= oracle.value_precision * is_wanted(chosen, f)
        measured = True
        if not sharpen_column(oracle, chosen, x, value, errors, i, ratio, jac):
            return False
    return True


cdef bint mend_column(
    Oracle* oracle, const Selection* chosen, const double* x, const double* value, Index i,
    double* jac,
) noexcept nogil:
    """Replace what is not finite in column i by a short one-sided difference, on either side."""
    cdef const Model* model = oracle.model
    cdef Index n = model.n, j, side
    cdef double* point = oracle.scratch
    cdef double* values = point + n
    cdef double h = larger(sqrt(oracle.value_precision), oracle.noise_step) * unit(oracle, x, i)
    cdef bint whole = False
    for side in range(3):
        whole = True
        for j in range(chosen.size):
            if h == 0:
                jac[j * n + i] = 0
            whole = whole and isfinite(jac[j * n + i])
        if whole or side == 2:
            break
        copy(n, x, point)
        point[i] = clip(x[i] + (-h if side else h), model.lower[i], model.upper[i])
        if point[i] == x[i]:
            continue
        if not ask(oracle, chosen, PROBES, 1, point, values):
            return False
        for j in range(chosen.size):
            if not isfinite(jac[j * n + i]):
                jac[j * n + i] = (values[j] - value[j]) / (point[i] - x[i])
    return whole


cdef bint difference_jacobian(
    Oracle* oracle, const Selection* chosen, const double* x, const double* value, double* out,
    double* noise,
) noexcept nogil:
    """False if the Jacobian is not finite or the solver has to halt.

    The rows of functions that the selection skips must be finite, with a noise of 0 or more.
    """
    cdef const Function* functions = oracle.model.functions
    cdef Index n = oracle.model.n, i, j
    cdef double widen = 1
    cdef bint pending = True
    for i in range(chosen.first, chosen.last):
        if is_wanted(chosen, i):
            fill(functions[i].size, -1, noise + functions[i].offset - chosen.offset)
    if oracle.frame != NULL and functions[chosen.first].relative_step == NULL:
        return difference_in_frame(oracle, chosen, x, value, out, noise)
    while pending:
        if not difference_once(oracle, chosen, x, value, widen, out, noise):
            return False
        widen *= WIDER_STEP
        pending = False
        for j in range(chosen.size):
            pending = pending or noise[j] < 0
    if not all_finite(chosen.size * n, out):
        for i in range(n):
            if not mend_column(oracle, chosen, x, value, i, out):
                return False
    return oracle.noise_step > 0 or sharpen_lost_slopes(oracle, chosen, x, value, out)


cdef bint temper_vertical_slopes(
    Oracle* oracle, const Selection* chosen, const double* x, const double* value, double* jac
) noexcept nogil:
    """Replace a slope that a guard such as max(x, 1e-30) has left finite but absurd.

    It would drown every other entry of its gradient. A steep slope that is real is kept.
    """
    cdef const Model* model = oracle.model
    cdef Index n = model.n, budget = MAX_VERTICAL, i, j
    cdef double ordinary, steepest, given
    cdef double* row
    for j in range(chosen.size):
        row, ordinary, steepest = jac + j * n, fabs(value[j]), 0
        for i in range(n):
            given = fabs(row[i]) * unit(oracle, x, i)
            steepest = larger(steepest, given)
            ordinary = larger(ordinary, given if model.lower[i] < x[i] < model.upper[i] else 0)
        for i in range(n if steepest > VERTICAL * ordinary > 0 else 0):
            if budget > 0 and fabs(row[i]) * unit(oracle, x, i) > VERTICAL * ordinary:
                budget -= 1
                given, row[i] = row[i], INFINITY
                mend_column(oracle, chosen, x, value, i, jac)
                if not 0 < row[i] / given < TEMPERED:
                    row[i] = given
    return oracle.halt == RUNNING


cdef bint check_given_jacobian(
    Oracle* oracle, Index index, const double* x, const double* value, double* jac, bint strict
) noexcept nogil:
    """Whether a function's own Jacobian is finite, once its slopes on the bounds are mended.

    Unless `strict`, a function that leaves a bound vertically, as sqrt(x) does, gets a steep finite
    slope. Without it no method could step onto that bound.
    """
    cdef const Model* model = oracle.model
    cdef Selection chosen = select(model, index, index + 1)
    cdef Index i
    if all_finite(chosen.size * model.n, jac):
        return not model.bounded or temper_vertical_slopes(oracle, &chosen, x, value, jac)
    for i in range(0 if strict else model.n):
        if x[i] == model.lower[i] or x[i] == model.upper[i]:
            if not mend_column(oracle, &chosen, x, value, i, jac):
                return False
    return oracle.halt == RUNNING and all_finite(chosen.size * model.n, jac)
