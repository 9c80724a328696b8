from ..base.arena cimport Arena
from ..problem.evaluation cimport Point
from ..problem.model cimport Model
from ..problem.oracle cimport Oracle
from ..base.vectors cimport Index

cdef enum Kind:
    MINIMUM = 0
    SADDLE = 1
    MAXIMUM = 2

# A point z = (x, y) of the manifold. Vectors of length size = n + k are indexed alike.
cdef struct Node:
    Point point
    double* y  # (k,): the multipliers of the scaled rows. The objectives' sum to 1.
    double* tangent  # (size,)
    double margin  # the least relative pivot of the Jacobian's QR
    double orientation  # the sign of the Jacobian bordered by the tangent, or 0 if it has none
    double residual
    Index nit

cdef struct Manifold:
    const Model* model
    Oracle* oracle
    Index n
    Index k
    Index size
    bint exact  # whether every function has its own Hessians
    double threshold  # a relative pivot below this is zero
    double* factor  # (k,): what each row is multiplied by
    # The face: for a variable its bound, as in the box QP, and for a row whether it is working.
    # Objectives are, except that one whose weight is held at zero makes the face an edge.
    signed char* state  # (size,)
    double* hess  # (n, n): the Lagrangian's
    signed char* unknown  # (n,): the variables whose rows of `hess` have not been differenced
    # The QR factorisation of the transposed Jacobian on the face, at the last linearised node
    double* scale  # (size,): the length that each unknown is measured in
    Index n_unknowns
    Index n_equations
    Index rank
    Index* unknowns  # their places in z
    Index* order
    double* row_scale
    double* qr
    double* tau
    # Scratch
    double* normals
    Index* free
    double* packed  # (size,)
    double* equations  # (size,)
    double* multipliers  # (k,)
    double* work

cdef void manifold_layout(Manifold* manifold, Oracle* oracle, Arena* arena) noexcept nogil
cdef void node_layout(Node* node, const Model* model, Arena* arena) noexcept nogil
cdef void copy_node(const Manifold* manifold, const Node* source, Node* target) noexcept nogil
cdef void set_scale(Manifold* manifold, const Node* node) noexcept nogil
cdef double length_of(const Manifold* manifold, const double* v) noexcept nogil
cdef double stationarity(const Manifold* manifold, const Node* node, Index i) noexcept nogil
cdef void equation_gradient(
    const Manifold* manifold, const Node* node, Index e, double* out
) noexcept nogil
cdef double gradient_size(const Manifold* manifold, const Node* node) noexcept nogil
cdef double measure_residual(Manifold* manifold, Node* node, double* noise) noexcept nogil
cdef bint update_hessian(Manifold* manifold, const Node* node) noexcept nogil
cdef void linearize(Manifold* manifold, Node* node) noexcept nogil
cdef void project_gradient(Manifold* manifold, double* v) noexcept nogil
cdef void project_direction(Manifold* manifold, double* v) noexcept nogil
cdef void least_newton_step(Manifold* manifold, const Node* node, double* out) noexcept nogil
cdef bint set_tangent(Manifold* manifold, Node* node, const double* direction) noexcept nogil
cdef void crossing_direction(Manifold* manifold, const double* along, double* out) noexcept nogil
cdef bint is_independent(
    Manifold* manifold, const Node* node, Index row, Index count
) noexcept nogil
cdef Kind classify(Manifold* manifold, const Node* node) noexcept nogil
