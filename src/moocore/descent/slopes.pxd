from ..problem.evaluation cimport Point
from .state cimport Descent

cdef double probe_gain(const Descent* d) noexcept nogil
cdef double probe_change(const Descent* d) noexcept nogil
cdef bint take_jacobian(Descent* d, Point* point) noexcept nogil
cdef bint difference_again(Descent* d) noexcept nogil
cdef bint examine_values(Descent* d) noexcept nogil
cdef bint recalibrate(Descent* d, const double* start) noexcept nogil
cdef void choose_spans(Descent* d, const Point* point, bint has_slopes) noexcept nogil
cdef bint has_left_its_noise(const Descent* d) noexcept nogil
