from .state cimport Descent
from ..base.status cimport Status
from ..base.vectors cimport Index

cdef void set_goal(Descent* d, Index goal) noexcept nogil
cdef bint find_direction(Descent* d) noexcept nogil
cdef Status pursue(Descent* d, double extent) noexcept nogil
