"""A whole descent. A method is a choice of local model, and of goals to pursue in turn.

A run first finds a feasible point, then decreases every objective until the point is critical.
The descent-direction-constrained method decreases one objective before that, with the others
held. Polishing does the same afterwards for each objective without weight, which is the only way
off a weakly optimal point. Once such an objective cannot fall it never can again, since the others
only fall, so the goals cannot cycle.
"""

from libc.math cimport INFINITY, NAN, fabs, sin
from libc.string cimport memset

from ..problem.calibration cimport calibrate
from .certificate cimport CANCELLING, STALLED, is_a_minimum, is_critical
from ..step.curvature cimport curvature_size
from .state cimport (
    DDC, EVERY_OBJECTIVE, FEASIBILITY, acceptable_tolerance, is_dense, is_held,
)
from ..qp.dual_newton cimport forget_solution
from ..problem.evaluation cimport (
    copy_point, evaluate, evaluate_jacobian, evaluate_values, is_feasible, objective_hessians,
)
from .iteration cimport find_direction, pursue, set_goal
from .local_model cimport build_model
from ..problem.model cimport Model, has_differences, has_nonlinear_constraints
from ..problem.oracle cimport Oracle, project
from ..problem.units cimport extent_of, unit
from ..base.status cimport INFEASIBLE, MAXITER, NOT_FINITE, RUNNING, SUCCESS, UNBOUNDED
from ..qp.subproblem cimport DENSE
from ..base.vectors cimport Index, copy, fill, larger

cdef enum:
    RESTARTS = 3  # of the search for a feasible point
    CALIBRATIONS = 3  # at one point, since the first differences may step far too wide
    TRIAL_ITERATIONS = 10  # without the lengths, to show whether they hid a slope

cdef double NO_WEIGHT = 1e-6  # a scaled weight below which an objective may be left unimproved


cdef inline bint ends_the_run(const Descent* d, Status status) noexcept nogil:
    return d.oracle.halt != RUNNING or status == MAXITER or status == UNBOUNDED


cdef bint difference_again(Descent* d) noexcept nogil:
    """Renew the Jacobian at `here` if any of it is differenced. False if it is left as it was."""
    if not has_differences(d.model):
        return False
    copy_point(d.model, &d.here, &d.trial)
    if not evaluate_jacobian(d.oracle, &d.trial, False):
        return False
    d.here, d.trial = d.trial, d.here
    return True


cdef bint jolt(Descent* d, double size) noexcept nogil:
    """Move off a point where the violation is stationary, as at the centre of a sphere."""
    cdef const Model* model = d.model
    cdef Oracle* oracle = d.oracle
    cdef Index i
    for i in range(model.n):
        d.trial.x[i] = d.here.x[i] + size * sin(1 + 2.4 * i + d.nit) * unit(oracle, d.here.x, i)
    if not (project(oracle, d.trial.x) and evaluate(oracle, &d.trial)):
        return False
    d.here, d.trial = d.trial, d.here
    d.hessians_ready = False
    return True


cdef Status become_feasible(Descent* d, double extent) noexcept nogil:
    cdef Status status
    cdef int attempt
    for attempt in range(RESTARTS):
        set_goal(d, FEASIBILITY)
        status = pursue(d, extent)
        if status == SUCCESS or is_feasible(d.oracle, &d.here, d.acceptable):
            return SUCCESS if d.oracle.halt == RUNNING else d.oracle.halt
        if d.oracle.halt != RUNNING or status == MAXITER:
            return status
        if attempt == RESTARTS - 1 or not has_nonlinear_constraints(d.model):
            break
        jolt(d, 0.05 + 0.45 * attempt)
    return INFEASIBLE


cdef Status become_critical(Descent* d, double extent) noexcept nogil:
    """Decrease every objective. The result is SUCCESS only with a certificate."""
    cdef Status status = RUNNING
    cdef int _attempt
    for _attempt in range(RESTARTS):
        if not is_feasible(d.oracle, &d.here, d.acceptable) and not d.warm:
            status = become_feasible(d, extent)
            if status != SUCCESS:
                return status
        if not d.warm:
            set_goal(d, EVERY_OBJECTIVE)
        d.warm = False
        status = pursue(d, extent)
        if status == SUCCESS or ends_the_run(d, status):
            return status
        if is_feasible(d.oracle, &d.here, d.acceptable):
            if build_model(d):
                find_direction(d)
            if is_critical(d, STALLED) or is_a_minimum(d):
                return SUCCESS
            return status if d.oracle.halt == RUNNING else d.oracle.halt
    return INFEASIBLE


cdef void choose_descent_objective(Descent* d) noexcept nogil:
    """The paper's rule for the first step: change the objective while no constraint is active.

    An unconstrained step would end at one objective's minimum, and the starts would pile up there.
    """
    cdef Index goal, j
    for goal in range(d.model.m):
        set_goal(d, goal)
        if not build_model(d):
            return
        find_direction(d)
        for j in range(d.model.m):
            if is_held(d, j) and d.multipliers[j] > 0:
                return


