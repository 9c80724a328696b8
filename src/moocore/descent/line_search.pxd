from .state cimport Descent
from ..base.status cimport Status

cdef double shorter_step(double t, double slope, double change) noexcept nogil
cdef void trim_step(Descent* d) noexcept nogil
cdef void predict(Descent* d) noexcept nogil
cdef Status line_search(Descent* d) noexcept nogil


cdef inline bint armijo(double change, double t, double predicted, double sigma) noexcept nogil:
    """Whether a change, less its rounding error, is a fair share of the predicted one."""
    return change <= sigma * t * predicted
