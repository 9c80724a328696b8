cdef class Sampler:
    cdef Sequence sequence
    cdef object kept
