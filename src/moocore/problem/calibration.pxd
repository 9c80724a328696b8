cdef bint calibrate(Oracle* oracle, const Point* point, const double* start) noexcept nogil
