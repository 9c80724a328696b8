# The merit function and the rules of the line search.
#
# The merit of a step is the change of what is minimised, plus an exact penalty on the constraints.
# Two loops apply these rules. A descent evaluates one trial after another. The set method advances
# many searches in rounds, so that a vectorized model gets a round in one call, and cannot share a
# loop that calls the model itself.


cdef inline double next_penalty(double penalty, double multiplier, double least) noexcept nogil:
    """An exact penalty exceeds its multiplier. It falls slowly, so that steps do not cycle, but
    forgets an extreme value."""
    cdef double needed = larger(2 * fabs(multiplier), least)
    return clip(0.5 * penalty, needed, 10 * needed)


cdef inline double penalty_change(
    const Model* model, Index row, double penalty, double before, double after, double forgiven
) noexcept nogil:
    """A constraint's part of the merit, as its value goes from `before` to `after`."""
    after = larger(violation(model, row, after) - forgiven, 0)
    return penalty * (after - violation(model, row, before))


cdef inline bint armijo(double change, double t, double predicted, double sigma) noexcept nogil:
    """Whether a change, less its error, is a fair share of the predicted one."""
    return change <= sigma * t * smaller(predicted, 0)


cdef inline bint exceeds_error(double change, double error) noexcept nogil:
    """Whether values can show a change. It takes two of them, each with a margin of two."""
    return not change <= 4 * error


cdef inline double short_length() noexcept nogil:
    """A step length at which a model with the right slopes should not fail."""
    return 1e-3


cdef inline double shorter_step(double t, double slope, double change) noexcept nogil:
    """The next length to try: the minimum of the parabola through the rejected change, within the
    usual tenth to half.

    A full step that is a hundred times too long has usually run into a pole on a bound, which says
    little about the way there.
    """
    if not (isfinite(change) and change > t * slope):
        return 0.5 * t
    cdef double share = -0.5 * t * slope / (change - t * slope)
    return 0.5 if t == 1 and share < 0.01 else t * clip(share, 0.1, 0.5)


cdef inline double moved_within(double x, double step, double lower, double upper) noexcept nogil:
    """x + step, exactly on a bound that it reaches."""
    if step <= lower - x:
        return lower
    return upper if step >= upper - x else clip(x + step, lower, upper)


cdef inline double next_damping(
    const Model* model, double damping, double t, double step_size, double most
) noexcept nogil:
    """The least curvature of a modified Hessian, after a step of length t.

    It falls with a full step, as in Levenberg's method, but not to where it would turn the error
    of the gradient into a long step. After a cut step it rises to where it counts again.
    """
    cdef double lowest = 1e-8 if model.functions[0].jac.kernel != NULL else 1e-5
    if t >= 1:
        return larger(smaller(0.1 * damping, step_size), lowest)
    return clip(damping / t, 1e-4, most)
