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
