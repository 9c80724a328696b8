from .scene cimport Proposer

cdef Proposer assignments() noexcept nogil
cdef Proposer last_assignments() noexcept nogil
