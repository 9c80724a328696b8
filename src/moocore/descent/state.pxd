from ..base.arena cimport Arena
from ..problem.evaluation cimport Point
from ..problem.model cimport Model
from ..problem.oracle cimport Oracle
from ..qp.subproblem cimport Subproblem
from ..base.vectors cimport Index

cdef enum Method:
    NEWTON = 0
    DDC = 1
    BFGS = 2
    STEEPEST = 3  # and the projected gradient method, which it is when there are constraints
    SPECTRAL = 4  # gradients scaled by Barzilai-Borwein steps

cdef struct Settings:
    Method method
    bint polish  # go on from a critical point to improve the objectives that have no weight
    bint scale
    bint strict  # refuse a start at which the Jacobian is infinite, even on a bound
    double tol
    double acceptable  # the tolerance that is enough once rounding stops progress; 0 chooses it
    double sigma  # the share of the predicted decrease that a step must achieve
    double beta  # the projected gradient method's step parameter
    double inexact  # the relative error allowed in the subproblem
    Index maxiter

cdef enum:  # goals other than the index of one objective to decrease while the rest are held
    EVERY_OBJECTIVE = -1
    FEASIBILITY = -2

cdef struct Descent:
    const Model* model
    Oracle* oracle
    Settings settings
    # With an anchor z, minimise the largest (f_j - z_j) / d_j, where d is `anchor_scale` and an
    # infinite d_j leaves f_j out. Without one, z is F at each iterate.
    const double* anchor
    const double* anchor_scale
    bint warm  # keep the last solve's curvature and multipliers
    void (*observe)(void* data) noexcept nogil  # NULL, or called after each iteration
    void* observe_data
    # The result
    Point here
    double* weights  # of the user's objectives
    double theta
    Index nit
    # The goal
    Index goal
    double* ceiling  # (m,): the objectives at a feasible start
    double* cap  # (m,): what the held objectives may not exceed
    double* own_scale  # (m,): the `anchor_scale` for an anchor at the ceiling
    signed char* polished  # (m,)
    double* pinned  # (2, n), for dense methods: bounds that fix some variables while polishing
    # The local model
    Subproblem sp
    bint use_hessians
    bint hessians_ready  # whether `raw_hess` and `raw_common` belong to `here`
    bint fresh  # whether no step has yet been taken with this goal and model
    bint indefinite  # whether the separate models had to bend some curvature
    bint joint  # whether the model is the Hessian of the Lagrangian
    double floor  # the least curvature, relative to a gradient over its reach
    double length  # the largest reach
    double* reach  # (n,), for dense methods: a typical length for each variable
    double* size  # (k,): how much a row changes over the reach, to first order
    double* secant  # (m,): the objectives' curvature along the last step, over the reach
    double* raw_hess  # (m, n, n)
    double* raw_common  # (n, n): the constraints' part of the Lagrangian's Hessian
    double* hess  # (m, n, n), modified
    double* common  # (n, n): the BFGS matrix, or a modified Hessian
    double* work
    double* step_lower  # (n,)
    double* step_upper
    # The subproblem's solution
    double* multipliers  # (k,), of the unscaled rows
    double step_size  # in units of the variables
    # The line search
    Point trial
    double* step  # (n,)
    double* penalty  # (k,): the weights of the violations in the merit function, scaled
    double* rounding  # (k,)
    double* saved  # (2, k)
    double predicted  # the change of the merit function in the model
    double noise  # the rounding error of that change
    double t  # the last step length
    bint stunted  # whether that left nothing of the step
    # The certificate
    double acceptable
    double residual
    double probed  # the residual at which the last probe failed

cdef Method default_method(const Model* model) noexcept nogil
cdef void default_settings(Settings* settings, const Model* model, Method method) noexcept nogil
cdef double acceptable_tolerance(const Settings* settings, const Oracle* oracle) noexcept nogil
cdef void descent_layout(Descent* d, Oracle* oracle, Method method, Arena* arena) noexcept nogil


cdef inline bint is_dense(Method method) noexcept nogil:
    return method != STEEPEST and method != SPECTRAL


cdef inline bint is_held(const Descent* d, Index row) noexcept nogil:
    """Whether a row is an objective that may not rise while another is decreased."""
    return d.goal >= 0 and row < d.model.m and row != d.goal


cdef inline bint is_blind(const Descent* d, double t) noexcept nogil:
    """Whether the decrease predicted for step length t is lost in the values' rounding."""
    return -t * d.predicted <= 4 * d.noise


cdef inline bint is_plain(const Descent* d) noexcept nogil:
    """Whether the objectives are left as they are. Barzilai-Borwein steps are a scaling."""
    return not d.settings.scale and d.settings.method != SPECTRAL


cdef inline bint has_fixed_scales(const Descent* d) noexcept nogil:
    return d.goal != EVERY_OBJECTIVE or d.anchor != NULL


cdef inline bint bends_towards_feasibility(const Descent* d) noexcept nogil:
    """Whether BFGS learns the constraints' curvature. It begins once a shortest step is cut."""
    return is_dense(d.settings.method) and (d.t < 1 or not d.fresh)
