from ..base.status cimport Status
from .state cimport Descent

cdef Status leave_plateau(Descent* d) noexcept nogil
