from .scene cimport Proposer

cdef Proposer promotion() noexcept nogil
cdef Proposer outliers() noexcept nogil
