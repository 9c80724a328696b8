"""A descent's Jacobians. Noisy ones are differenced in the frame of the BFGS matrix."""

cdef enum:
    FRAMES = 3  # for one Jacobian, each made stiffer by what the last one found
    CALIBRATIONS = 3  # at one point, since the first differences may step far too wide

# A second difference is at least this many levels. The slopes' errors then promise a decrease of
# n / (4 LEAST_BEND) levels, so it also grows with n.
cdef double LEAST_BEND = 64
cdef double STRETCH = 300  # the most by which a learned curvature may change a difference step
cdef double LOCAL = 0.1  # in units: the longest difference step, over which one level has to hold
cdef double MISJUDGED = 4  # the factor by which a second difference may differ from the model's


cdef double probe_gain(const Descent* d) noexcept nogil:
    """The levels in a second difference. Weak noise leaves room for more of them."""
    return larger(larger(LEAST_BEND, 4 * d.model.n), 1 / d.oracle.noise_step)


cdef double probe_change(const Descent* d) noexcept nogil:
    """The second difference of the Lagrangian that a frame aims at."""
    cdef double level = 0, error
    cdef Index row
    for row in range(d.sp.k):
        error = row_noise(d.oracle, row) + d.oracle.precision * fabs(d.here.f[row])
        level += fabs(d.memory.multipliers[row]) * error
    return level * probe_gain(d)


cdef bint fits_frame(Descent* d, double change) noexcept nogil:
    """Compare the second differences with the model, and stiffen it where they are larger.

    The rows count without their signs there, since each must be near its parabola. False if the
    frame was so much too wide that its slopes are of no use.
    """
    cdef const Model* model = d.model
    cdef const Frame* frame = &d.noise.frame
    cdef double* weights = d.oracle.raw_weights
    cdef Index n = model.n, c
    cdef double total, expected, worst = 0
    raw_multipliers(model, d.memory.multipliers, weights)
    for c in range(n):
        symmetric_times(n, d.memory.matrix, frame.directions + c * n, d.work)
        expected = dot(n, frame.directions + c * n, d.work) / change
        total = absolute_dot(model.n_raw, weights, frame.bends + c * model.n_raw) / change
        if frame.ways[c] == BOTH_WAYS and (
            total > MISJUDGED
            or (model.functions[0].jac.kernel == NULL and expected > 0.5 > MISJUDGED * total)
        ):
            d.memory.measured = False
        if total > larger(MISJUDGED, expected):
            add_outer(n, (total - expected) * change, frame.duals + c * n, d.memory.matrix)
        # A one-sided second difference also holds the slope's own truncation error.
        worst = larger(worst, total * (1 if frame.ways[c] == BOTH_WAYS else MISJUDGED))
    return worst <= MISJUDGED * MISJUDGED


cdef void choose_spans(Descent* d, const Point* point, bint has_slopes) noexcept nogil:
    """Fit the difference steps of a front's solve to the curvature that it has learned.

    Rounding and truncation balance over the length in which the Lagrangian changes by its own
    size. That size lies between what the values show, and that plus the front's range.
    """
    cdef Oracle* oracle = d.oracle
    cdef Index n = d.model.n, row, i
    cdef double size = 0, length, span, curvature
    oracle.spanned = (
        d.settings.frugal and d.goal.aim == ALONG_RAY and has_bfgs(d) and has_differences(d.model)
        and not d.memory.fresh and d.regime == d.memory.rest == SMOOTH
    )
    for row in range(d.sp.k if oracle.spanned else 0):
        length = absolute_dot(n, d.here.jac + row * n, point.x) if has_slopes else 0
        size += fabs(d.memory.multipliers[row]) * (fabs(point.f[row]) + length)
    for i in range(n if oracle.spanned else 0):
        length, curvature = unit(oracle, point.x, i), d.memory.matrix[i * n + i]
        span = clip(length, sqrt(size / curvature), sqrt((size + 1) / curvature))
        span = clip(span, length / STRETCH, length * STRETCH) if curvature > 0 else length
        oracle.spans[i] = smaller(span, d.model.upper[i] - d.model.lower[i])


cdef bint take_jacobian(Descent* d, Point* point) noexcept nogil:
    """Add the Jacobian to a point that has values."""
    cdef const Model* model = d.model
    cdef Frame* frame = &d.noise.frame
    cdef double change = 0
    cdef bint finite = False
    cdef int _attempt
    choose_spans(d, point, True)
    if is_noisy(d) and has_bfgs(d) and has_differences(model) and d.oracle.differences == CENTRAL:
        change = 0 if d.memory.fresh or d.goal.aim == FEASIBILITY else probe_change(d)
    for _attempt in range(FRAMES):
        if not (change > 0 and build_frame(d.oracle, frame, point.x, d.memory.matrix, change)):
            return evaluate_jacobian(d.oracle, point, False)
        fill(model.n * model.n_raw, 0, frame.bends)
        d.oracle.frame = frame
        finite = evaluate_jacobian(d.oracle, point, False)
        d.oracle.frame = NULL
        if not finite or fits_frame(d, change):
            break
    return finite


cdef bint renew_jacobian(Descent* d) noexcept nogil:
    """At `here`. False if it is left as it was."""
    copy_point(d.model, &d.here, &d.trial)
    if not take_jacobian(d, &d.trial):
        return False
    move_to_trial(d)
    return True


cdef inline bint difference_again(Descent* d) noexcept nogil:
    return has_differences(d.model) and renew_jacobian(d)


cdef bint recalibrate(Descent* d, const double* start) noexcept nogil:
    """Look for small variables at `here`, and difference again if there are new ones."""
    cdef bint changed = False
    cdef int _attempt
    for _attempt in range(CALIBRATIONS):
        if not calibrate(d.oracle, &d.here, start):
            break
        changed = True
        if not difference_again(d):
            break
    return changed


cdef bint has_left_its_noise(const Descent* d) noexcept nogil:
    """Whether `here` is too far from where its levels were measured to go by them."""
    cdef Index i
    for i in range(d.model.n if is_noisy(d) else 0):
        if fabs(d.here.x[i] - d.noise.place[i]) > LOCAL * unit(d.oracle, d.here.x, i):
            return True
    return False


cdef bint examine_values(Descent* d) noexcept nogil:
    """Measure the noise, unless that was done at this iterate. True if there is news."""
    cdef bint elsewhere = has_left_its_noise(d)
    if d.noise.examined != d.nit:
        d.noise.examined = d.nit
        if elsewhere or not is_noisy(d):
            copy(d.model.n, d.here.x, d.noise.place)
        if elsewhere:
            d.noise.news |= renew_noise(d.oracle, &d.here)
        else:
            d.noise.news |= measure_noise(d.oracle, &d.here, False)
    return d.noise.news
