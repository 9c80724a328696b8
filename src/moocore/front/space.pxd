cdef struct Space:
    Heap* heap
    Oracle* oracle  # only for moving points within the linear constraints
    const Model* model
    const Lattice* lattice
    Sequence* sequence
    Bits* bits
    Index n
    Index n_given
    const double* given  # (n_given, n): the user's starts
    # Where points are drawn: the bounds or, where there are none, around the given points
    double* low
    double* high
    bint boxed  # whether the bounds are finite
    bint closed  # whether `low` and `high` are
    double* units  # (n,): the lengths that a descent measures the variables in
