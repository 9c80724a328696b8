cdef enum Differences:  # of a function whose scheme is AUTOMATIC
    CENTRAL = 0  # 2n calls, for an error of precision^(2/3)
    FORWARD = 1  # n calls, for precision^(1/2)

cdef struct Frame:  # directions to difference along: see `frames`
    double* directions  # (n, n), a row each
    double* duals  # (n, n): a gradient is their sum, each times the slope along its direction
    signed char* ways  # (n,)
    double* bends  # (n, n_raw): the second differences
    double* metric  # (n, n), scratch
    double* work  # n * n + 2 * n, and what `eigen` needs

cdef struct Region:  # of the linear constraints: see `region`
    # NULL, or moves x to the nearest point that leaves each variable these margins, or none
    bint (*nearest)(void* data, const double* margins, double* x) noexcept nogil
    void* data
    bint kept  # whether every call has to lie within them
    const double* tangents  # NULL, or (n, n): each axis, projected onto the kept equalities
    double* work  # (4, n)
    double* basis  # NULL, or (n, n): for a `Tour`

cdef struct Outage:  # see `outage`
    bint is_watched  # whether to count the failures at all
    Index streak  # the calls in a row that have failed
    Index function  # which failed last
    bint has_good
    double* good  # (n + n_raw,): a point at which all have worked, and scratch

cdef struct Oracle:
    const Model* model
    Status halt  # RUNNING, or why nothing more may be evaluated
    Differences differences  # a solver may change it between Jacobians
    Lattice lattice
    Region region
    Outage outage
    # What is known of the functions
    double precision  # the relative rounding error of the values and given Jacobians
    double value_precision  # of the values alone
    double* precisions  # (n_functions, 3): of each callable
    double* noise  # (n_raw,): the standard error of each value, beyond its rounding
    double* noise_at  # (n_raw,), straight after it: the size of the value that had this error
    double noise_step  # 0 for a clean model, or else the difference step, in units
    const double* declared  # NULL, or the objectives' levels as the user gave them
    double* found  # (n_raw + 1,): the largest levels and step of any finished solve
    Frame* frame  # NULL, or the directions for the next Jacobian
    const double* diagonals  # NULL, or (n_raw, n): second derivatives, for forward differences
    bint spanned  # whether `spans` is in use
    double* spans  # (n,): the lengths that differences are relative to, in place of the units
    bint calibrated  # whether `lengths` is in use: see `units`
    double* lengths  # (n,): from `calibration`, and infinite where it could not tell
    # Counts and limits
    long long calls[3]  # the points at which `fun`, `jac` and `hess` were called
    long long asked  # calls[0], as it would be without a checkpoint
    long long failures  # the number of points at which a value was not finite
    long long maxfev
    double deadline  # on the clock of `seconds`, or infinite
    void (*poll)(void* owner) noexcept nogil  # NULL, or looks for an interrupt and sets `halt`
    void* owner
    int countdown  # the calls until the clock is read again
    double last_read
    double poll_due
    # One solve of a batch
    long long allowance  # the calls of `fun` that it may still ask for
    bint exhausted  # whether `halt` is MAXFEV for this solve alone
    bint deferring  # whether to list what the cache lacks and halt as WAITING, instead of calling
    bint missed  # whether something has been listed
    long long earlier_failures
    # NULL, or is shown the raw values of each point that a solver asks for, but for probes
    void (*witness)(void* data, const double* x, const double* raw) noexcept nogil
    void* witness_data
    void* cache  # NULL, or a `Cache`
    double* irregular  # (n,): the first entries of that direction
    # Scratch
    signed char* wanted  # (2, n_functions): which functions to call together
    double* scratch  # for differences and `calibration`
    double* line  # for `noise`
    double* bend  # NULL, or the `bend` and `still` of the point that is being differenced
    signed char* still
    double* raw_weights  # (n_raw,)
    double* remainders  # (n_sets + 3, n), for projecting onto an intersection

cdef double seconds() noexcept nogil
cdef void oracle_layout(Oracle* oracle, const Model* model, Arena* arena) noexcept nogil
cdef void start_run(Oracle* oracle, long long maxfev, double maxtime) noexcept nogil
cdef void begin_solve(Oracle* oracle, long long allowance) noexcept nogil
cdef Status end_solve(Oracle* oracle, Status status) noexcept nogil
cdef void merge_noise(Oracle* oracle, Index size, const double* levels) noexcept nogil
cdef bint is_running(Oracle* oracle) noexcept nogil
cdef bint project(Oracle* oracle, double* x) noexcept nogil
cdef void note_precision(Oracle* oracle, Index index, int order, double precision) noexcept nogil
cdef double hessian_precision(const Oracle* oracle, const Function* function) noexcept nogil
