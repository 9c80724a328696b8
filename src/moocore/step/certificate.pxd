cdef struct Lagrangian:  # at a point, within some bounds
    const Oracle* oracle
    const Point* point
    const double* lower  # (n,)
    const double* upper
    const double* multipliers  # (k,)
    double* gradient  # (n,): r

cdef struct Residual:  # each is the largest over the variables, times their units
    double size  # of r
    double terms  # of the terms that should cancel in r
    double whole  # the same, with the entries that a bound absorbs
    double noise  # the error of r's differenced slopes
    double invisible  # a share of `whole`, or of the curvature, that is only their rounding

cdef Residual measure_residual(
    const Lagrangian* at, const signed char* counted, double near, double invisible
) noexcept nogil
cdef bint terms_cancel(const Residual* residual, double tol, double acceptable) noexcept nogil
cdef bint is_slope_error(const Residual* residual, const Oracle* oracle) noexcept nogil
cdef void place_probe(const Lagrangian* at, double tol, double* x) noexcept nogil
cdef bint changes_sign(
    const Lagrangian* at, const Residual* residual, double tol, const Point* probe,
    const double* weights, const double* weight_errors,
) noexcept nogil
