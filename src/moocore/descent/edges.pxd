from .state cimport Descent

cdef double stop_at_edge(Descent* d) noexcept nogil
cdef bint pull_to_edge(Descent* d, double length) noexcept nogil
cdef bint add_edge_cut(Descent* d) noexcept nogil
