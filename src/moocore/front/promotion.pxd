from .scene cimport Proposer

cdef Proposer promotion() noexcept nogil
