cdef class Observer:
    cdef Evaluator evaluator
    cdef object function


cdef class Descender:
    cdef Descent descent
    cdef Arena arena
    cdef readonly Evaluator evaluator
