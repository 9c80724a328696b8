cdef Status trace(Tracer* t, const double* x0) noexcept nogil
