"""The solves of `pareto_front`: along rays, and warm-started from what a neighbour has learned."""

from ..base.status cimport RUNNING, SUCCESS, Status
from ..base.vectors cimport Index, all_finite, axpy, copy
from ..descent.criticality cimport CANCELLING, is_critical, lies_within
from ..descent.descent cimport descend, polish
from ..descent.local_model cimport set_goal
from ..descent.memory cimport load_roughness, roughness_size, save_roughness
from ..descent.state cimport ALL_OBJECTIVES, ALONG_RAY, Descent, Goal, along_ray, goal_of
from ..problem.model cimport has_differences
from ..problem.oracle cimport CENTRAL, begin_solve, end_solve
from ..qp.box_qp cimport AT_LOWER, AT_UPPER
from ..qp.dual_newton cimport forget_solution
from .descent cimport Descender
from .trampolines cimport data_of, new_array

import numpy as np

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


cdef object remember(const Descent* d):
    cdef Index k = d.sp.k, size = 2 + k + matrix_size(d) + roughness_size(d)
    memory = new_array(1, &size, NULL)
    cdef double* out = data_of(memory)
    out[0], out[1] = d.sp.stiffness, d.hessians.floor
    copy(k, d.memory.multipliers, out + 2)
    copy(matrix_size(d), d.memory.matrix, out + 2 + k)
    save_roughness(d, out + 2 + k + matrix_size(d))
    return memory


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


cdef class RaySolver(Descender):
    """Unless it `remembers`, a solve hands on the memory that it was given.

    Between batches it may be told that it `expects_noise`, and the `floors` (2, m): each
    objective's least value on the front, and its range there or zero. It `has_met_noise` once
    any solve has, even one that was cut short and whose levels do not count.
    """

    cdef public bint remembers, expects_noise, has_met_noise
    cdef public object floors

    def solve_many(self, starts, anchors, scales, memory, double rough, int polishing):
        """Solve from each start. A row minimises the largest (f_j - z_j) / d_j for its anchor z
        and scales d, or without anchors, decreases every objective.

        A row of `memory` is None, or came from an earlier result. `rough` is zero, or the
        criticality at which to stop, with the status RUNNING. `polishing` is 0 for none, 1 for the
        variables that the settled objectives do not depend on, and 2 for all.

        Returns (x, fun, weights, theta, nit, status, feasible, memory, guide, False), where the
        guide is x after one more step. If the run has to end, there are fewer rows.
        """
        cdef Descent* d = &self.descent
        cdef Index count = len(starts), n = d.model.n, m = d.model.m, row = 0
        cdef Goal goal = goal_of(d.model, ALL_OBJECTIVES)
        cdef const double* start
        cdef Status status
        x, guide = np.empty((count, n)), np.empty((count, n))
        fun, weights, theta = np.empty((count, m)), np.empty((count, m)), np.empty(count)
        counts, statuses = np.empty(count, np.intp), np.empty(count, np.intp)
        feasible, marks, learned = np.empty(count, bool), np.zeros(count, bool), memory.copy()
        d.observe, d.settings.frugal, d.expects_noise = NULL, True, self.expects_noise
        d.floors = NULL if self.floors is None else data_of(self.floors)
        if not (d.settings.acceptable or has_differences(d.model)):  # the user gave no tol
            d.settings.tol = PREDICTED_TOL
        while row < count and d.oracle.halt == RUNNING:
            start, d.warm = data_of(starts) + row * n, False
            d.settings.rough, d.settings.polish = rough, False
            if anchors is not None:
                goal = along_ray(d.model, data_of(anchors) + row * m, data_of(scales) + row * m)
                if memory[row] is not None:
                    recall(d, goal, data_of(memory[row]), start)
            begin_solve(d.oracle, row)
            status = self.run(start, goal, 0)
            if self.remembers and has_learned(d):
                learned[row] = remember(d)
            if status == SUCCESS and polishing:
                status = self.run(NULL, goal, polishing)
            if status == SUCCESS and rough:
                status = confirm(d)
            self.has_met_noise |= d.oracle.noise_step > 0 and not d.oracle.missed
            copy(n, d.here.x, data_of(x) + row * n)
            copy(n, d.here.x, data_of(guide) + row * n)
            if status in (SUCCESS, RUNNING) and d.nit and d.search.size < SHORT_STEP:
                axpy(n, 1, d.sp.step, data_of(guide) + row * n)
            copy(m, d.here.raw, data_of(fun) + row * m)
            copy(m, d.weights, data_of(weights) + row * m)
            (<signed char*>data_of(feasible))[row] = status == SUCCESS or (
                all_finite(m, d.here.raw) and all_finite(m * n, d.here.raw_jac)
                and lies_within(d, d.acceptable)
            )
            data_of(theta)[row], (<Index*>data_of(counts))[row] = d.theta, d.nit
            (<Index*>data_of(statuses))[row] = end_solve(d.oracle, status)
            row += 1
        d.oracle.differences, d.expects_noise, d.floors = CENTRAL, False, NULL
        self.evaluator.finish()
        columns = x, fun, weights, theta, counts, statuses, feasible, learned, guide, marks
        return columns if row == count else [column[:row] for column in columns]

    cdef Status run(self, const double* start, Goal goal, int polishing) noexcept:
        cdef Descent* d = &self.descent
        if not self.evaluator.compiled:
            return polish(d, goal, polishing > 1) if polishing else descend(d, start, goal)
        with nogil:
            return polish(d, goal, polishing > 1) if polishing else descend(d, start, goal)
