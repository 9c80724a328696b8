from .scene cimport Proposer

cdef Proposer curve_survey() noexcept nogil
