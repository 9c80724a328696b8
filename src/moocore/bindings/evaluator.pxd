from ..base.arena cimport Arena
from ..problem.model cimport Model
from .trampolines cimport Mishap

cdef struct Poller:
    void* evaluator
    int countdown  # the calls until the clock is read again
    double last  # when it was last read
    double due  # when to look for signals


cdef class Evaluator:
    cdef Model model
    cdef Mishap mishap
    cdef Arena arena
    cdef object kept
    cdef bytearray description  # the memory of the model's functions and projections
    cdef Poller poller
    cdef readonly bint compiled
    cdef public object cancelled
    cdef int finish(self) except -1


cdef int allocate(Arena* arena, str remedy) except -1
