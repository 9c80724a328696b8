from .evaluation cimport Point
from .oracle cimport Oracle

cdef bint calibrate(Oracle* oracle, const Point* point, const double* start) noexcept nogil
