from .active_set cimport Solver

cdef bint solve_by_barrier(Solver* solver) noexcept nogil
cdef bint solve_screened(Solver* solver, const signed char* sides) noexcept nogil
