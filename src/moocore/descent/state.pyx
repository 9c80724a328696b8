"""The settings and workspace of the descent loop."""

from libc.math cimport cbrt
from libc.string cimport memset

from ..base.arena cimport doubles, flags
from ..step.curvature cimport convexify_work
from ..problem.evaluation cimport hessian_work, point_layout
from ..problem.model cimport AUTOMATIC, has_differences, has_nonlinear_constraints
from ..qp.subproblem cimport subproblem_layout
from ..base.vectors cimport larger, smaller

cdef enum:
    # The largest n at which the default method is dense. Beyond, factorising costs more than the
    # extra iterations of a gradient method. Curved constraints need curvature more.
    MAX_N_QUASI_NEWTON = 500
    MAX_N_NEWTON = 2000


cdef Method default_method(const Model* model) noexcept nogil:
    if model.n_sets or model.n > MAX_N_NEWTON:
        return SPECTRAL
    if model.functions[0].hess.kernel != NULL or model.functions[0].hess_scheme != AUTOMATIC:
        return NEWTON
    return BFGS if has_nonlinear_constraints(model) or model.n <= MAX_N_QUASI_NEWTON else SPECTRAL


cdef void default_settings(Settings* settings, const Model* model, Method method) noexcept nogil:
    settings.method = method
    settings.polish = method == DDC
    settings.scale = True
    settings.strict = True
    settings.tol = 1e-8
    settings.acceptable = 0
    settings.sigma = 0.1  # as in the papers
    settings.beta = 1
    settings.inexact = 0
    if method == BFGS:
        settings.maxiter = 500 + 10 * model.n
    else:
        settings.maxiter = 500 if is_dense(method) else 100000


cdef double acceptable_tolerance(const Settings* settings, const Oracle* oracle) noexcept nogil:
    """Values alone locate a minimum to about the square root of their precision, and differences
    do worse on a bound or beside a large constant."""
    cdef const Model* model = oracle.model
    if settings.acceptable > 0:
        return settings.acceptable
    if has_differences(model):
        return smaller(2 * cbrt(oracle.precision), 1e-3)
    return larger(1e-6, 100 * oracle.precision)


cdef void descent_layout(Descent* d, Oracle* oracle, Method method, Arena* arena) noexcept nogil:
    cdef const Model* model = oracle.model
    cdef Index n = model.n, m = model.m, k = m + model.p
    cdef bint dense = is_dense(method)
    cdef Index area = n * n if dense else 0
    memset(d, 0, sizeof(Descent))
    d.model, d.oracle = model, oracle
    default_settings(&d.settings, model, method)
    point_layout(&d.here, model, arena)
    point_layout(&d.trial, model, arena)
    subproblem_layout(&d.sp, n, m, k, dense, arena)
    d.weights = doubles(arena, model.functions[0].size)
    d.ceiling = doubles(arena, m)
    d.cap = doubles(arena, m)
    d.own_scale = doubles(arena, m)
    d.polished = flags(arena, m)
    d.pinned = doubles(arena, 2 * n if dense else 0)
    d.reach = doubles(arena, n if dense else 0)
    d.size = doubles(arena, k)
    d.secant = doubles(arena, m)
    d.raw_hess = doubles(arena, m * area)
    d.raw_common = doubles(arena, area if has_nonlinear_constraints(model) else 0)
    d.hess = doubles(arena, m * area)
    d.common = doubles(arena, area)
    d.work = doubles(arena, max(convexify_work(n), hessian_work(model)) if dense else 0)
    d.step_lower = doubles(arena, n)
    d.step_upper = doubles(arena, n)
    d.multipliers = doubles(arena, k)
    d.step = doubles(arena, n)
    d.penalty = doubles(arena, k)
    d.rounding = doubles(arena, k)
    d.saved = doubles(arena, 2 * k)
