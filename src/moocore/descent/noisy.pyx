"""The end of a descent on a noisy model.

No residual can reach the tolerance there. A point is instead accepted once the model promises no
more than the noise. That is a proof only if the model's curvature is not too large, which BFGS
cannot vouch for, since it learns nothing from steps that the noise hides. So the Lagrangian's
Hessian is measured, and is trusted for as long as the second differences of each Jacobian agree.
"""

cdef enum:
    MEASUREMENTS = 6  # in a row. Each can find about a tenth of the curvature that the last left.

cdef double WIDER = 4  # the second differences of a measurement, over those of a Jacobian
cdef double SOFTENED = 0.5  # a model that has fallen below this share may have further to fall
cdef double LEAST = 1e-3  # of the frame's curvature: a smaller eigenvalue may be truncation error
# Of a measurement's second difference: more than a slope's error can be
cdef double UPHILL_SHARE = 1


cdef void noise_layout(Descent* d, Index side, Arena* arena) noexcept nogil:
    """`side` is n, or 0 if the method has no matrices."""
    cdef Frame* frame = &d.noise.frame
    cdef Index area = side * side, parts = d.model.m + 1
    frame.directions, frame.duals = doubles(arena, area), doubles(arena, area)
    frame.bends, frame.ways = doubles(arena, side * d.model.n_raw), flags(arena, side)
    frame.metric, frame.work = doubles(arena, area), d.work
    d.noise.place = doubles(arena, d.model.n)
    d.noise.hessians = doubles(arena, parts * area)
    d.noise.rises = doubles(arena, parts * (side + 2))


cdef inline bint promises_noise(const Descent* d) noexcept nogil:
    return is_noisy(d) and -d.search.predicted <= d.search.noise


cdef bint is_within_noise(const Descent* d, bint stalled) noexcept nogil:
    """Whether the model promises no more than the noise.

    Exact slopes can do better than noisy values, so they go on while the residual falls.
    """
    if not (is_noisy(d) and d.curvature.dense):
        return False
    return is_unresolved(d, 1) if stalled else promises_noise(d) and (
        has_differences(d.model) or not d.settings.strict or d.progress.idle > 0
    )


cdef bint trusts_curvature(const Descent* d) noexcept nogil:
    """Polishing needs no proof, since a certificate follows it."""
    return d.memory.measured or d.curvature.hessians or d.goal.aim == ONE_OBJECTIVE


cdef bint lacks_curvature(const Descent* d) noexcept nogil:
    """Whether the steps have become too short to teach a model that is not trusted."""
    return is_noisy(d) and is_unresolved(d, 1) and not trusts_curvature(d)


cdef void find_pressed(Descent* d, double change) noexcept nogil:
    """Rule out the directions that leave a bound plainly uphill. Their curvature is of no use."""
    cdef Frame* frame = &d.noise.frame
    cdef Index n = d.model.n, c
    combine(d.sp.k, n, d.memory.multipliers, d.here.jac, d.sp.inner)
    for c in range(n):
        if frame.ways[c] == INWARDS and d.sp.box.state[c] != INSIDE:
            if dot(n, d.sp.inner, frame.directions + c * n) > UPHILL_SHARE * change:
                frame.ways[c] = NO_WAY


cdef inline bint is_pressed(const Descent* d, Index c) noexcept nogil:
    return d.noise.frame.ways[c] == NO_WAY


cdef bint evaluate_beside(Descent* d, Index a, double p, Index b, double q) noexcept nogil:
    """At `here` plus p times direction a and q times direction b."""
    cdef const Model* model = d.model
    cdef const double* directions = d.noise.frame.directions
    cdef Index n = model.n, i
    cdef double move
    for i in range(n):
        move = p * directions[a * n + i] + q * directions[b * n + i]
        d.trial.x[i] = clip(d.here.x[i] + move, model.lower[i], model.upper[i])
    return go_on(d.oracle) and evaluate_values(d.oracle, &d.trial)


cdef double* rises_to(
    Descent* d, Index a, double p, Index b, double q, Index slot
) noexcept nogil:
    """The rise to there of each part of the Lagrangian, or NaN, in a row of `rises`."""
    cdef Index m = d.model.m, row
    cdef double* rises = d.noise.rises + slot * (m + 1)
    fill(m + 1, 0 if evaluate_beside(d, a, p, b, q) else NAN, rises)
    for row in range(d.sp.k):
        rises[min(row, m)] += d.memory.multipliers[row] * (d.trial.f[row] - d.here.f[row])
    return rises


cdef void hessians_from_values(Descent* d) noexcept nogil:
    """By second differences, in n (n + 1) calls. Each entry has one probe along both its directions
    and one against those that are two-sided, which cancels most of the third derivatives."""
    cdef const signed char* ways = d.noise.frame.ways
    cdef Index n = d.model.n, parts = d.model.m + 1, a, b, j
    cdef double* slopes = d.noise.rises
    cdef const double* first
    cdef const double* second
    cdef double* out
    cdef double p, q, known
    for a in range(n):
        if is_pressed(d, a):
            continue
        p = -1 if ways[a] == BOTH_WAYS else 2
        first, second = rises_to(d, a, 1, a, 0, n), rises_to(d, a, p, a, 0, n + 1)
        for j in range(parts):
            out = d.noise.hessians + j * n * n
            out[a * n + a] = second[j] - p * first[j]
            slopes[a * parts + j] = first[j] - 0.5 * out[a * n + a]
        for b in range(a):
            if is_pressed(d, b):
                continue
            p, q = -1 if ways[a] == BOTH_WAYS else 1, -1 if ways[b] == BOTH_WAYS else 1
            first = rises_to(d, a, 1, b, 1, n)
            second = first if p == q == 1 else rises_to(d, a, p, b, q, n + 1)
            for j in range(parts):
                out = d.noise.hessians + j * n * n
                known = (p == q) * (out[a * n + a] + out[b * n + b])
                known += (1 + q) * slopes[a * parts + j] + (1 + p) * slopes[b * parts + j]
                out[a * n + b] = out[b * n + a] = 0.5 * (first[j] + p * q * second[j] - known)


