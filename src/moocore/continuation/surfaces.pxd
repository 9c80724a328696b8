from .state cimport Tracer

cdef void trace_surface(Tracer* t) noexcept nogil
