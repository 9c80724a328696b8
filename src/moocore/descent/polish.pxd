from ..base.vectors cimport Index
from .state cimport Descent

cdef Index objective_without_weight(const Descent* d) noexcept nogil
cdef bint is_weightless(const Descent* d, Index j) noexcept nogil
cdef bint pin_shared_variables(Descent* d, Index goal) noexcept nogil
cdef bint scale_weightless(Descent* d) noexcept nogil
