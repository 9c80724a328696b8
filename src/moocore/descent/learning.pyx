"""What a step teaches about curvature: the floor, the secants, BFGS and Barzilai-Borwein."""

from libc.math cimport fabs, sqrt

from ..qp.box_qp cimport INSIDE
from ..step.curvature cimport update_bfgs
from .state cimport (
    FEASIBILITY, SPECTRAL, bends_towards_feasibility, has_fixed_scales, is_dense,
)
from .scaling cimport size_of
from ..qp.subproblem cimport Subproblem
from ..base.vectors cimport Index, axpy, clip, difference, dot, fill, larger, smaller


cdef void adapt_floor(Descent* d) noexcept nogil:
    """The floor falls with the step, as in Levenberg's method, but not to where it would turn the
    error of a differenced gradient into a long step."""
    cdef double lowest = 1e-8 if d.model.functions[0].jac.kernel != NULL else 1e-5
    if d.t == 1:
        d.floor = larger(smaller(0.1 * d.floor, d.step_size), lowest)
    else:
        d.floor = clip(d.floor / d.t, 1e-4, 1)


cdef bint measure_secants(Descent* d) noexcept nogil:
    """Set `step` and `secant` from `here` to `trial`. False if they are only rounding apart."""
    cdef Index n = d.model.n, i, j
    cdef double* change = d.sp.scratch
    cdef double square = 0, along
    difference(n, d.trial.x, d.here.x, d.step)
    if is_dense(d.settings.method):
        for i in range(n):
            square += d.step[i] * d.step[i] / (d.reach[i] * d.reach[i])
    else:
        square = dot(n, d.step, d.step) / (d.length * d.length)
    if not square > 1e-28:
        return False
    for j in range(d.model.m):
        difference(n, d.trial.jac + j * n, d.here.jac + j * n, change)
        along = dot(n, change, d.step) if d.settings.method == SPECTRAL else 0
        d.secant[j] = along / square if along > 0 else size_of(d, change) / sqrt(square)
    return True


cdef void learn_from_step(Descent* d) noexcept nogil:
    """Update the curvature with the step from `here` to `trial`."""
    cdef Subproblem* sp = &d.sp
    cdef Index n = sp.n, i, row
    cdef bint dense = is_dense(d.settings.method)
    cdef double* step = d.step
    cdef double* total = sp.inner  # the change of the Lagrangian's gradient
    if d.goal == FEASIBILITY:
        if not bends_towards_feasibility(d):
            return
    elif d.use_hessians:
        adapt_floor(d)
        return
    if not measure_secants(d) or not (dense or has_fixed_scales(d)):
        return
    fill(n, 0, total)
    for row in range(sp.k):
        if d.multipliers[row] != 0:
            difference(n, d.trial.jac + row * n, d.here.jac + row * n, sp.scratch)
            axpy(n, d.multipliers[row], sp.scratch, total)
    if dense:
        for i in range(n):
            # A variable that stays on its bound says nothing about the face that x moves in.
            if step[i] == 0 and sp.box.state[i] != INSIDE:
                total[i] = 0
        update_bfgs(n, d.common, step, total, d.fresh, d.work)
    else:  # the Barzilai-Borwein step of the Lagrangian
        sp.stiffness = larger(fabs(dot(n, total, step)) / dot(n, step, step), 0.1 * sp.stiffness)