cdef double sensitivity(const Descent* d, Index j) noexcept nogil:
    """How much objective j changes over the reach, to second order. Unlike its slope, this does
    not vanish at its minimum."""
    cdef Index n = d.model.n
    if d.use_hessians:
        return d.size[j] + curvature_size(n, DENSE, d.raw_hess + j * n * n, d.reach)
    return d.size[j] + d.secant[j]


cdef double largest_weight(const Descent* d) noexcept nogil:
    cdef double largest = 0
    cdef Index j
    for j in range(d.model.m):
        largest = larger(largest, d.multipliers[j] * sensitivity(d, j))
    return largest


cdef bint lacks_weight(const Descent* d, Index j, double largest) noexcept nogil:
    """Beside a pole, where an objective is far steeper than its values could explain, a weight
    that looks fair is next to none."""
    cdef double span = larger(fabs(d.here.f[j]), d.ceiling[j] - d.here.f[j])
    return d.size[j] > 0 and (
        d.multipliers[j] * sensitivity(d, j) <= NO_WEIGHT * largest
        or d.sp.qp.start[j] <= NO_WEIGHT
        or span <= NO_WEIGHT * d.size[j]
    )


cdef Index objective_without_weight(const Descent* d) noexcept nogil:
    """One that is not yet polished, or -1."""
    cdef double largest = largest_weight(d)
    cdef Index j
    for j in range(d.model.m):
        if not d.polished[j] and lacks_weight(d, j, largest):
            return j
    return -1


cdef bint pin_shared_variables(Descent* d, Index goal) noexcept nogil:
    """Fix in `pinned` the variables of the objectives that cannot fall. False if that fixes none,
    or leaves the goal none to move."""
    cdef const Model* model = d.model
    cdef Index n = model.n, i, j
    cdef double* lower = d.pinned
    cdef double* upper = d.pinned + n
    cdef double slope, largest = largest_weight(d)
    cdef bint shared = False, movable = False
    copy(n, model.lower, lower)
    copy(n, model.upper, upper)
    for j in range(model.m):
        if j == goal or (not d.polished[j] and lacks_weight(d, j, largest)):
            continue
        for i in range(n):
            if d.here.jac[j * n + i] != 0:
                lower[i] = upper[i] = d.here.x[i]
                shared = True
    for i in range(n):
        slope = d.here.jac[goal * n + i]
        movable |= slope > 0 and d.here.x[i] > lower[i] or slope < 0 and d.here.x[i] < upper[i]
    return shared and movable


cdef Status pursue_with_pins(Descent* d, Index goal, double extent) noexcept nogil:
    """Objectives that cannot fall make degenerate constraints. Their variables are safer fixed."""
    cdef Model* model = <Model*>d.model
    cdef Oracle* oracle = d.oracle
    cdef const double* lower = model.lower
    cdef const double* upper = model.upper
    cdef bint bounded = model.bounded
    cdef Index nit = d.nit
    model.lower, model.upper, model.bounded = d.pinned, d.pinned + model.n, True
    set_goal(d, goal)
    cdef Status status = pursue(d, extent)
    model.lower, model.upper, model.bounded = lower, upper, bounded
    d.sp.box.lower = d.sp.box.upper = NULL
    forget_solution(&d.sp)
    d.hessians_ready = False
    if d.nit > nit:
        difference_again(d)  # no slope was taken in the pinned variables
    return status if oracle.halt == RUNNING else oracle.halt


cdef Status polish(Descent* d, double extent) noexcept nogil:
    """From a critical point, improve each objective that has no weight."""
    cdef Index goal = objective_without_weight(d)
    cdef Status status = SUCCESS
    cdef const double* anchor = d.anchor
    cdef bint pinned
    while goal >= 0 and status == SUCCESS:
        d.polished[goal] = True
        pinned = is_dense(d.settings.method) and pin_shared_variables(d, goal)
        d.anchor = NULL
        if anchor != NULL:
            copy(d.model.m, d.here.f, d.ceiling)
        if pinned:
            status = pursue_with_pins(d, goal, extent)
        if not ends_the_run(d, status):
            set_goal(d, goal)
            status = pursue(d, extent)
        if not ends_the_run(d, status):
            status = become_critical(d, extent)
        goal = objective_without_weight(d)
    d.anchor = anchor
    return status


cdef Status return_below_start(Descent* d, double extent) noexcept nogil:
    """Steps that leave curved constraints can end above a feasible start. If so, aim at it."""
    cdef Index m = d.model.m, j
    cdef double* scale = d.own_scale
    cdef bint above = False
    cdef Status status
    for j in range(m):
        above = above or d.sp.factor[j] * (d.here.f[j] - d.ceiling[j]) > d.rounding[j]
    if not above or d.anchor != NULL or not is_dense(d.settings.method):
        return SUCCESS
    for j in range(m):
        scale[j] = 1 / d.sp.factor[j]
    d.anchor, d.anchor_scale = d.ceiling, scale
    status = become_critical(d, extent)
    d.anchor = NULL
    return status


