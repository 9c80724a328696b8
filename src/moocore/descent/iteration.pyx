"""The one descent loop: pose the local model, solve it, search along the step, and test."""

from libc.math cimport INFINITY, NAN, fabs

from .certificate cimport CANCELLING, PROBING, STALLED, is_critical
from .state cimport (
    BFGS, DDC, FEASIBILITY, NEWTON, bends_towards_feasibility, is_blind, is_dense,
)
from ..qp.dual_newton cimport solve_subproblem
from ..problem.evaluation cimport is_feasible, user_weights
from .learning cimport learn_from_step
from .line_search cimport line_search, predict, trim_step
from .local_model cimport build_model
from ..problem.model cimport Model
from ..problem.oracle cimport Oracle
from ..problem.units cimport unit
from .scaling cimport gradient_size
from ..base.status cimport (
    INFEASIBLE, MAXITER, PRECISION_LOSS, RUNNING, SUBPROBLEM_FAILED, SUCCESS, UNBOUNDED,
)
from ..base.vectors cimport Index, all_finite, copy, fill, larger, max_abs, smaller

cdef enum:
    FEASIBILITY_ITERATIONS = 60

cdef double CRAWL = 1e-7  # a step length that shows the violation to be at a local minimum
cdef double RUNAWAY = 1e15  # the growth of x that counts as unbounded
cdef double SLIGHT = 1e-5  # a decrease, over the gradients' size, that is not worth a struggle
cdef double PLACED = 1e-5  # an anchored point this near its place need only be critical


cdef void set_goal(Descent* d, Index goal) noexcept nogil:
    d.goal = goal
    d.fresh = True
    d.indefinite = False
    d.use_hessians = d.settings.method == NEWTON or d.settings.method == DDC
    d.floor = 0
    d.t, d.stunted = 1, False
    fill(d.sp.k, 0, d.multipliers)
    fill(d.sp.k, 0, d.penalty)
    copy(d.model.m, d.here.f, d.cap)


cdef bint find_direction(Descent* d) noexcept nogil:
    """Solve the subproblem. False if the step is not certified."""
    cdef const Model* model = d.model
    cdef Oracle* oracle = d.oracle
    cdef double size = 0
    cdef bint solved = solve_subproblem(&d.sp)
    cdef Index i
    if not all_finite(model.n, d.sp.step):
        fill(model.n, 0, d.sp.step)
        d.sp.theta = NAN
    for i in range(d.sp.k):
        d.multipliers[i] = d.sp.qp.start[i] * d.sp.factor[i]
    for i in range(model.n):
        if d.sp.step[i] != 0:
            size = larger(size, fabs(d.sp.step[i]) / unit(oracle, d.here.x, i))
    d.step_size = size
    trim_step(d)
    if d.goal != FEASIBILITY:
        user_weights(model, d.multipliers, d.weights)
        d.theta = d.sp.theta
    predict(d)
    return solved


cdef bint lands_on_a_bound(const Descent* d) noexcept nogil:
    cdef Index i
    for i in range(d.model.n):
        if d.sp.step[i] != 0 and not d.step_lower[i] < d.sp.step[i] < d.step_upper[i]:
            return True
    return False


cdef bint goal_reached(Descent* d) noexcept nogil:
    cdef double tol = d.settings.tol
    cdef bint still = d.step_size <= tol or is_blind(d, 1) or d.stunted
    d.residual = d.step_size
    if d.goal >= 0:
        if d.step_size <= tol and not lands_on_a_bound(d) and is_feasible(d.oracle, &d.here, tol):
            return True
        return (is_blind(d, 1) or not d.use_hessians) and is_critical(d, CANCELLING)
    if d.anchor != NULL and -d.predicted <= PLACED * gradient_size(d) and (
        d.step_size <= 1e-3 and not lands_on_a_bound(d)
    ):
        return is_critical(d, PROBING if still else CANCELLING)
    return still and is_critical(d, PROBING)


