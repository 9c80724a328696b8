from ..base.status cimport Status
from .state cimport Descent

cdef Status explain_stall(Descent* d, Status symptom, bint evident) noexcept nogil
cdef Status vouch(Descent* d) noexcept nogil
cdef Status follow_kinks(Descent* d) noexcept nogil
