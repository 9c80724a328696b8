cdef struct Recipe:  # of a full H, whose rows are formed when they are first needed
    Index count
    Sparse** terms
    const double* weights
    const double* reach
    double factor
    signed char* formed  # (n,)

cdef struct Program:
    # The unknowns: n variables, one more without curvature, the sparse rows and the dense rows
    Index n
    Index size
    # H = diag(diagonal) + coupling + the vectors' outer products, added and subtracted in turn
    double* diagonal
    Sparse coupling  # with no entry, or only zeros, on its diagonal
    Index* coupled  # the row of each entry, unless it is full: most rows are very short
    Recipe recipe
    Index rank
    double* vectors  # (rank, n)
    # A
    Sparse rows
    double* dense_rows  # n + 1 entries each
    double* gradient  # (n + 1,)
    double* low  # (size,)
    double* high
    double shift
    double softness
    long long edition  # counts the changes of H and A
    bint similar  # whether the last one was so slight that the old factors will still serve
