from ..base.heap cimport Heap, Pile
from ..base.random cimport Bits
from ..base.vectors cimport Index
from ..problem.lattice cimport Lattice
from ..problem.model cimport Model
from ..problem.oracle cimport Oracle
from .jobs cimport Jobs
from .sampler cimport Sequence

cdef struct Space:
    Heap* heap
    Oracle* oracle  # only for moving points within the linear constraints
    const Model* model
    const Lattice* lattice
    Sequence* sequence
    Bits* bits
    Index n
    Index n_given
    const double* given  # (n_given, n): the user's starts
    # Where points are drawn: the bounds or, where there are none, around the given points
    double* low
    double* high
    bint boxed  # whether the bounds are finite
    bint closed  # whether `low` and `high` are
    double* units  # (n,): the lengths that a descent measures the variables in

cdef void open_space(
    Space* space, Heap* heap, Oracle* oracle, Sequence* sequence, Index n_given,
    const double* given,
) noexcept nogil
cdef void tell_space(Space* space, const Jobs* jobs) noexcept nogil
cdef void draw(const Space* space, double* x) noexcept nogil
cdef void redraw(const Space* space, Index variable, double* x) noexcept nogil
cdef void snap(const Space* space, double* x) noexcept nogil
cdef void nudge(const Space* space, double* x) noexcept nogil
cdef void move_along(
    const Space* space, const double* start, const double* end, double share, double* x
) noexcept nogil
cdef bint has_moved(const Space* space, Index variable, double change) noexcept nogil
cdef bint share_assignment(const Space* space, const double* x, const double* y) noexcept nogil
cdef void cross(const Space* space, const double* other, double* x) noexcept nogil
cdef void mutate(const Space* space, double* x) noexcept nogil
cdef void shift(
    const Space* space, const double* first, const double* second, double* x
) noexcept nogil
cdef void jitter(const Space* space, double* x) noexcept nogil
cdef void wander(
    const Space* space, const double* centre, double reach, double* x
) noexcept nogil
cdef void donate(const Space* space, const double* donor, double* x) noexcept nogil
cdef void add_adjacent(
    const Space* space, const double* x, bint all_values, Pile* points
) noexcept nogil
cdef void add_pairs(const Space* space, const double* x, Pile* points) noexcept nogil
cdef void add_all_designs(const Space* space, Pile* points) noexcept nogil


cdef inline double nudge_length() noexcept nogil:
    """In units of the variables: enough to leave a stationary point."""
    return 0.02
