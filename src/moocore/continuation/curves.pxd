from .state cimport Tracer

cdef void trace_curves(Tracer* t) noexcept nogil
