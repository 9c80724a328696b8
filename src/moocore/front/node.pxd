# A point that the engine knows: the end of a solve, or a sample that was only evaluated.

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


cdef inline bint is_certified(const Node* node) noexcept nogil:
    return node.status == SUCCESS
