from .state cimport Descent

cdef bint measure_secants(Descent* d) noexcept nogil
cdef void pose_bfgs(Descent* d) noexcept nogil
cdef void learn_bfgs(Descent* d) noexcept nogil
cdef void learn_large(Descent* d) noexcept nogil
cdef void pose_stiffness(Descent* d) noexcept nogil
cdef void learn_stiffness(Descent* d) noexcept nogil
