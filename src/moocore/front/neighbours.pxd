from .scene cimport Proposer

cdef Proposer neighbours() noexcept nogil
