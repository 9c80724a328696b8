from .model cimport Function, Model
from .oracle cimport Oracle
from ..base.vectors cimport Index

cdef bint jacobian(
    Oracle* oracle, Function* function, const double* x, const double* value, double* out,
    double* noise,
) noexcept nogil
cdef bint replace_infinite_slopes(
    Oracle* oracle, Function* function, const double* x, const double* value, double* jac
) noexcept nogil
cdef bint difference_hessians(
    Oracle* oracle, Function* function, const double* x, const double* jac, const double* weights,
    const signed char* fixed, double* out,
) noexcept nogil
