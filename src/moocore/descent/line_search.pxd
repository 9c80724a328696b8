from ..base.status cimport Status
from .state cimport Descent

cdef void predict(Descent* d) noexcept nogil
cdef Status line_search(Descent* d) noexcept nogil
cdef double merit_change(const Descent* d) noexcept nogil
cdef bint place_trial(Descent* d, double t, const double* corrected) noexcept nogil
cdef bint is_acceptable(const Descent* d) noexcept nogil
