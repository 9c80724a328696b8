from ..base.arena cimport Arena
from .model cimport Callable, Function, Model
from .oracle cimport Oracle
from ..base.vectors cimport Index

cdef struct Tape:
    const Model* model
    Oracle* oracle
    Function function  # the objectives, with the tape in place of the callable that is probed
    Callable* source  # that callable
    bint recording
    Index capacity
    Index size
    Index cursor
    Index width  # of the output at one point
    double* points  # (capacity, n)
    double* outputs  # (capacity, width)

cdef Index probe_count(const Model* model, const Function* function) noexcept nogil
cdef void tape_layout(
    Tape* tape, Oracle* oracle, Index capacity, Index width, Arena* arena
) noexcept nogil
cdef void start_recording(Tape* tape) noexcept nogil
cdef void start_replay(Tape* tape) noexcept nogil
