"""Gather the finite-difference probes of many points into one call of a vectorized function.

The differences are taken twice on the tape's `function`. The first time it only records where it
is asked for, and answers zero. One call then evaluates all those probes, and the second time it
replays the results. A probe that was not foreseen, such as a widened one, is evaluated on the spot.
"""

from libc.string cimport memcmp

from ..base.arena cimport doubles
from .calls cimport call
from .model cimport THREE_POINT
from ..base.vectors cimport copy, fill


cdef Index probe_count(const Model* model, const Function* function) noexcept nogil:
    """The most probes that one point usually needs for a missing derivative."""
    cdef Index moves = model.n * (2 if function.hess_scheme == THREE_POINT else 1)
    if function.hess.kernel != NULL:
        return 2 * model.n if function.jac.kernel == NULL else 0
    return moves * (2 * model.n + 1 if function.jac.kernel == NULL else 1)


cdef void tape_layout(
    Tape* tape, Oracle* oracle, Index capacity, Index width, Arena* arena
) noexcept nogil:
    cdef const Model* model = oracle.model
    tape.model, tape.oracle, tape.capacity, tape.width = model, oracle, capacity, width
    tape.points = doubles(arena, capacity * model.n)
    tape.outputs = doubles(arena, capacity * width)


cdef void tape_kernel(
    void* data, Index count, const double* x, const double* weights, double* out
) noexcept nogil:
    cdef Tape* tape = <Tape*>data
    cdef Index n = tape.model.n
    if tape.recording:
        fill(count * tape.width, 0, out)
        if tape.size + count <= tape.capacity:
            copy(count * n, x, tape.points + tape.size * n)
            tape.size += count
    elif tape.cursor + count <= tape.size and memcmp(
        x, tape.points + tape.cursor * n, count * n * sizeof(double)
    ) == 0:
        copy(count * tape.width, tape.outputs + tape.cursor * tape.width, out)
        tape.cursor += count
    else:
        call(tape.oracle, tape.source, count, x, weights, out)


cdef void start_recording(Tape* tape) noexcept nogil:
    cdef Function* objectives = &tape.model.functions[0]
    cdef bint by_values = objectives.jac.kernel == NULL
    cdef Callable* stand_in = &tape.function.value if by_values else &tape.function.jac
    tape.function = objectives[0]
    tape.source = &objectives.value if by_values else &objectives.jac
    stand_in.kernel, stand_in.data = tape_kernel, tape
    tape.recording, tape.size = True, 0


cdef void start_replay(Tape* tape) noexcept nogil:
    tape.recording, tape.cursor = False, 0
    if tape.size:
        call(tape.oracle, tape.source, tape.size, tape.points, NULL, tape.outputs)
