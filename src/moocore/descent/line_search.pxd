from ..base.status cimport Status
from .state cimport Descent

cdef void predict(Descent* d) noexcept nogil
cdef Status line_search(Descent* d) noexcept nogil
