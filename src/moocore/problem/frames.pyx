"""Differences of noisy functions, along directions that are conjugate for a model of curvature.

Steps along the axes must be short enough for the stiffest direction, and noise then hides the
slope along a valley. The directions here are the model's principal axes, and each is
as long as its own curvature allows, so the error of a Newton step does not depend on the
conditioning (Coope, A Conjugate Direction Implementation of the BFGS Algorithm with Automatic
Scaling, 1987). The second differences along them test the model for free.
"""

# Where the model is flat, a direction is at most this many of the steps along an axis, and at most
# one reach or a share of the box.
cdef double LONGEST = 300
cdef double BOX_SHARE = 0.1
# A variable may be near zero by chance. So its reach is raised to this share of its box, but by no
# more than this factor, since bounds may be huge.
cdef double LEAST_REACH = 0.03
cdef double MOST_RAISED = 100
cdef double FRAME_MARGIN = 2  # so that the sum of two directions is still within the bounds
cdef double BEYOND = 2  # times the way to a bound: shortening a direction by more hides a valley


cdef inline double room(const Model* model, const double* x, Index i) noexcept nogil:
    return smaller(model.upper[i] - x[i], x[i] - model.lower[i])


cdef bint principal_axes(
    const Oracle* oracle, Frame* frame, const double* x, const double* metric
) noexcept nogil:
    """The two-sided directions. Conjugate ones would do for a quadratic, but these also keep a
    flat direction apart from one that is flat only because it bends away."""
    cdef Index n = oracle.model.n, count = 0, size = 0, i, c
    cdef double* vector = frame.work
    cdef double* reach = vector + n * n
    cdef double* values = reach + n
    cdef double extent = extent_of(oracle, x)
    for i in range(n):
        reach[i] = reach_of(oracle, x, extent, i) * (frame.ways[i] == BOTH_WAYS)
        count += reach[i] > 0
    for c in range(n):
        for i in range(n if reach[c] > 0 else 0):
            if reach[i] > 0:
                vector[size], size = metric[c * n + i] * reach[c] * reach[i], size + 1
    fill(n * n, 0, frame.directions)
    fill(n * n, 0, frame.duals)
    if count and not (eigen(count, vector, values, True, values + n) and values[0] > 0):
        return False
    for c in range(n):
        for i in range(n if reach[c] > 0 else 0):
            if reach[i] > 0:
                frame.directions[c * n + i] = vector[0] * reach[i] / sqrt(values[0])
                frame.duals[c * n + i] = vector[0] / reach[i] * sqrt(values[0])
                vector += 1
        values += reach[c] > 0
    return True


cdef bint leave_bound(
    const Model* model, Frame* frame, const double* x, const double* metric, Index c
) noexcept nogil:
    """Direction c takes variable c inwards, and the two-sided ones along the valley with it."""
    cdef Index n = model.n, i
    cdef double* direction = frame.directions + c * n
    cdef double sign = 1 if model.upper[c] - x[c] >= x[c] - model.lower[c] else -1, size
    direction[c] = sign
    for i in range(n):
        if frame.ways[i] == BOTH_WAYS:
            frame.duals[i * n + c] = dot(n, metric + c * n, frame.directions + i * n)
            axpy(n, -sign * frame.duals[i * n + c], frame.directions + i * n, direction)
    size = sqrt(sign * dot(n, metric + c * n, direction))
    scaled(n, 1 / size, direction, direction)
    frame.duals[c * n + c] = sign * size
    return 0 < size < INFINITY


cdef void shorten(const Model* model, Frame* frame, const double* x, Index c) noexcept nogil:
    """Keep a one-sided direction from taking any other variable beyond a bound."""
    cdef Index n = model.n, i
    cdef double* direction = frame.directions + c * n
    cdef double excess = 1
    for i in range(n):
        if i != c and direction[i] != 0:
            excess = larger(excess, FRAME_MARGIN * fabs(direction[i]) / room(model, x, i))
    scaled(n, 1 / excess, direction, direction)
    frame.duals[c * n + c] *= excess