cdef void hessians_from_slopes(Descent* d) noexcept nogil:
    """From given Jacobians, in n calls."""
    cdef Index n = d.model.n, m = d.model.m, a, b, row
    cdef double* out
    cdef bint finite
    for a in range(n):
        if is_pressed(d, a):
            continue
        finite = evaluate_beside(d, a, 1, a, 0) and evaluate_jacobian(d.oracle, &d.trial, False)
        for row in range(d.sp.k):
            out = d.noise.hessians + (min(row, m) * n + a) * n
            difference(n, d.trial.jac + row * n, d.here.jac + row * n, d.sp.scratch)
            for b in range(n):
                out[b] += NAN if not finite else d.memory.multipliers[row] * dot(
                    n, d.sp.scratch, d.noise.frame.directions + b * n
                )


cdef void difference_parts(Descent* d) noexcept nogil:
    fill((d.model.m + 1) * d.model.n * d.model.n, 0, d.noise.hessians)
    if has_differences(d.model):
        hessians_from_values(d)
    else:
        hessians_from_slopes(d)


cdef bint measure_in_frame(Descent* d, double change, double* out) noexcept nogil:
    """The sum of the parts' Hessians over `change`, each made convex as in Newton's method. Where
    they cancel, the frame must still be short enough for each."""
    cdef Index n = d.model.n, a, j
    cdef const Cache* cache = <const Cache*>d.oracle.cache
    cdef double* part
    cdef double error
    if cache != NULL and cache.share_out != NULL and begin_gathering(d.oracle):
        difference_parts(d)
        end_gathering(d.oracle)
    difference_parts(d)
    if not settle(d.oracle):
        return False
    fill(n * n, 0, out)
    fill(n, 1, d.sp.scratch)
    for j in range(d.model.m + 1):
        part = d.noise.hessians + j * n * n
        symmetrize(n, part, 1 / change, part)
        for a in range(n * n):
            if is_pressed(d, a // n) or is_pressed(d, a % n) or not isfinite(part[a]):
                part[a] = 0
                out[a] += j == 0 and a % (n + 1) == 0  # what is unknown is taken to be as it was
        if max_abs(n * n, part) > 0:
            convexify(n, DENSE, part, DBL_EPSILON, DBL_EPSILON, d.sp.scratch, d.work)
            axpy(n * n, 1, part, out)
    error = (n + 3 * sqrt(n)) / (WIDER * probe_gain(d))  # of an eigenvalue
    add_floor(n, DENSE, larger(error, LEAST), d.sp.scratch, out)
    return True


cdef bint measure_curvature(Descent* d) noexcept nogil:
    """Replace the BFGS matrix by the Lagrangian's Hessian. False if that was done here already."""
    cdef Frame* frame = &d.noise.frame
    cdef Index n = d.model.n, c, i
    cdef double* matrix = d.memory.matrix
    cdef double* measured = d.hessians.raw
    cdef double* product = d.hessians.modified
    cdef double change = WIDER * probe_change(d)
    cdef int _attempt
    if not has_bfgs(d) or d.goal.aim == FEASIBILITY or d.noise.measured == d.nit:
        return False
    d.noise.measured, d.hessians.ready = d.nit, False
    for _attempt in range(MEASUREMENTS):
        if not (change > 0 and build_frame(d.oracle, frame, d.here.x, matrix, change)):
            return False
        find_pressed(d, change)
        if not measure_in_frame(d, change, measured):
            return True
        for c in range(n):
            combine(n, n, measured + c * n, frame.duals, product + c * n)
        for i in range(n):
            for c in range(n):
                d.sp.scratch[c] = change * frame.duals[c * n + i]
            combine(n, n, d.sp.scratch, product, measured + i * n)
        symmetrize(n, measured, 1, measured)
        for c in range(n):
            measured[c * n + c] += matrix[c * n + c] * (d.model.lower[c] == d.model.upper[c])
        copy(n * n, measured, product)
        axpy(n * n, -SOFTENED, matrix, product)
        copy(n * n, measured, matrix)
        if is_definite(n, DENSE, product, 0, d.scales.reach, d.work):
            break
    d.memory.fresh, d.progress.idle, d.search.t = False, 0, 1
    difference_again(d)
    d.memory.measured = True
    return True


cdef Status adapt_to_noise(Descent* d) noexcept nogil:
    """Go on with new levels. What was learned from differences that ignored them is forgotten."""
    d.noise.news, d.memory.rest = False, SMOOTH
    take_up_line_search(d)
    difference_again(d)
    return d.oracle.halt