cdef inline bint is_slight(const Descent* d) noexcept nogil:
    """Whether the model promises next to nothing at the last step length."""
    return not -d.t * d.predicted > SLIGHT * gradient_size(d)


cdef inline bint is_stunted(const Descent* d) noexcept nogil:
    """Whether the search left nothing of the step, as when the gradient is only rounding error or
    a held objective is at its minimum."""
    if d.goal >= 0 and d.t < 0.1 and is_blind(d, 1) and is_slight(d):
        return True
    return d.t < 1e-4 and d.t * d.step_size < 0.01 * d.settings.tol


cdef Status accept_step(Descent* d, double extent) noexcept nogil:
    d.stunted = is_stunted(d)
    learn_from_step(d)
    d.here, d.trial = d.trial, d.here
    d.hessians_ready = False
    d.fresh = d.goal == FEASIBILITY and not bends_towards_feasibility(d)
    d.nit += 1
    if d.observe != NULL:
        d.observe(d.observe_data)
    if d.oracle.halt == RUNNING and max_abs(d.model.n, d.here.x) > RUNAWAY * extent:
        return UNBOUNDED
    return d.oracle.halt


cdef bint switch_model(Descent* d) noexcept nogil:
    """After a failed search, fall back on a safer model if there is one."""
    if d.goal == FEASIBILITY:
        return False
    if d.use_hessians:
        if not d.joint and d.floor >= 1e-2:
            return False
        d.indefinite = False
        d.floor = 1
    elif d.goal >= 0 and is_dense(d.settings.method):
        d.use_hessians = d.fresh = True  # a held objective's curvature is in the way
    elif d.fresh:
        return False
    else:
        d.fresh = True
    return True


cdef Status pursue(Descent* d, double extent) noexcept nogil:
    """Iterate until the goal is reached, which gives SUCCESS, or no step is of use."""
    cdef Index idle = 0, patience
    cdef Index last_chance = d.nit + FEASIBILITY_ITERATIONS + min(5 * d.model.n, 300)
    cdef double best = INFINITY, longest = 0
    cdef Status status
    cdef bint solved, faint, retried = False
    d.probed = INFINITY
    while True:
        if d.goal == FEASIBILITY and is_feasible(d.oracle, &d.here, d.settings.tol):
            return SUCCESS
        if d.goal == FEASIBILITY and (d.nit >= last_chance or d.t < CRAWL):
            return INFEASIBLE
        if not build_model(d):
            return d.oracle.halt
        solved = find_direction(d)
        if d.goal != FEASIBILITY and goal_reached(d):
            return SUCCESS
        if d.oracle.halt != RUNNING:
            return d.oracle.halt
        if d.nit >= d.settings.maxiter:
            return MAXITER
        # Where the values show no progress, the residual must fall, or the steps must grow as they
        # do on the way off a plateau.
        idle += 1
        patience = 4 if d.use_hessians else 20 if d.settings.method == BFGS else 300
        if not d.stunted and not is_blind(d, 1) and d.step_size > 1e-15:
            idle, best, longest = 0, INFINITY, 0
        elif not d.stunted and (d.residual < 0.9 * best or d.step_size > 1.1 * longest):
            idle, best, longest = 0, smaller(d.residual, best), larger(d.step_size, longest)
        if d.goal >= 0 and d.t < 1 and not solved and is_slight(d):
            return SUBPROBLEM_FAILED
        if idle > patience or not d.predicted <= 4 * d.noise:
            status = PRECISION_LOSS if solved else SUBPROBLEM_FAILED
        else:
            status = line_search(d)
        if status == RUNNING:
            status = accept_step(d, extent)
            if status != RUNNING:
                return status
        elif d.oracle.halt != RUNNING:
            return d.oracle.halt
        else:
            # A model that promises nothing gets one second chance, if the point is not critical.
            faint = is_blind(d, 1) or idle > patience
            if faint and (d.goal >= 0 or retried or is_critical(d, STALLED)) or not switch_model(d):
                return status
            retried, idle, best, d.stunted = faint, 0, INFINITY, False
