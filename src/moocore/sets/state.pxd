cdef struct Member:  # one point of the set
    Index index
    Point here
    Status status  # RUNNING, or why it rests until its targets change
    bint usable  # whether the values and Jacobian at `here` are finite
    Index nit
    double* multipliers  # (k,): the distance's slope, then those of the constraints
    double* penalty  # (p,): the weights of the violations in the merit function
    double damping
    # At `here`
    double value  # D^2/2
    double norm  # of the Lagrangian's gradient, without what the bounds absorb
    Residual residual
    # Signs of progress
    bint passed  # whether the certificate held before the last step
    Index idle  # the number of steps in a row that have shown none
    double best  # the least residual in those steps

cdef enum Stage:
    PREPARING = 0
    SEARCHING = 1  # `trial` needs its values
    ACCEPTED = 2  # `trial` needs its Jacobian
    MOVED = 3
    STUCK = 4
    PROBING = 5
    FINISHED = 6

cdef struct Search:  # one member's iteration
    Member* member
    Stage stage
    Status failure  # why it is STUCK
    Point trial
    bint finite  # whether the last evaluation of `trial` succeeded
    double* step  # (n,)
    double* matrix  # (n, n): the block that gave it
    double step_size  # in units of the variables
    double t
    double slope  # of the merit function at t = 0
    double predicted  # the change of the merit function in the model
    double noise  # the rounding error of that change
    bint bent  # whether negative curvature was modified
    bint corrected  # whether `trial` has had its second-order correction
    Point kept  # while the step is being doubled, the best trial so far
    double kept_t  # or 0
    double kept_change
    double reach  # of a probe

cdef struct SetSolver:
    const Model* model
    Oracle* oracle
    Settings settings
    double acceptable
    bint examined  # whether the noise has been measured
    Index n_points
    Member* members
    Assignment targets
    BlockSolver block
    # Members are iterated in groups, so that a vectorized function gets many points a call
    Index capacity
    Index size
    Search* group
    Search** chosen  # those of the group that are at one stage
    double* points  # (capacity, n)
    double* outputs  # (capacity, m, n, n) if `hess` is given, or else (capacity, m, n)
    # Scratch
    double* gradient  # (n,)
    double* step_lower  # (n,)
    double* step_upper
    double* curvature  # (n, n), of the constraints
    double* work

cdef void set_layout(SetSolver* s, Oracle* oracle, Index n_points, Arena* arena) noexcept nogil
