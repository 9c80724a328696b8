# The workspace of a descent. Each part says which module writes it.

cdef enum Aim:
    ALL_OBJECTIVES  # decrease each from where it is
    ALONG_RAY  # minimise the largest (f_j - anchor_j) / scale_j. An infinite scale leaves f_j out.
    ONE_OBJECTIVE  # decrease `objective`, and let no other rise
    FEASIBILITY

cdef enum Regime:  # what a descent takes the model to be, near `here`. See `regimes`.
    SMOOTH
    NOISY
    KINKED
    AT_EDGE  # of the region where the model is defined, which holds the step back

cdef struct Goal:
    Aim aim
    Index objective
    const double* anchor  # (m,)
    const double* scale
    const double* lower  # (n,): the model's bounds, or narrower ones that pin some variables
    const double* upper
    const double* tilts  # NULL, or (m,): multiples that count of what a ray leaves out
    bint stops_short  # end with INCOMPLETE rather than step onto one objective's minimum

cdef struct Curvature:  # one way to model second derivatives
    void (*pose)(Descent* d) noexcept nogil  # give it to the subproblem, which has its rows
    void (*learn)(Descent* d) noexcept nogil  # from the step between `here` and `trial`
    bint (*solve)(Descent* d, Subproblem* sp) noexcept nogil  # its own, or the bundle's
    bint dense  # it has n by n matrices, and so takes curved constraints but no convex set
    bint hessians  # it evaluates the objectives' Hessians
    bint spectral  # it scales each objective by its secant
    Index patience  # the iterations in a row that may show no progress
    const Curvature* fallback  # NULL, or the kind to try where this one stalls

cdef enum Acceptance:  # a step must achieve sigma t times
    MODEL_VALUE  # theta, in every objective
    OWN_SLOPES  # each objective's own slope

cdef enum:
    DEFAULT_METHOD = -1  # in place of a row: choose one for the model, and polish

cdef struct Method:  # a row of the table in `methods`
    const char* name
    const char* options  # those beyond the common ones, with spaces between
    const Curvature* curvature
    Aim opening  # of the first directions
    Acceptance acceptance
    Index maxiter
    Index maxiter_per_variable

cdef struct Memory:  # all that a warm start inherits. Written by `secants` and `local_model`.
    bint fresh  # whether there is nothing yet: no step was taken with this goal and curvature
    bint measured  # whether `matrix` comes from a measured Hessian, and still fits: see `noisy`
    Regime rest  # KINKED or AT_EDGE if the last goal was reached there, or else SMOOTH
    double* matrix  # (n, n), if dense: the BFGS matrix of the Lagrangian with these multipliers
    double* multipliers  # (k,), of the unscaled rows
    double* secant  # (m,): the objectives' curvature along the last step, over the reach

cdef struct Scales:  # written by `scaling`
    double length  # the largest reach
    double* reach  # (n,), if there is a matrix: a typical length for each variable
    double* size  # (k,): how much a row changes over the reach, to first order
    double* step_lower  # (n,)
    double* step_upper
    double* cap  # (m,): what the held objectives may not exceed
    double divisor  # what the last change of scales divided the Lagrangian by

cdef struct Hessians:  # written by `newton`
    bint ready  # whether `raw` belongs to `here`
    bint indefinite  # whether the separate models had to bend some curvature
    bint joint  # whether the model is the Hessian of the Lagrangian
    double floor  # the least curvature, relative to a gradient over its reach
    double* raw  # (m, n, n)
    double* constraints  # (n, n): their part of the Lagrangian's Hessian
    double* modified  # (m, n, n)
    double* common  # (n, n): the modified joint model, or else the constraints' part

cdef struct Search:  # written by `line_search`
    double* step  # (n,)
    double size  # of the subproblem's step, in units of the variables
    Index lead  # the member that the others have penalties beside, or -1
    double base  # the merit without a step
    double* penalty  # (k,): the weights of the violations in the merit function, scaled
    double* rounding  # (k,)
    double* surplus  # (m,): what each objective must gain beyond the merit's predicted change
    double predicted  # the change of the merit function in the model
    double noise  # the error of that change
    double t  # the last step length

cdef struct Progress:  # towards the present goal. Written by `iteration` and its helpers.
    Index first  # the iteration at which the goal was taken up
    Index idle  # the iterations in a row that have shown none
    double best  # the least residual in those
    double longest  # and the longest step
    double residual
    double gained  # under noise: the Lagrangian's fall since it last showed progress
    double probed  # the residual at which the last probe failed
    Index stalls  # how many have been remedied
    bint stunted  # whether the last search left nothing of the step
    bint retried  # whether a model that promised nothing has had its second chance
    bint switched  # whether the curvature is the fallback
    bint central  # whether forward differences have been given up
    Index blocked  # the searches in a row that have met a point where the model fails
    Index crawls  # and that have left next to nothing of the step
    bint acceptable  # whether `here` has been seen to meet the acceptable tolerance
    bint kink  # whether a step or a probe has crossed one

