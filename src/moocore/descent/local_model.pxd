from .state cimport Descent, Goal

cdef void set_goal(Descent* d, Goal goal) noexcept nogil
cdef bint find_direction(Descent* d) noexcept nogil
