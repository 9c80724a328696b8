from .state cimport Descent

cdef void pose_hessians(Descent* d) noexcept nogil
cdef void adapt_floor(Descent* d) noexcept nogil
