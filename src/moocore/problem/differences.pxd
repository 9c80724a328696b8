from .model cimport Function, Model
from ..base.vectors cimport Index

cdef bint jacobian(
    Model* model, Function* function, const double* x, const double* value, double* out,
    double* noise,
) noexcept nogil
cdef bint replace_infinite_slopes(
    Model* model, Function* function, const double* x, const double* value, double* jac
) noexcept nogil
cdef bint difference_hessians(
    Model* model, Function* function, const double* x, const double* jac, const double* weights,
    const signed char* fixed, double* out,
) noexcept nogil
cdef double hessian_precision(const Model* model, const Function* function) noexcept nogil
