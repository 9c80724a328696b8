from .state cimport Descent
from ..base.status cimport Status

cdef Status begin(Descent* d, const double* x0) noexcept nogil
cdef Status descend(Descent* d, const double* x0) noexcept nogil
