"""Whether a short step has crossed a kink.

The tangents of a row at both ends of the step meet below its chord. A parabola passes halfway
between that point and the chord, and the tangents meet in the middle of the step. A kink is at the
point itself, wherever that is.
"""

cdef double SHORT = 0.03  # in units: over a longer step, many smooth functions look like a kink
cdef double CLEAR = 10  # in steps: a bound that is nearer may be a singularity
cdef double SLIGHT_KINK = 1e-3  # of a slope: a smaller jump is left until it stalls the descent
cdef double KINK_MARGIN = 1e3  # in rounding errors, so that a share of the jump is still above them
cdef double OFF_CENTRE = 0.1  # of the step: tangents that meet nearer its middle are a parabola's
cdef double INNER = 0.2  # nearer to an end of the step, any function is close to its tangent
cdef double CLOSE = 0.03  # of the way from the tangents to the chord


cdef bint crosses_kink(Descent* d) noexcept nogil:
    """From `here` to `trial`, which both have Jacobians. It takes a call for each suspect row."""
    cdef const Model* model = d.model
    cdef Index n = model.n, row, i
    cdef double* step = d.work
    cdef const double* x = d.here.x
    cdef double length = 0, before, after, jump, t, error
    # An error in one end's differences looks just like a kink at that end.
    cdef double farthest = 0.5 - 2 * CLOSE if has_differences(model) else 0.5 + CLOSE
    if d.bundle.capacity == 0 or is_noisy(d):
        return False
    difference(n, d.trial.x, x, step)
    for row in range(rows_with_cuts(model)):
        if d.memory.multipliers[row] == 0 and (row < model.m or d.trial.f[row] <= 0):
            continue
        before = row_dot(row_of(model, &d.here, row), step)
        after = row_dot(row_of(model, &d.trial, row), step)
        jump = after - before
        if not jump > SLIGHT_KINK * row_absolute_dot(row_of(model, &d.here, row), step):
            continue
        t = (after - (d.trial.f[row] - d.here.f[row])) / jump
        if not OFF_CENTRE < fabs(t - 0.5) < farthest:
            continue
        for i in range(n):
            if step[i] != 0:
                if smaller(x[i] - model.lower[i], model.upper[i] - x[i]) < CLEAR * fabs(step[i]):
                    return False
                length = larger(length, fabs(step[i]) / unit(d.oracle, x, i))
        error = rounding(d.oracle, &d.here, row) + length * d.here.noise[row]
        if length > SHORT or jump < KINK_MARGIN * error:
            continue
        t = t if has_differences(model) else clip(t, INNER, 1 - INNER)
        copy(n, x, d.bundle.probe.x)
        axpy(n, t, step, d.bundle.probe.x)
        if evaluate_values(d.oracle, &d.bundle.probe):
            error = d.bundle.probe.f[row]
            error -= larger(d.here.f[row] + t * before, d.trial.f[row] - (1 - t) * after)
            if fabs(error) <= CLOSE * t * (1 - t) * jump:
                return True
    return False
