cdef struct Ldl:  # of [H, A'; A, 0] plus a diagonal. Its unknowns are in the order of the pivots.
    Index size
    Index* order  # each pivot's variable, or n + its row
    Sparse upper  # for each unknown, the earlier ones that it meets
    Index* sources  # of those entries: in H, or beyond its count, in A
    # L without its unit diagonal, by columns
    Index* starts
    int* rows
    double* values
    # and the columns and places of each row's entries
    Index* row_starts
    int* columns
    int* places
    double* work  # (size,)
