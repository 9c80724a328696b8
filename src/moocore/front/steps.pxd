from .scene cimport Proposer

cdef Proposer steps() noexcept nogil
