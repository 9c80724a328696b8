from ..base.arena cimport Arena
from .manifold cimport Manifold, Node
from ..problem.model cimport Model
from ..problem.oracle cimport Oracle
from ..base.vectors cimport Index

cdef enum Landing:  # the equation that picks the corrector's point from the manifold
    ON_PLANE  # normal' (z - predictor) = 0
    AT_DISTANCE  # F is one spacing from the origin
    ON_EVENT  # the quantity `event` is at `event_limit`

cdef struct Path:
    Manifold manifold
    const double* spacing  # (m,)
    double tol
    Node here
    Node behind  # the node before `here`, and then the corrector's iterate
    bint landed  # whether `here` is on an event
    bint hessian_current  # whether the Hessian is that of `here`
    double* origin  # (m,): the objectives at the last point kept
    const double* heading  # NULL, or the direction in objective space to hold on a surface
    Index effort  # the corrector's iterations since the last point kept at a full spacing
    double cap  # the longest step that the curvature allows
    double step  # the last one
    Landing landing
    Index event
    double event_limit
    double* normal  # (size,)
    double* predictor  # (size,)
    double* bend  # (size,): the change of the tangent per length
    double* rate  # (size,): of each watched quantity along the tangent
    double* slack  # (size,): the infinitesimal slacks that order simultaneous events
    double* move  # (size,)
    double* extra  # (size,)
    double* steering

cdef void path_layout(Path* path, Oracle* oracle, Arena* arena) noexcept nogil
cdef double distance(const Path* path, const double* f, const double* other) noexcept nogil
cdef double quantity(const Manifold* manifold, const Node* node, Index e) noexcept nogil
cdef bint is_coordinate(const Manifold* manifold, Index e) noexcept nogil
cdef void quantity_gradient(
    const Manifold* manifold, const Node* node, Index e, double* out
) noexcept nogil
cdef bint is_pinned(const Model* model, Index i) noexcept nogil
cdef double limit(const Manifold* manifold, Index e, double direction) noexcept nogil
cdef double quantity_unit(const Path* path, const Node* node, Index e, double size) noexcept nogil
cdef double negligible(const Path* path, Index e) noexcept nogil
cdef double first_crossing(Path* path, const Node* node) noexcept nogil
cdef bint is_within_limits(Path* path, const Node* node) noexcept nogil


cdef inline double end_first() noexcept nogil:
    """It shortens the way to a zero weight, so that the end of the front wins a tie."""
    return 1 - 1e-6


cdef inline double tight(const Path* path) noexcept nogil:
    """What the corrector aims at. Newton's method gains these digits in part of a step."""
    return 1e-3 * path.tol
