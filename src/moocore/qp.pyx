"""The quadratic programs behind every step."""

from libc.float cimport DBL_EPSILON
from libc.math cimport INFINITY, isfinite, sqrt
from libc.string cimport memset

from .base cimport (
    absolute_dot, all_finite, axpy, cholesky, clip, combine, copy, dot, doubles, fill, flags,
    indices, max_abs, scaled, smaller, solve_lower, solve_upper, sum_three, symmetric_times,
)

include "qp/simplex_qp.pyx"
include "qp/box_qp.pyx"
include "qp/subproblem.pyx"
include "qp/interior.pyx"
include "qp/dual_newton.pyx"
