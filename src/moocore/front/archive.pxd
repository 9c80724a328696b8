from libc.math cimport INFINITY

from ..base.heap cimport Heap, Pile, item
from ..base.vectors cimport Index, larger
from ..problem.lattice cimport Lattice
from .axes cimport Axes
from .history cimport History
from .jobs cimport Jobs
from .layer cimport Layer
from .node cimport Node, is_certified, is_solved

cdef enum Repetition:  # of the model's values at one x
    UNTESTED
    REPEATS
    VARIES

cdef struct Arrival:  # a point that was admitted in the last round
    const Node* node
    bint is_sample
    double lead  # over all that the archive had before

cdef struct Landmark:
    const double* fun
    const double* hessians  # (n_raw, n, n)

cdef struct Archive:
    Heap* heap
    Index n
    Index m
    const Lattice* lattice
    Axes axes
    Layer nodes
    Layer samples
    long long version  # counts the changes of the nodes and of the axes
    long long last_id
    long long cursor  # in the history
    double spacing  # in ranges: roughly that of the result
    double sample_radius
    double tolerance  # in ranges: the error of a certified point, noise aside
    double blur  # the largest of any node
    Repetition repetition
    double node_trade
    bint gauged
    Pile basins  # (n,) each: where descents from afar have ended, dominated or not
    Pile landmarks
    # Until there is a feasible point
    Pile misses  # the least violations, ascending, each followed by its x
    Pile failures  # of Node*: where solves have ended
    # The last round
    Pile arrivals
    double advance  # how much further the points are now dominated, on average
    double* work  # (3, m)

cdef void open_archive(
    Archive* archive, Heap* heap, Index n, Index m, const Lattice* lattice, Index n_points,
    double tol, const double* log_floors, bint exact_ends,
) noexcept nogil
cdef void tell_archive(Archive* archive, const Jobs* jobs, const History* history) noexcept nogil
cdef double blur_of(const Archive* archive, const Node* node) noexcept nogil
cdef bint refutes(const Archive* archive, const double* image) noexcept nogil
cdef double lead_over_nodes(const Archive* archive, const double* image) noexcept nogil
cdef Index nearest_node(const Archive* archive, const double* image) noexcept nogil
cdef Node* best_in(const Archive* archive, Index objective, double sign) noexcept nogil
cdef double* ranges_of_x(const Archive* archive) noexcept nogil


cdef inline const Landmark* landmark_at(const Archive* archive, Index row) noexcept nogil:
    return <const Landmark*>item(&archive.landmarks, row)


cdef inline double same_front() noexcept nogil:
    """In ranges: a rough point that is further behind another is on a local front."""
    return 1e-2


cdef inline double ripple() noexcept nogil:
    """In ranges: a rough model has local fronts this deep, which no plot would show."""
    return 2e-3


cdef inline double largest_gain() noexcept nogil:
    """In ranges, for one point: a far better basin says little about the next."""
    return 0.2


cdef inline double margin_of(const Archive* archive, const Node* node) noexcept nogil:
    return larger(archive.tolerance, blur_of(archive, node))


cdef inline bint is_rough(const Archive* archive, const Node* node) noexcept nogil:
    """Whether its solve met noise or a kink. There may then be tiny local fronts all round it."""
    return node.error > 0 or blur_of(archive, node) > archive.tolerance


cdef inline double error_of(const Archive* archive, const Node* node) noexcept nogil:
    """In ranges: how far a point may lie behind its own front."""
    if is_certified(node):
        return margin_of(archive, node) + ripple() * is_rough(archive, node)
    return margin_of(archive, node) + same_front() if is_solved(node) else INFINITY
