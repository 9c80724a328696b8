from ..base.status cimport Status
from .state cimport Descent

cdef bint open_bundle(Descent* d) noexcept nogil
cdef Status iterate_with_cuts(Descent* d) noexcept nogil
