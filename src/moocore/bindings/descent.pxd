from ..base.arena cimport Arena
from ..descent.state cimport Descent
from ..step.settings cimport Settings
from .evaluator cimport Evaluator


cdef class Observer:
    cdef Evaluator evaluator
    cdef object function


cdef class Descender:
    cdef Descent descent
    cdef Arena arena
    cdef readonly Evaluator evaluator


cdef void notify(void* observer) noexcept nogil
cdef int apply_settings(Settings* chosen, dict settings) except -1
