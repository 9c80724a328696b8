from ..base.status cimport Status
from .state cimport Tracer

cdef Status trace(Tracer* t, const double* x0) noexcept nogil
