"""The engine's solves, by the descent: along rays, and warm from what a neighbour has learned."""

from libc.math cimport INFINITY

from ..base.status cimport RUNNING, STOPPED, SUCCESS, Status
from ..base.vectors cimport Index, all_finite, axpy, copy, larger, smaller
from ..descent.criticality cimport CANCELLING, is_critical, lies_within
from ..descent.descent cimport begin, go_down, polish
from ..descent.local_model cimport set_goal
from ..descent.memory cimport load_roughness, roughness_size, save_roughness
from ..descent.state cimport ALL_OBJECTIVES, ALONG_RAY, Goal, along_ray, goal_of
from ..problem.model cimport has_differences
from ..problem.oracle cimport CENTRAL, end_solve
from ..problem.units cimport unit
from ..qp.box_qp cimport AT_LOWER, AT_UPPER
from ..qp.dual_newton cimport forget_solution
from .jobs cimport THOROUGH, Job
from .node cimport Node

# A descent ends well within its tolerance, but a predicted point may only just meet it. This share
# of the default makes them equally exact, and keeps the next predictions within it.
cdef double PREDICTED_TOL = 2e-9
cdef double SHORT_STEP = 1e-3  # in units: a longer last step is no mere correction


cdef inline Index matrix_size(const Descent* d) noexcept nogil:
    """Of the BFGS matrix, if the method has one."""
    return d.model.n * d.model.n * (d.method.curvature.dense and not d.method.curvature.hessians)


cdef void recall(Descent* d, Goal goal, const double* memory, const double* x) noexcept nogil:
    """Begin with a neighbour's multipliers and curvature, on the bounds that x is on."""
    cdef Index k = d.sp.k, i
    set_goal(d, goal)
    forget_solution(&d.sp)
    d.warm, d.memory.fresh = True, False
    d.sp.stiffness, d.hessians.floor = memory[0], memory[1]
    copy(k, memory + 2, d.memory.multipliers)
    copy(matrix_size(d), memory + 2 + k, d.memory.matrix)
    load_roughness(d, memory + 2 + k + matrix_size(d))
    for i in range(d.model.n if d.curvature.dense else 0):
        if not d.model.lower[i] < x[i] < d.model.upper[i]:
            d.sp.box.state[i] = AT_LOWER if x[i] <= d.model.lower[i] else AT_UPPER


cdef void remember(const Descent* d, double* out) noexcept nogil:
    cdef Index k = d.sp.k
    out[0], out[1] = d.sp.stiffness, d.hessians.floor
    copy(k, d.memory.multipliers, out + 2)
    copy(matrix_size(d), d.memory.matrix, out + 2 + k)
    save_roughness(d, out + 2 + k + matrix_size(d))


cdef inline bint has_learned(const Descent* d) noexcept nogil:
    """On an edge of a surface the Lagrangian lacks an objective, and perhaps all curvature."""
    cdef Index j
    for j in range(d.model.m if d.model.m > 2 else 0):
        if d.memory.multipliers[j] == 0:
            return False
    return (
        (d.nit > 0 or d.noise.examined >= 0 or d.noise.measured >= 0 or d.bundle.entries > 0)
        and not d.memory.fresh and d.curvature == d.method.curvature
        and d.goal.aim in (ALL_OBJECTIVES, ALONG_RAY)
    )


cdef Status confirm(Descent* d) noexcept nogil:
    """A rough solve has ended. It may have met the full tolerance too."""
    d.settings.rough = 0
    return SUCCESS if not d.coarse and is_critical(d, CANCELLING) else RUNNING


cdef void take_parallel_ray(Descent* d, const Job* job) noexcept nogil:
    """Move the anchor to the start, if that is as near to the ray as the job asks."""
    cdef double least = INFINITY, most = -INFINITY, level
    cdef Index j
    for j in range(d.model.m):
        level = (d.here.f[j] - job.anchor[j]) / job.scale[j]
        least, most = smaller(least, level), larger(most, level)
    if most - least <= job.slack:
        copy(d.model.m, d.here.f, d.plan.anchor)


cdef void report(const Descent* d, Status status, Node* found) noexcept nogil:
    cdef Index n = d.model.n, m = d.model.m
    copy(n, d.here.x, found.x)
    copy(n, d.here.x, found.guide)
    if status in (SUCCESS, RUNNING) and d.nit and d.search.size < SHORT_STEP:
        axpy(n, 1, d.sp.step, found.guide)
    copy(m, d.here.raw, found.fun)
    copy(m, d.weights, found.weights)
    found.theta, found.nit = d.theta, d.nit
    found.feasible = status == SUCCESS or (
        all_finite(m, d.here.raw) and all_finite(m * n, d.here.raw_jac)
        and lies_within(d, d.acceptable)
    )


cdef Status solve(Backend* self, const Job* job, Node* found, double* spare) noexcept nogil:
    """A rough solve ends with the status RUNNING, unless it has met the full tolerance too."""
    cdef Descent* d = <Descent*>self.data
    cdef Goal goal = goal_of(d.model, ALL_OBJECTIVES)
    d.warm, d.settings.rough = False, job.rough
    d.expects_noise, d.floors = self.expects_noise, self.floors
    if job.anchor != NULL:
        copy(d.model.m, job.anchor, d.plan.anchor)
        goal = along_ray(d.model, d.plan.anchor, job.scale)
        if job.memory != NULL:
            recall(d, goal, job.memory, job.x)
    cdef Status status = begin(d, job.x)
    if status == RUNNING:
        if job.slack:
            take_parallel_ray(d, job)
        status = go_down(d, goal)
    if spare != NULL and has_learned(d):
        remember(d, spare)
        found.memory = spare
    if status == SUCCESS and job.polish:
        status = polish(d, goal, job.polish == THOROUGH)
    if status == SUCCESS and job.rough:
        status = confirm(d)
    self.has_met_noise |= d.oracle.noise_step > 0 and not d.oracle.missed
    report(d, status, found)
    d.oracle.differences, d.expects_noise, d.floors = CENTRAL, False, NULL
    return status


cdef void measure(Backend* self, const double* x, double* units) noexcept nogil:
    cdef Descent* d = <Descent*>self.data
    cdef Index i
    d.warm = False
    begin(d, x)
    for i in range(d.model.n):
        units[i] = unit(d.oracle, d.here.x, i)
    end_solve(d.oracle, STOPPED)
    d.oracle.differences = CENTRAL


cdef Backend dense_backend(Descent* d) noexcept nogil:
    """It takes over a descent that has the user's settings."""
    d.settings.frugal = d.settings.spread = True
    d.settings.strict = d.settings.polish = False
    if not (d.settings.acceptable or has_differences(d.model)):  # the user gave no tol
        d.settings.tol = PREDICTED_TOL
    cdef Index size = 2 + d.sp.k + matrix_size(d) + roughness_size(d)
    return Backend(d, solve, measure, NULL, size, False, False, NULL, False)
