from .evaluation cimport Point
from .model cimport Model

cdef bint calibrate(Model* model, const Point* point, const double* start) noexcept nogil
