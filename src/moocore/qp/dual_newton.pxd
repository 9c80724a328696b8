cdef void forget_solution(Subproblem* sp) noexcept nogil
cdef bint solve_subproblem(Subproblem* sp) noexcept nogil
