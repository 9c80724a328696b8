from ..base.vectors cimport Index
from .model cimport Callable
from .oracle cimport Oracle

cdef bint spend(Oracle* oracle, const Callable* target, Index count) noexcept nogil
cdef bint call(
    Oracle* oracle, const Callable* target, Index count, const double* x, const double* weights,
    double* out,
) noexcept nogil
