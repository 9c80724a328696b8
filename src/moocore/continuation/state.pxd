from ..base.arena cimport Arena
from ..descent.state cimport Descent
from .manifold cimport Node
from ..problem.model cimport Model
from ..problem.oracle cimport Oracle
from .path cimport Path
from ..base.status cimport Status
from ..base.vectors cimport Index

cdef struct Tracer:
    Descent descent  # brings the start onto the manifold
    Path path
    void (*observe)(void* data) noexcept nogil  # NULL, or called after each point is kept
    void* observe_data
    Status status  # RUNNING, or why the trace is incomplete
    # The points, a row each
    Index max_points
    Index count
    double* x  # (n,)
    double* fun  # (m,)
    double* multipliers  # (k,): of the unscaled rows, with the objectives' summing to 1
    double* theta
    double* margin
    Index* nit
    Index* kind
    Index* branch  # each branch is one walk. Branches 0 and 1 leave the start in opposite ways.
    signed char* faces  # (n + k,)
    # For curves
    Index n_backward  # the number of points of branch 0
    Node spare
    Index n_crossings
    Index* crossings  # the rows at which branches cross
    double* crossing_directions  # (n + k,) each
    signed char* walked  # (2,) each: whether the crossing branch has been walked either way
    # For surfaces
    Index n_buckets
    Index* buckets
    Index* chain
    double* frame

cdef enum:
    MAX_CROSSINGS = 64

cdef void tracer_layout(Tracer* t, Oracle* oracle, Index max_points, Arena* arena) noexcept nogil
cdef bint keep(Tracer* t, const Node* node, Index branch) noexcept nogil
cdef void move_row(Tracer* t, Index source, Index target) noexcept nogil
cdef Index row_along_curve(const Tracer* t, Index place) noexcept nogil
cdef bint resume(Tracer* t, Index row) noexcept nogil
cdef void give_up(Tracer* t, long long failures) noexcept nogil
cdef bint is_crawling(const Tracer* t) noexcept nogil
