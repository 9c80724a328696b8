from ..base.status cimport Status
from .state cimport Descent

cdef Status iterate(Descent* d) noexcept nogil
