from ..base.status cimport Status
from .state cimport Descent

cdef Status break_ties(Descent* d) noexcept nogil
