"""Armijo backtracking on every objective at once.

The merit of a step is the largest scaled change among the objectives that are to fall, plus an
exact penalty on the constraints. Without constraints this is the papers' rule. There are two
additions. A model that sees only the Lagrangian's curvature can have a good step rejected (the
Maratos effect), so the step is first corrected for the rows' true values, and the search follows
the arc to the corrected step. And a decrease that is below the rounding of the values is judged
by the slopes at both ends.
"""

from libc.float cimport DBL_EPSILON
from libc.math cimport INFINITY, fabs, isfinite

from .state cimport EVERY_OBJECTIVE, FEASIBILITY, is_blind, is_dense, is_held
from ..qp.dual_newton cimport solve_subproblem
from ..problem.evaluation cimport evaluate_jacobian, evaluate_values, rounding, violation
from ..problem.model cimport Model, has_nonlinear_constraints
from ..problem.oracle cimport Oracle
from ..problem.units cimport unit
from .scaling cimport gradient_size
from ..base.status cimport LINE_SEARCH_FAILED, NOT_FINITE, PRECISION_LOSS, RUNNING
from ..qp.subproblem cimport Subproblem, measure
from ..base.vectors cimport Index, clip, copy, difference, dot, larger, smaller

cdef enum:
    MAX_TRIALS = 120

cdef double LONGEST_STEP = 1e6  # in units of the variables


cdef double shorter_step(double t, double slope, double change) noexcept nogil:
    """The next length to try: the minimum of the parabola through the rejected change.

    A full step that is far off has usually run into a pole on a bound, which says little about
    the way there.
    """
    if not (isfinite(change) and change > t * slope):
        return 0.5 * t
    cdef double share = -0.5 * t * slope / (change - t * slope)
    return 0.5 if t == 1 and share < 0.01 else t * clip(share, 0.1, 0.5)


cdef void trim_step(Descent* d) noexcept nogil:
    """Drop what the penalty lets through, which would raise an objective held at its least."""
    cdef Subproblem* sp = &d.sp
    cdef Index j, i
    for j in range(sp.m):
        if is_held(d, j) and sp.qp.start[j] > 0.01 * sp.qp.upper[j]:
            for i in range(sp.n):
                if fabs(sp.step[i]) < 1e-9 * unit(d.oracle, d.here.x, i):
                    if d.step_lower[i] < sp.step[i] < d.step_upper[i]:
                        sp.step[i] = 0
            measure(sp, sp.step)
            sp.theta = sp.qp.gradient[d.goal] + sp.shared
            return


cdef void predict(Descent* d) noexcept nogil:
    """Set the penalties, and the merit's predicted change and rounding error, after a solve."""
    cdef Subproblem* sp = &d.sp
    cdef double least = 0.5 * gradient_size(d), needed, before
    cdef Index row
    d.predicted = sp.theta
    d.noise = 0
    for row in range(sp.k):
        d.rounding[row] = sp.factor[row] * rounding(d.oracle, &d.here, row)
        needed = fabs(sp.qp.start[row])
        d.noise += needed * d.rounding[row]
        if row >= sp.m:
            # A penalty falls slowly, so that steps do not cycle, but forgets an extreme value.
            needed = larger(2 * needed, least)
            d.penalty[row] = clip(0.5 * d.penalty[row], needed, 10 * needed)
            before = violation(d.model, row, sp.offset[row])
            d.predicted += d.penalty[row] * (violation(d.model, row, sp.qp.gradient[row]) - before)
            if before > 0:
                d.noise += d.penalty[row] * d.rounding[row]


cdef double merit_change(const Descent* d) noexcept nogil:
    """The change from `here` to `trial`, with rounding counted in its favour."""
    cdef const Subproblem* sp = &d.sp
    cdef double largest = -INFINITY, total = 0, change
    cdef Index row
    for row in range(sp.k):
        change = sp.factor[row] * (d.trial.f[row] - d.here.f[row])
        if sp.qp.member[row]:
            largest = larger(largest, sp.offset[row] + change - d.rounding[row])
        elif row >= sp.m:
            change = violation(d.model, row, sp.factor[row] * d.trial.f[row])
            total += d.penalty[row] * (
                larger(change - d.rounding[row], 0) - violation(d.model, row, sp.offset[row])
            )
    return largest + total


cdef inline double negligible_rise(const Descent* d) noexcept nogil:
    """Of a scaled objective: the square of a step that no tolerance could notice. Differenced
    Hessians cannot steer along a valley floor quite as well."""
    return 1e-19 if d.model.functions[0].hess.kernel != NULL else 1e-17


cdef bint keeps_held_objectives(const Descent* d) noexcept nogil:
    cdef Index j
    for j in range(d.sp.m):
        if is_held(d, j) and (
            d.sp.factor[j] * (d.trial.f[j] - larger(d.cap[j], d.here.f[j]))
            > d.rounding[j] + negligible_rise(d)
        ):
            return False
    return True