cdef bint build_frame(
    const Oracle* oracle, Frame* frame, const double* x, const double* curvature, double change
) noexcept nogil:
    """Choose directions d with d' curvature d = change, or shorter ones that keep to the bounds.

    They are first made as if there were no bounds. A variable that they would take far beyond one
    gets a one-sided direction of its own. For the others, the bounds add to the metric.
    """
    cdef const Model* model = oracle.model
    cdef Index n = model.n, i, c
    cdef double* metric = frame.metric
    cdef double extent = extent_of(oracle, x), longest, width, square
    cdef bint hemmed = False, built
    scaled(n * n, 1 / change, curvature, metric)
    for i in range(n):
        longest, width = reach_of(oracle, x, extent, i), model.upper[i] - model.lower[i]
        if width < INFINITY:
            longest = clip(LEAST_REACH * width, longest, MOST_RAISED * longest)
        longest = smaller(smaller(LONGEST * oracle.noise_step, 1) * longest, BOX_SHARE * width)
        metric[i * n + i] += 1 / (longest * longest) if longest > 0 else 0
        frame.ways[i] = NO_WAY if longest == 0 else BOTH_WAYS if room(model, x, i) > 0 else INWARDS
    built = principal_axes(oracle, frame, x, metric)
    for i in range(n):
        square = 0
        for c in range(n):
            square += frame.directions[c * n + i] ** 2
        if square > (BEYOND * room(model, x, i)) ** 2:
            frame.ways[i], hemmed = INWARDS, True
        elif square > (room(model, x, i) / FRAME_MARGIN) ** 2:
            metric[i * n + i] += (FRAME_MARGIN / room(model, x, i)) ** 2
            hemmed = True
    built = built and (not hemmed or principal_axes(oracle, frame, x, metric))
    for c in range(n):
        if built and frame.ways[c] == INWARDS:
            built = leave_bound(model, frame, x, metric, c)
            shorten(model, frame, x, c)
    return built


cdef bint difference_in_frame(
    Oracle* oracle, const Selection* chosen, const double* x, const double* value, double* out,
    double* noise,
) noexcept nogil:
    """As `difference_jacobian`, in the oracle's frame, whose `bends` it sets."""
    cdef const Model* model = oracle.model
    cdef Frame* frame = oracle.frame
    cdef Index n = model.n, size = chosen.size, group = probe_group(model), start = 0, c, i, j
    cdef double* values = oracle.scratch + 2 * group * n
    cdef double* point
    cdef double first, second, slope, bend, twice, steepest = 0
    cdef bint finite = True
    while start < n:
        group = min(group, n - start)
        for c in range(start, start + group):
            point = oracle.scratch + 2 * (c - start) * n
            twice = 2 if frame.ways[c] == INWARDS else -1
            copy(n, frame.directions + c * n, point)
            for i in range(n):
                point[n + i] = clip(x[i] + twice * point[i], model.lower[i], model.upper[i])
                point[i] = clip(x[i] + point[i], model.lower[i], model.upper[i])
        if not ask(oracle, chosen, PROBES, 2 * group, oracle.scratch, values) and not go_on(oracle):
            return False
        for j in range(size):
            if noise[j] >= 0:
                continue
            fill(n if start == 0 else 0, 0, out + j * n)
            for c in range(start, start + group):
                first = values[2 * (c - start) * size + j] - value[j]
                second = values[(2 * (c - start) + 1) * size + j] - value[j]
                bend = second - 2 * first if frame.ways[c] == INWARDS else first + second
                slope = first - 0.5 * bend
                if not isfinite(bend):  # the model fails on one side
                    slope = first if isfinite(first) or frame.ways[c] == INWARDS else -second
                    bend, finite = 0, finite and isfinite(slope)
                frame.bends[c * model.n_raw + chosen.offset + j] = bend
                axpy(n, slope, frame.duals + c * n, out + j * n)
        start += group
    for i in range(n):
        slope = 0
        for c in range(n):
            slope += frame.duals[c * n + i] ** 2
        steepest = larger(steepest, sqrt(slope) * unit(oracle, x, i))
    for j in range(size):
        if noise[j] < 0:
            noise[j] = steepest * oracle.noise[chosen.offset + j]
    return settle(oracle) and finite
