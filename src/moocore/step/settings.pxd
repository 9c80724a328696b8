# What a user can set, for every family of solvers.

cdef struct Settings:
    double tol
    double acceptable  # the tolerance that is enough once rounding stops progress; 0 chooses it
    double sigma  # the share of the predicted decrease that a step must achieve
    bint scale
    # For a descent
    Index maxiter
    bint polish  # go on from a critical point to improve the objectives that have no weight
    bint spread  # hold an objective that would reach its minimum first, as it may from every start
    bint strict  # refuse a start at which the Jacobian is infinite, even on a bound
    bint frugal  # take forward differences while they will do, and never difference a Hessian
    bint keeps_hessians  # of a large model, from one solve to the next, which then depends on it
    double rough  # 0, or a looser criticality to stop at. The point is then feasible, no more.
    double beta  # the projected gradient method's step parameter
    double inexact  # the relative error allowed in the subproblem


cdef inline Settings default_settings() noexcept nogil:
    """Sigma is that of the papers."""
    return Settings(
        tol=1e-8, acceptable=0, sigma=0.1, scale=True, maxiter=0, polish=False, spread=False,
        strict=True, frugal=False, keeps_hessians=False, rough=0, beta=1, inexact=0,
    )


cdef inline double acceptable_tolerance(
    const Settings* settings, const Oracle* oracle
) noexcept nogil:
    """Values alone locate a minimum to about the square root of their precision, and differences
    do worse on a bound or beside a large constant."""
    if settings.acceptable > 0:
        return settings.acceptable
    if has_differences(oracle.model):
        return smaller(2 * cbrt(oracle.precision), 1e-3)
    return larger(1e-6, 100 * oracle.precision)
