"""A descent is in one regime at a time, and each change forgets what would mislead the next.

SMOOTH and NOISY share the line search, and KINKED and AT_EDGE the bundle method. Given slopes let
that work on noisy values too, so the levels are the oracle's and outlast the regime. `roughness`
decides when to change.
"""

cdef double MILD = 1e-3  # a difference step that shows the noise to have spared the BFGS matrix


cdef inline Regime line_search_regime(const Descent* d) noexcept nogil:
    return NOISY if is_noisy(d) else SMOOTH


cdef void forget_findings(Descent* d) noexcept nogil:
    """Those of the last descent, but for an edge that this one is to inherit."""
    d.noise.examined = d.noise.measured = -1
    d.noise.news = d.noise.coarse = d.bundle.failed = False
    d.bundle.entries, d.bundle.samples, d.bundle.radius = 0, 0, 0
    if d.memory.rest != AT_EDGE:
        fill(edge_size(d), 0, d.bundle.edge)


cdef void change_regime(Descent* d, Regime regime) noexcept nogil:
    """A change from NOISY to NOISY is one of the levels."""
    cdef bint had_cuts = has_cuts(d), misled = had_cuts
    if regime >= KINKED:
        misled = not had_cuts and d.memory.rest == SMOOTH  # it has taken the kinks for curvature
    elif regime == NOISY and d.regime != NOISY:
        misled |= has_differences(d.model) and d.oracle.noise_step > MILD
    d.regime = regime
    if had_cuts and has_cuts(d):
        return
    if misled:
        d.memory.fresh, d.memory.measured = True, False
    if misled or has_cuts(d):
        fill(d.model.m, 0, d.memory.secant)
    if not has_cuts(d):
        d.oracle.differences, d.search.t = CENTRAL, 1
        d.progress.idle, d.progress.stunted, d.progress.best = 0, False, INFINITY
    choose_curvature(d, d.curvature)


cdef void take_up_line_search(Descent* d) noexcept nogil:
    """With the levels as they now are."""
    change_regime(d, line_search_regime(d))
