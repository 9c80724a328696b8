from .calls cimport Selection
from .oracle cimport Oracle

cdef bint difference_hessians(
    Oracle* oracle, const Selection* chosen, const double* x, const double* jac,
    const double* weights, const signed char* fixed, double* out,
) noexcept nogil
cdef bint second_differences(
    Oracle* oracle, const Selection* chosen, const double* x, const double* value, double* out
) noexcept nogil
