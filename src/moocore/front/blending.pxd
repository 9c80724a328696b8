from ..base.vectors cimport Index
from .scene cimport Scene

cdef struct Blend:  # a point as a sum of nodes, of which the first two are the nearest
    Index size
    Index* rows
    double* shares

cdef void blend_x(const Scene* scene, Blend blend, double* x) noexcept nogil
cdef const double* blend_memory(const Scene* scene, Blend blend) noexcept nogil
