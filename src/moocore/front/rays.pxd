from ..descent.state cimport Descent
from .runner cimport Backend

cdef Backend dense_backend(Descent* d) noexcept nogil
