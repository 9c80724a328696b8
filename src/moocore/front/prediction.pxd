from .scene cimport Proposer

cdef Proposer prediction() noexcept nogil
