cdef const double* solve_by_interior_point(Subproblem* sp) noexcept nogil
