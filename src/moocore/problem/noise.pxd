from .evaluation cimport Point
from .oracle cimport Oracle

cdef enum:  # what a point's differences show
    SMOOTH = 0
    DOUBTFUL = 1  # noise, or only a singular slope on a bound
    ROUGH = 2  # noise or a kink

cdef void forget_noise(Oracle* oracle) noexcept nogil
cdef void choose_noise_step(Oracle* oracle, const Point* point) noexcept nogil
cdef bint measure_noise(Oracle* oracle, const Point* point, bint coarse) noexcept nogil
cdef bint measure_slope_noise(
    Oracle* oracle, const Point* point, const double* step
) noexcept nogil
cdef bint noise_is_stale(const Oracle* oracle, const Point* point) noexcept nogil
cdef int judge_differences(Oracle* oracle, const Point* point, bint doubted) noexcept nogil
cdef bint settle_noise(Oracle* oracle, const Point* point) noexcept nogil
cdef bint lost_first_steps(const Oracle* oracle, const Point* point) noexcept nogil