cdef bint stays_below_start(const Descent* d) noexcept nogil:
    """The allowance for rounding must not add up to a rise. Only a monotone run can ask this."""
    cdef Index j
    if d.anchor == NULL and not has_nonlinear_constraints(d.model):
        for j in range(d.sp.m):
            if d.sp.factor[j] * (d.trial.f[j] - d.ceiling[j]) > negligible_rise(d) and (
                d.trial.f[j] > d.here.f[j]
            ):
                return False
    return True


cdef bint place_trial(Descent* d, double t, const double* corrected) noexcept nogil:
    """Put `trial` at length t along the step or its arc. False if that does not move x."""
    cdef const Model* model = d.model
    cdef const double* x = d.here.x
    cdef double step
    cdef bint moved = False
    cdef Index i
    for i in range(model.n):
        if t == 1:
            step = corrected[i]
        else:
            step = t * (d.step[i] + t * (corrected[i] - d.step[i]))
        if step <= d.step_lower[i]:
            d.trial.x[i] = model.lower[i]
        elif step >= d.step_upper[i]:
            d.trial.x[i] = model.upper[i]
        else:
            d.trial.x[i] = clip(x[i] + step, model.lower[i], model.upper[i])
        moved |= d.trial.x[i] != x[i]
    return moved


cdef bint correct_step(Descent* d) noexcept nogil:
    """Solve again, into `sp.step`, with each row shifted by the model's error at the full step."""
    cdef Subproblem* sp = &d.sp
    cdef double error, reach, length = 0, distance = 0
    cdef Index row, i
    copy(sp.k, sp.offset, d.saved)
    for row in range(sp.k):
        error = sp.offset[row] + sp.factor[row] * (d.trial.f[row] - d.here.f[row])
        error -= sp.qp.gradient[row]
        if is_held(d, row):
            error += 0.1 * fabs(error) + d.rounding[row]  # so as to land on the safe side
        sp.offset[row] += error
    solve_subproblem(sp)
    trim_step(d)
    copy(sp.k, d.saved, sp.offset)
    for i in range(sp.n):
        reach = d.reach[i] if is_dense(d.settings.method) else 1
        length += (d.step[i] / reach) ** 2
        distance += ((sp.step[i] - d.step[i]) / reach) ** 2
    return 0 < distance <= 0.5 * length


cdef int judge_by_slopes(Descent* d) noexcept nogil:
    """1 if the Lagrangian falls enough by the trapezoid rule, 0 if the step is too long, and -1
    if it is so short that the slope has not changed."""
    cdef Index n = d.model.n, row
    cdef double* move = d.sp.scratch
    cdef double before = 0, after = 0
    difference(n, d.trial.x, d.here.x, move)
    for row in range(d.sp.k):
        if d.multipliers[row] != 0:
            before += d.multipliers[row] * dot(n, d.here.jac + row * n, move)
            after += d.multipliers[row] * dot(n, d.trial.jac + row * n, move)
    if before >= -DBL_EPSILON * d.noise:
        return 1 if d.t == 1 else -1
    if not armijo(0.5 * (before + after), 1, 0.5 * before, d.settings.sigma):
        return 0
    return 1 if d.t == 1 or after > 0.999 * before else -1


cdef Status line_search(Descent* d) noexcept nogil:
    """Find `trial`, with its Jacobian, and set `t`. Returns RUNNING, or why there is no step."""
    cdef Subproblem* sp = &d.sp
    cdef const Model* model = d.model
    cdef Oracle* oracle = d.oracle
    cdef const double* corrected = d.step
    cdef bint correctable = sp.project == NULL and d.goal != FEASIBILITY and (
        sp.common != NULL or d.goal != EVERY_OBJECTIVE or d.anchor != NULL
        or has_nonlinear_constraints(model)
    )
    cdef bint finite = True, held = True
    cdef double predicted = smaller(d.predicted, 0), change
    # The slope at t = 0: a step to the model's minimum achieves half of what it promises.
    cdef double slope = 2 * predicted
    cdef int verdict, _trial
    copy(sp.n, sp.step, d.step)
    d.t = smaller(1, LONGEST_STEP / d.step_size)
    for _trial in range(MAX_TRIALS):
        if not place_trial(d, d.t, corrected):
            break
        finite = evaluate_values(oracle, &d.trial)
        change = merit_change(d) if finite else INFINITY
        held = not finite or keeps_held_objectives(d)
        if held and armijo(change, d.t, predicted, d.settings.sigma) and stays_below_start(d):
            finite = evaluate_jacobian(oracle, &d.trial, False)
            verdict = judge_by_slopes(d) if finite and is_blind(d, d.t) else finite
            if verdict > 0:
                return RUNNING
            if verdict < 0:
                break
            change = INFINITY
        elif finite and correctable and d.t == 1:
            correctable = False
            if correct_step(d):
                corrected = sp.step
                continue
        if oracle.halt != RUNNING:
            return oracle.halt
        if (not held and d.t < 1e-3) or d.t * d.step_size < 1e-3 * DBL_EPSILON:
            break
        d.t = shorter_step(d.t, slope, change) if d.settings.scale and held else 0.5 * d.t
    if not finite:
        return NOT_FINITE
    return PRECISION_LOSS if is_blind(d, 1e-3) or not held else LINE_SEARCH_FAILED
