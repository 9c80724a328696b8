from .manifold cimport Node
from .path cimport Path

cdef bint refresh_hessian(Path* path, const Node* node, bint corner) noexcept nogil
cdef bint prepare(Path* path) noexcept nogil
cdef void predict(Path* path, const Node* start, const double* direction, double h) noexcept nogil
cdef bint correct(Path* path, Node* node) noexcept nogil
