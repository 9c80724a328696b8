from .scene cimport Proposer

cdef Proposer landmarks() noexcept nogil
