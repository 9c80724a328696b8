from .scene cimport Proposer

cdef Proposer advice() noexcept nogil
