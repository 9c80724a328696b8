cdef enum:  # what a point's differences show
    CLEAN = 0
    DOUBTFUL = 1  # noise, or only a singular slope on a bound
    ROUGH = 2  # noise or a kink

cdef void forget_noise(Oracle* oracle) noexcept nogil
cdef void choose_noise_step(Oracle* oracle, const Point* point) noexcept nogil
cdef bint measure_noise(Oracle* oracle, const Point* point, bint coarse) noexcept nogil
cdef bint renew_noise(Oracle* oracle, const Point* point) noexcept nogil
cdef bint is_drowned(Oracle* oracle, const double* x, const double* raw) noexcept nogil
cdef bint measure_slope_noise(
    Oracle* oracle, const Point* point, const double* step
) noexcept nogil
cdef bint noise_is_stale(const Oracle* oracle, const Point* point) noexcept nogil
cdef int judge_differences(Oracle* oracle, const Point* point, bint doubted) noexcept nogil
cdef bint settle_noise(Oracle* oracle, const Point* point) noexcept nogil
cdef bint lost_first_steps(const Oracle* oracle, const Point* point) noexcept nogil


cdef inline double certified_levels() noexcept nogil:
    """No point near a certified one is better in every objective by more levels than this."""
    return 10


cdef inline bint says_nothing(double level, double extent) noexcept nogil:
    """Whether a certificate would leave open more than a tenth of an objective's range."""
    return certified_levels() * level > extent / 10
