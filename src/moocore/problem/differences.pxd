from ..base.vectors cimport Index
from .calls cimport Selection
from .oracle cimport Oracle

cdef bint next_alike(Oracle* oracle, int order, Selection* chosen) noexcept nogil
cdef bint difference_jacobian(
    Oracle* oracle, const Selection* chosen, const double* x, const double* value, double* out,
    double* noise,
) noexcept nogil
cdef bint check_given_jacobian(
    Oracle* oracle, Index index, const double* x, const double* value, double* jac, bint strict
) noexcept nogil
