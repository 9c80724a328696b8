from .scene cimport Proposer

cdef Proposer opening() noexcept nogil
