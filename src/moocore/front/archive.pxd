cdef enum Repetition:  # of the model's values at one x
    UNTESTED
    REPEATS
    VARIES

cdef struct Archive:
    Heap* heap
    Index n
    Index m
    const Lattice* lattice
    Axes axes
    Layer nodes
    Layer samples
    long long version  # counts the changes of the nodes and of the axes
    long long last_id
    long long cursor  # in the history
    double spacing  # in ranges: roughly that of the result
    double sample_radius
    double tolerance  # in ranges: the error of a certified point, noise aside
    double blur  # the largest of any node
    Repetition repetition
    double node_trade
    bint gauged
    Pile basins  # (n,) each: where descents from afar have ended, dominated or not
    Pile landmarks  # the objectives at each, and then its Hessians (n_raw, n, n)
    # Until there is a feasible point
    Pile misses  # the least violations, ascending, each followed by its x
    Pile failures  # of Node*: where solves have ended
    # The last round
    Pile arrivals
    double advance  # how much further the points are now dominated, on average
    double* work  # (3, m)
