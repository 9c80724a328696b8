# A point that the engine knows: the end of a solve, or a sample that was only evaluated.

from libc.math cimport NAN

from ..base.heap cimport Heap, passing
from ..base.status cimport RUNNING, SUCCESS, Status
from ..base.vectors cimport Index, copy, fill

cdef struct Node:  # one block of the heap, with its vectors
    long long id  # ascending, in the order of admission to the archive
    Status status  # RUNNING unless a solve has certified it or stalled there
    bint feasible
    bint final  # whether it was solved for as a point of the result
    bint won  # whether it has refuted a node, and so lies on a better branch
    Index placing  # which placing of a surface it belongs to, from 1; or 0
    Index nit
    double theta
    double behind  # in ranges: how far it is known to be dominated
    double error  # in ranges: of a certificate that is less exact than the tolerance, or 0
    const double* memory  # NULL, or whatever helps a solve nearby
    double* x  # (n,)
    double* guide  # (n,): x after the step that the solve would have taken next, to predict from
    double* fun  # (m,)
    double* weights  # (m,)
    double* noise  # (m,): the levels that its solve ended with
    double* multipliers  # NULL, or those of a large model's k rows


cdef inline Node* new_node(Heap* heap, Index n, Index m, bint guided, Index k) noexcept nogil:
    """A passing node that nothing is known of."""
    cdef Index size = (1 + guided) * n + 3 * m + k
    cdef Node* node = <Node*>passing(heap, 1, sizeof(Node) + size * sizeof(double))
    cdef double* fun = <double*>(node + 1)
    cdef double* x = fun + 3 * m
    node[0] = Node(
        0, RUNNING, False, False, False, 0, 0, NAN, 0, 0, NULL, x, x + guided * n, fun, fun + m,
        fun + 2 * m, NULL,
    )
    fill(2 * m, NAN, fun)
    fill(m, 0, node.noise)
    if k:
        node.multipliers = fun + size - k
        fill(k, 0, node.multipliers)
    return node


cdef inline Node* new_sample(
    Heap* heap, Index n, Index m, const double* x, const double* fun
) noexcept nogil:
    cdef Node* node = new_node(heap, n, m, False, 0)
    copy(n, x, node.x)
    copy(m, fun, node.fun)
    node.feasible = True
    return node


cdef inline bint is_certified(const Node* node) noexcept nogil:
    return node.status == SUCCESS


cdef inline bint is_solved(const Node* node) noexcept nogil:
    """Whether its slopes were taken. If not, its weights are only predicted."""
    return node.theta == node.theta


cdef inline bint has_stalled(const Node* node) noexcept nogil:
    return node.status > SUCCESS
