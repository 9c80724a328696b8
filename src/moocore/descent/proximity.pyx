"""The bundle method's matrix, which has to model the curvature along the kinks alone.

Its size follows the success of the steps (Kiwiel, Proximity Control in Bundle Methods for Convex
Nondifferentiable Minimization, 1990). Its shape comes from BFGS updates with the weighted gradient
of the cuts, in which the jumps cancel, at their weighted place. While a kink still lacks a cut they
do not cancel, so a doubtful secant is skipped rather than damped.
"""

cdef double PROXIMITY_GROWTH = 1.5  # the most that the matrix grows after a cut step
cdef double PROXIMITY_DECAY = 0.4  # and shrinks after a full one
cdef double LINEAR = 0.7  # a step that gains this share of its slope was too short
cdef double WHOLE = 0.3  # a shorter step length shows that a cut was missing
cdef double COSINE = 0.1  # a change of gradient more nearly across the step is a jump
cdef double SURPRISE = 4  # and so is one this many times the model's


cdef void update(Descent* d, double* step, double* change, bint smooth) noexcept nogil:
    cdef Index n = d.model.n, i
    cdef double expected, seen, steps = 0, changes = 0
    for i in range(n):
        if d.sp.box.state[i] != INSIDE:
            step[i] = change[i] = 0
        steps += (step[i] / d.scales.reach[i]) ** 2
        changes += (change[i] * d.scales.reach[i]) ** 2
    matrix_times(d, step, d.work)
    expected, seen = dot(n, step, d.work), dot(n, step, change)
    if seen > 0 and (smooth or seen < SURPRISE * expected) and (
        seen * seen > COSINE * COSINE * steps * changes
    ):
        update_matrix(d, step, change, False)


cdef void learn_from_cuts(Descent* d, bint smooth) noexcept nogil:
    cdef Bundle* b = &d.bundle
    cdef Index n = d.model.n, c
    cdef double* place = d.sp.scratch
    cdef double* gradient = d.sp.inner
    fill(n, 0, place)
    fill(n, 0, gradient)
    for c in range(b.count):
        axpy(n, b.cuts[c].weight * b.sp.qp.member[c], b.places + c * n, place)
        axpy(n, b.cuts[c].weight * b.sp.factor[c], b.gradients + c * n, gradient)
    if b.has_last:
        difference(n, place, b.last, b.last)
        difference(n, gradient, b.last + n, b.last + n)
        update(d, b.last, b.last + n, smooth)
    copy(n, place, b.last)
    copy(n, gradient, b.last + n)
    b.has_last = d.goal.aim != FEASIBILITY


cdef void adapt_metric(Descent* d, double change) noexcept nogil:
    """After a step that has changed the merit function by this much."""
    cdef double share = change / (d.search.predicted - d.sp.shared), factor = 1
    cdef bint smooth = d.regime == AT_EDGE and not has_two_sides(d, 0)
    cdef bint linear = d.regime == KINKED and is_piecewise_linear(d)
    if smooth or (d.search.t >= WHOLE and not linear):
        learn_from_cuts(d, smooth)
    if linear:  # there is no curvature to learn, and a step was cut only for lack of a cut
        factor = PROXIMITY_DECAY if d.search.t == 1 else 1
    elif d.search.t < 1:
        factor = smaller(PROXIMITY_GROWTH, 1 / d.search.t)
    elif share > LINEAR:
        factor = larger(PROXIMITY_DECAY, 2 * (1 - share))
    scale_matrix(d, factor)
    d.memory.fresh = False
