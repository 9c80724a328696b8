from ..problem.evaluation cimport Point
from .state cimport Member, Search, SetSolver

cdef void find_pressed(SetSolver* s, const Member* member) noexcept nogil
cdef void assess(SetSolver* s, Member* member) noexcept nogil
cdef bint cancels(const SetSolver* s, const Member* member, double tol) noexcept nogil
cdef bint is_on_target(const SetSolver* s, const Member* member) noexcept nogil
cdef void aim_probe(SetSolver* s, Search* search) noexcept nogil
cdef bint probe_passes(SetSolver* s, Search* search) noexcept nogil
cdef double value_rounding(const SetSolver* s, const Point* point, Py_ssize_t j) noexcept nogil