cdef bint recalibrate(Descent* d, const double* start) noexcept nogil:
    """Look for small variables at `here`, and difference again if there are new ones."""
    cdef bint changed = False
    cdef int _attempt
    for _attempt in range(CALIBRATIONS):
        if not calibrate(d.oracle, &d.here, start):
            break
        changed = True
        if not difference_again(d):
            break
    return changed


cdef bint doubt_units(Descent* d, double extent) noexcept nogil:
    """The start may have made a length too short, which would hide that variable's slope. If one
    could be hidden, try a few steps without the lengths, and return True."""
    cdef Index maxiter = d.settings.maxiter, nit = d.nit
    cdef bint doubtful
    if not d.oracle.calibrated:
        return False
    d.oracle.calibrated = False
    doubtful = not is_critical(d, CANCELLING)
    if doubtful:
        d.settings.maxiter = min(maxiter, nit + TRIAL_ITERATIONS)
        set_goal(d, EVERY_OBJECTIVE)
        pursue(d, extent)
        d.settings.maxiter = maxiter
    d.oracle.calibrated = True
    if d.nit > nit:
        difference_again(d)  # the trial's differences stepped by the long units
    return doubtful


cdef Status review_units(Descent* d, Status status, const double* x0, double extent) noexcept nogil:
    """The end of a descent shows the variables' sizes better than its start. Go on if need be."""
    if d.oracle.halt != RUNNING or status == UNBOUNDED:
        return status
    cdef bint doubted = status == SUCCESS and doubt_units(d, extent)
    if recalibrate(d, x0) or doubted:
        d.hessians_ready = False
        return become_critical(d, extent) if d.oracle.halt == RUNNING else d.oracle.halt
    return status


cdef Status begin(Descent* d, const double* x0) noexcept nogil:
    cdef const Model* model = d.model
    cdef Oracle* oracle = d.oracle
    cdef Index size = model.functions[0].size
    d.nit, d.stunted = 0, False
    oracle.calibrated = False
    d.theta = NAN
    d.hessians_ready = False
    d.sp.tolerance = larger(d.sp.tolerance, d.settings.inexact)
    d.warm = d.warm and d.goal == EVERY_OBJECTIVE and not d.fresh
    if not d.warm:
        forget_solution(&d.sp)
    memset(d.polished, 0, model.m)
    fill(model.m, 0, d.secant)
    fill(size, NAN, d.weights)
    fill(size, NAN, d.here.raw)
    copy(model.n, x0, d.here.x)
    if not project(oracle, d.here.x):
        return INFEASIBLE if oracle.halt == RUNNING else oracle.halt
    if not evaluate_values(oracle, &d.here):
        fill(size * model.n, NAN, d.here.raw_jac)
        return NOT_FINITE if oracle.halt == RUNNING else oracle.halt
    if not evaluate_jacobian(oracle, &d.here, d.settings.strict):
        if oracle.halt != RUNNING:
            fill(size * model.n, NAN, d.here.raw_jac)
        return NOT_FINITE if oracle.halt == RUNNING else oracle.halt
    recalibrate(d, NULL)
    if oracle.halt != RUNNING:
        return oracle.halt
    if d.settings.strict and d.settings.method <= DDC and model.functions[0].hess.kernel != NULL:
        d.hessians_ready = objective_hessians(oracle, &d.here, d.raw_hess, d.work)
        if not d.hessians_ready:
            return NOT_FINITE if oracle.halt == RUNNING else oracle.halt
    d.acceptable = acceptable_tolerance(&d.settings, oracle)
    if is_feasible(oracle, &d.here, d.settings.tol):
        copy(model.m, d.here.f, d.ceiling)
    else:
        fill(model.m, INFINITY, d.ceiling)
    return RUNNING


cdef Status descend(Descent* d, const double* x0) noexcept nogil:
    """Solve from x0. Whatever the status, `here` is the best point found."""
    cdef Status status = begin(d, x0)
    cdef double extent = extent_of(d.oracle, d.here.x)
    if status != RUNNING:
        return status
    if d.settings.method == DDC and d.anchor == NULL:
        status = become_feasible(d, extent)
        if status != SUCCESS:
            return status
        choose_descent_objective(d)
        d.polished[d.goal] = True
        status = pursue(d, extent)
        if ends_the_run(d, status):
            return status
    status = review_units(d, become_critical(d, extent), x0, extent)
    if status == SUCCESS and has_nonlinear_constraints(d.model):
        status = return_below_start(d, extent)
    if status == SUCCESS and d.settings.polish:
        status = polish(d, extent)
    return status
