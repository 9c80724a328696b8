from .scene cimport Proposer

cdef Proposer lines() noexcept nogil
