from ..front.sampler cimport Sequence


cdef class Sampler:
    cdef Sequence sequence
    cdef object kept
