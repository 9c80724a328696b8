from .scene cimport Proposer

cdef Proposer surface_survey() noexcept nogil
