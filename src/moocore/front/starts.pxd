from .scene cimport Proposer

cdef Proposer starts() noexcept nogil
