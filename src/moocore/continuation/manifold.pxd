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
