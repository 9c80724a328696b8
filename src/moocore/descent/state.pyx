"""Questions about a descent's state, and the steps that every method takes alike."""

cdef enum:
    MOST_CUT_ROWS = 10  # of a large model's constraints, since their cuts are dense

cdef double BOTTOMED = 1e-10  # of an objective's range: far within the tolerance
cdef double RUNAWAY = 1e15  # the growth of x at which the start is lost in its rounding
cdef double SHORT_STEP = 0.1  # a step length below this shows a wrong model, not a slight excess


cdef inline Goal one_objective(const Model* model, Index objective) noexcept nogil:
    return Goal(ONE_OBJECTIVE, objective, NULL, NULL, model.lower, model.upper, NULL, False)


cdef inline bint is_held(const Descent* d, Index row) noexcept nogil:
    """Whether a row is an objective that may not rise while another is decreased."""
    return d.goal.aim == ONE_OBJECTIVE and row < d.model.m and row != d.goal.objective


cdef inline bint is_unresolved(const Descent* d, double t) noexcept nogil:
    """Whether the decrease predicted for step length t is lost in the values' error."""
    return not exceeds_error(-t * d.search.predicted, d.search.noise)


cdef inline Status unless_halted(const Descent* d, Status status) noexcept nogil:
    return status if d.oracle.halt == RUNNING else d.oracle.halt


cdef inline bint has_cuts(const Descent* d) noexcept nogil:
    """Whether the bundle method is in charge."""
    return d.regime >= KINKED


cdef inline bint has_matrix(const Descent* d) noexcept nogil:
    """Whether the curvature is more than one number."""
    return d.curvature.dense or is_large(d)


cdef inline Index rows_with_cuts(const Model* model) noexcept nogil:
    """The first rows, whose kinks are followed."""
    return model.m if model.sparse != NULL and model.p > MOST_CUT_ROWS else model.m + model.p


cdef inline bint has_pins(const Descent* d) noexcept nogil:
    return d.goal.lower == d.plan.pinned and has_matrix(d)


cdef inline bint has_bfgs(const Descent* d) noexcept nogil:
    return d.curvature.dense and not d.curvature.hessians


cdef inline bint may_settle(const Descent* d) noexcept nogil:
    """Whether to accept `here` if a full step fails. Differences are then at their limit."""
    return d.progress.acceptable and d.settings.frugal and has_differences(d.model) and (
        d.goal.aim == ALONG_RAY and not is_noisy(d)
    )


cdef inline bint is_at_floor(const Descent* d, Index j, double value, double slope) noexcept nogil:
    """Whether objective j has bottomed out: it is as low as it is known to go, and flat. The
    slope of x**100 could otherwise be followed for ever."""
    return d.floors != NULL and max(value - d.floors[j], slope) < BOTTOMED * d.floors[d.model.m + j]


cdef inline bint is_unscaled(const Descent* d) noexcept nogil:
    return not (d.settings.scale or d.curvature.spectral)


cdef inline double room_downhill(const Descent* d, double slope, Index i) noexcept nogil:
    """The step that takes variable i to its bound, against a slope."""
    return d.scales.step_lower[i] if slope > 0 else d.scales.step_upper[i]


cdef inline void move_to_trial(Descent* d) noexcept nogil:
    d.here, d.trial = d.trial, d.here
    d.hessians.ready, d.coarse = False, d.oracle.differences == FORWARD and has_differences(d.model)


cdef inline Status observe_step(Descent* d) noexcept nogil:
    """Count a step, and show it to the caller."""
    d.nit += 1
    if d.observe != NULL:
        d.observe(d.observe_data)
    cdef bint runs_away = max_abs(d.model.n, d.here.x) > RUNAWAY * d.plan.extent
    return unless_halted(d, UNBOUNDED if runs_away else RUNNING)


cdef inline bint follows_lead(const Descent* d) noexcept nogil:
    """Whether the merit is the member with the most weight, with penalties for the others."""
    return is_large(d) and d.goal.aim == ALONG_RAY and not has_cuts(d)
