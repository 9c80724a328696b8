from .state cimport Curvature, Descent, Goal

cdef void set_goal(Descent* d, Goal goal) noexcept nogil
cdef void choose_curvature(Descent* d, const Curvature* wanted) noexcept nogil
cdef void pose_subproblem(Descent* d) noexcept nogil
cdef bint find_direction(Descent* d) noexcept nogil
