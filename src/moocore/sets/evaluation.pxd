from .state cimport SetSolver
from ..base.vectors cimport Index

cdef void trial_values(SetSolver* s, Index count) noexcept nogil
cdef void trial_jacobians(SetSolver* s, Index count) noexcept nogil
cdef void request_hessians(SetSolver* s, Index count) noexcept nogil
cdef void weighted_hessian(SetSolver* s, Index position) noexcept nogil
