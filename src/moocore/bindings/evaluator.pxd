from ..base.arena cimport Arena
from ..descent.nearest cimport Projector
from ..problem.model cimport Model
from ..problem.oracle cimport Oracle
from .trampolines cimport Mishap


cdef class Evaluator:
    cdef Model model
    cdef Oracle oracle
    cdef Projector projector
    cdef Arena projector_arena
    cdef Mishap mishap
    cdef Arena arena
    cdef object kept
    cdef bytearray description  # the memory of the model's functions and projections
    cdef readonly bint compiled
    cdef public object cancelled
    cdef public object watcher
    cdef list records
    cdef object returned
    cdef object share_out
    cdef int finish(self) except -1


cdef int allocate(Arena* arena, str remedy) except -1
