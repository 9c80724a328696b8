from ..base.heap cimport Heap, Pile
from ..base.vectors cimport Index
from .archive cimport Archive

cdef enum Stage:  # how much has been done to find out whether the front runs along a link
    SMOOTH = 0  # nothing speaks against it
    DOUBTED = 1  # a solve missed its target here, or x jumps
    UNREACHED = 2  # solves from its ends got no further
    BRANCHING = 3  # it is short, and neither end's branch beats the other end
    GAP = 4  # no solve has found the front within it

cdef enum Need:  # what it takes to meet a target
    ANY_NODE
    FINAL_NODE
    CERTIFIED  # and final

cdef struct Doubt:  # about a link. It is in the objectives' own units, to outlast the axes
    double within[2]
    double left[2]
    double right[2]
    Stage stage
    Index link  # that it was last found in, or -1

cdef struct Curve:
    const Archive* archive
    Index n_points
    long long version  # of the archive that it was measured on, or -1
    long long last_id  # of the nodes that it has seen
    Pile doubts
    Index links  # 0 for fewer than two nodes
    double* places  # (links + 1,), and the head of the block of all these arrays
    double* lengths
    signed char* stages  # nonzero at a break
    signed char* fast  # whether x may jump
    double resolution  # in ranges: how well the ends of a gap are to be known
    bint broken  # whether any link is not smooth
    # The variables that move along the curve, and one over their ranges
    Index n_moving
    Index* moving
    double* factors

cdef void open_curve(Curve* curve, const Archive* archive, Index n_points) noexcept nogil
cdef void tell_curve(Curve* curve, const double* units) noexcept nogil
cdef Doubt doubt_at(const Curve* curve, Index link, const double* image) noexcept nogil
cdef void add_doubt(Curve* curve, const Doubt* doubt) noexcept nogil
cdef void clear_doubts(Curve* curve, Index link) noexcept nogil
cdef double blur_along(const Curve* curve, Index link, bint least) noexcept nogil
cdef Index link_at(const Curve* curve, double place) noexcept nogil
cdef double image_at(const Curve* curve, Index link, double place, double* image) noexcept nogil
cdef bint is_novel_to_curve(const Curve* curve, const double* image, double lead) noexcept nogil
cdef bint is_met(
    const Archive* archive, const double* fun, double tolerance, Need need
) noexcept nogil


cdef inline double landed() noexcept nogil:
    """Of a link or a spacing: how near its place a solve has to end."""
    return 0.1


cdef inline bint is_short(const Curve* curve, Index link) noexcept nogil:
    return curve.lengths[link] <= curve.resolution / 2


cdef inline Stage after_a_miss(Stage stage) noexcept nogil:
    return <Stage>(stage + 1) if stage < UNREACHED else GAP
