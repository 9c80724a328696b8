from .state cimport SetSolver

cdef void find_steps(SetSolver* s) noexcept nogil
cdef void search_steps(SetSolver* s) noexcept nogil
