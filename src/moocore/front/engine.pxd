cdef struct Commission:  # what the caller wants
    Oracle* oracle  # with a lasting cache
    Backend backend
    Sequence* sequence
    Index n_given
    const double* given  # (n_given, n): starts, within the bounds
    Index n_points
    Index n_starts  # or 0
    double tol  # the user's, or 0
    const double* log_floors  # see `Axes`
    bint limited  # whether the user has set maxfev
    bint exact  # whether calls have to be kept back to move the points inside constraints
    # NULL, or called after each turn. It may stop the oracle, and changes nothing else.
    void (*observe)(void* owner) noexcept nogil
    void* owner
    bint shows_points  # whether it needs `points`
    Adviser adviser
    bint compiled  # see `Scene`

cdef struct Verdict:
    Status status
    Status cause  # of the solves' failures, if the front is INCOMPLETE for that; or SUCCESS
    bint gaining  # whether a search was still finding better points

cdef struct Engine:
    Commission commission
    Heap heap
    Space space
    History history
    Archive archive
    Curve curve
    Surface surface
    Budget budget
    Runner runner
    Scene scene
    Policy policy
    Jobs jobs
    # The result, or the best so far
    Points points
    Verdict verdict

cdef void open_engine(Engine* engine, const Commission* commission) noexcept nogil
cdef void close_engine(Engine* engine) noexcept nogil
cdef bint find_front(Engine* engine) noexcept nogil
cdef bint has_no_minimum(const Engine* engine, Index objective) noexcept nogil
