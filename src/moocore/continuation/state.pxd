cdef struct Tracer:
    Descent descent  # brings the start onto the manifold
    Path path
    void (*observe)(void* data) noexcept nogil  # NULL, or called after each point is kept
    void* observe_data
    Status status  # RUNNING, or why the trace is incomplete
    # The points, a row each
    Index max_points
    Index count
    double* x  # (n,)
    double* fun  # (m,)
    double* multipliers  # (k,): of the unscaled rows, with the objectives' summing to 1
    double* theta
    double* margin
    Index* nit
    Index* kind
    Index* branch  # each branch is one walk. Branches 0 and 1 leave the start in opposite ways.
    signed char* faces  # (n + k,)
    # For curves
    Index n_backward  # the number of points of branch 0
    Node spare
    Index n_crossings
    Index* crossings  # the rows at which branches cross
    double* crossing_directions  # (n + k,) each
    signed char* walked  # (2,) each: whether the crossing branch has been walked either way
    # For surfaces
    Index n_buckets
    Index* buckets
    Index* chain
    double* frame

cdef void tracer_layout(Tracer* t, Oracle* oracle, Index max_points, Arena* arena) noexcept nogil
cdef Index row_along_curve(const Tracer* t, Index place) noexcept nogil
