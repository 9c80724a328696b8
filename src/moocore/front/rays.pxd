from ..descent.state cimport Descent
from .runner cimport Backend

cdef Backend backend_of(Descent* d) noexcept nogil
