"""What every solver's step is made of."""

from libc.float cimport DBL_EPSILON
from libc.math cimport INFINITY, copysign, frexp, ldexp, sqrt

from .base cimport (
    INFEASIBLE, NOT_FINITE, SUBPROBLEM_FAILED, SUCCESS, absolute_dot, all_finite, axpy, cholesky,
    copy, dot, doubles, eigen, eigen_work, fill, gram, max_abs, scaled, symmetric_times,
)
from .problem cimport add_constraint_slopes, symmetrize, unit
from .qp cimport (
    DENSE, DIAGONAL, NO_MATRIX, admits_zero_step, forget_solution, matrix_size, set_constraint,
    set_member, solve_subproblem, subproblem_layout,
)

include "step/curvature.pyx"
include "step/direction.pyx"
include "step/certificate.pyx"
