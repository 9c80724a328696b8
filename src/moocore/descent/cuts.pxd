from ..base.arena cimport Arena
from ..base.vectors cimport Index
from ..problem.evaluation cimport Point
from ..descent.state cimport Descent

cdef void bundle_layout(Descent* d, Arena* arena) noexcept nogil
cdef double distance_from(const Descent* d, const double* x) noexcept nogil
cdef void add_edge(Descent* d, const double* x, const double* normal, double blur) noexcept nogil
cdef void add_cuts(Descent* d, const Point* point) noexcept nogil
cdef bint leans_on_far_cuts(const Descent* d) noexcept nogil
cdef void drop_far_cuts(Descent* d) noexcept nogil
cdef bint has_every_row(const Descent* d) noexcept nogil
cdef bint solve_with_cuts(Descent* d) noexcept nogil
cdef bint cuts_cancel(Descent* d) noexcept nogil
cdef bint has_two_sides(const Descent* d, double share) noexcept nogil


cdef inline double slight_change(const Descent* d) noexcept nogil:
    """Over a row's change across the reach: the error allowed in a value at a kink."""
    return 1e-3 * d.bundle.radius
cdef bint is_piecewise_linear(const Descent* d) noexcept nogil
cdef bint is_a_kink(Descent* d, double share) noexcept nogil