cdef struct Noise:  # what one descent has done about it. The levels are the oracle's.
    Frame frame  # if dense
    double* place  # (n,): where the levels were measured
    double* hessians  # (m + 1, n, n), in the frame: each objective's part, and the constraints'
    double* rises  # (n + 2, m + 1): of those parts along each direction, and scratch
    Index examined  # the iteration at which the levels were last measured, or -1
    Index measured  # the same for the Hessian
    bint news  # whether the levels have changed, and the descent has yet to adapt
    bint coarse  # whether it has looked for noise on a coarse scale

cdef struct Cut:
    Index row
    double value
    double blur  # in units: how far from its place the gradient was measured
    double weight  # its multiplier in the last subproblem

cdef struct Bundle:  # for kinks and edges, given a matrix. Written by `bundle` and its helpers.
    Index entries  # how often this descent has taken it up
    Status symptom  # what the smooth method would have ended with
    bint failed  # whether it has given up, so that `symptom` is the last word
    double radius  # in units: of the neighbourhood that a certificate may draw on
    bint certified
    Subproblem sp  # with a row for each cut
    Index capacity
    Index count
    Cut* cuts
    double* gradients  # (capacity, n)
    double* places  # (capacity, n)
    Point probe
    Index samples  # a count that varies the direction in which they step aside
    double* last  # (2, n): the weighted place and gradient of the cuts at the last step
    bint has_last
    double* edge  # (n,): the outward normal of the last edge, times the units, or zeros
    bint pulled  # whether `trial` has been pulled back onto it
    bint null_step  # whether the last search has only added cuts
    bint jumped  # whether a null step has seen the values jump
    bint stuck  # whether a null step has ever changed nothing
    double gained  # since `idle` was last reset
    Index idle  # the searches since the last real gain
    Index useless  # the null steps among them that have changed nothing
    Index crawls  # the steps that were cut to a few radii
    Index plain  # the full steps in a row that one cut a row would have given

cdef struct Walls:  # kinks across one variable's axis, if dense. Written by `walls`.
    double* at  # (n,): each variable's, or NaN
    Index count  # or -1 if the kinks are of another kind
    Model cell  # the model, with the walls for bounds
    const Model* whole
    Index crossed  # the iteration at which a wall was last crossed
    Index idle  # the crossings since the last step

cdef struct Plan:  # of one whole descent. Written by `descent` and `polish`.
    double* start  # (n,)
    double extent  # of the start
    bint trying  # whether the units are in doubt, so that roughness means nothing
    double* ceiling  # (m,): the objectives at a feasible start
    double* scale  # (m,): of the ray through the ceiling
    double* anchor  # (m,), for a caller that moves its ray
    signed char* polished  # (m,)
    double* pinned  # (2, n), if there is a matrix: bounds that fix some variables
    Point kept  # to go back to, if the model is large or has curved constraints
    bint keeps_best  # whether that is the best feasible point so far
    double* tilts  # (2 m + k,), if large: for `ties`

cdef struct Descent:
    # Set by the caller
    const Model* model
    Oracle* oracle
    const Method* method
    Settings settings
    bint warm  # begin with `memory` as it is
    bint expects_noise  # measure it at the start, unless `memory` has the levels
    bint expects_steps  # so that even a warm start begins with forward differences
    const double* floors  # NULL, or (2, m): the least value known of each objective, and its range
    void (*observe)(void* data) noexcept nogil  # NULL, or called after each iteration
    void* observe_data
    # The result
    Point here
    double* weights  # of the user's objectives
    double theta
    Index nit
    bint coarse  # whether the Jacobian at `here` has forward differences in place of central ones
    double acceptable  # the tolerance at a stall
    # The work
    Plan plan
    Goal goal
    Regime regime
    const Curvature* curvature  # the method's, or its fallback
    Memory memory
    Scales scales
    Hessians hessians
    Subproblem sp
    Search search
    Progress progress
    Noise noise
    Bundle bundle
    Walls walls
    void* large  # NULL, or the sparse back end
    Point trial
    double* saved  # (2, k), scratch
    double* work


cdef inline Goal goal_of(const Model* model, Aim aim) noexcept nogil:
    return Goal(aim, -1, NULL, NULL, model.lower, model.upper, NULL, False)


cdef inline Goal along_ray(
    const Model* model, const double* anchor, const double* scale
) noexcept nogil:
    return Goal(ALONG_RAY, -1, anchor, scale, model.lower, model.upper, NULL, False)


cdef inline bint is_noisy(const Descent* d) noexcept nogil:
    return d.oracle.noise_step > 0


cdef inline bint is_large(const Descent* d) noexcept nogil:
    return d.model.sparse != NULL
