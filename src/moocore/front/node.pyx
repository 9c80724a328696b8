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


cdef inline bint is_solved(const Node* node) noexcept nogil:
    """Whether its slopes were taken. If not, its weights are only predicted."""
    return node.theta == node.theta


cdef inline bint has_stalled(const Node* node) noexcept nogil:
    return node.status > SUCCESS
