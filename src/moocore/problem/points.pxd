from ..base.vectors cimport Index
from .oracle cimport Oracle

cdef void values_at(
    Oracle* oracle, Index count, double* x, double* raw, double* violations
) noexcept nogil
cdef Index list_evaluated(
    const Oracle* oracle, long long since, bint probes, double* rows
) noexcept nogil
