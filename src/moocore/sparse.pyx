"""The back end for large models: sparse quadratic programs and their curvature."""

from libc.float cimport DBL_EPSILON
from libc.limits cimport INT_MAX
from libc.math cimport INFINITY, NAN, fabs, sqrt
from libc.stdint cimport uint64_t
from libc.stdlib cimport qsort
from libc.string cimport memcmp, memcpy, memset

from .base cimport (
    RUNNING, Row, absolute_dot, add_row, all_finite, axpy, cholesky, clip, column_of, copy,
    dense_row, difference, dot, doubles, enlarge, factor_indefinite, fill, free_sparse, give_up,
    gram, indefinite_work, indices, integers, keep, larger, largest_gap, max_abs, new_sparse,
    numbers, passing, pile_of, push, retire, row_dot, smaller, solve_indefinite, solve_lower,
    solve_upper, sparse_row, subtract_product, take,
)
from .problem cimport (
    CONSTRAINT_HESSIAN, OBJECTIVE_HESSIANS, add_constraint_slopes, ask_sparse, copy_point,
    has_differences, has_nonlinear_constraints, jacobian_from, raw_multipliers, row_of, unit,
    violation,
)

include "sparse/patterns.pyx"
include "sparse/ldl.pyx"
include "sparse/limited.pyx"
include "sparse/program.pyx"
include "sparse/kkt.pyx"
include "sparse/active_set.pyx"
include "sparse/barrier.pyx"
include "sparse/levels.pyx"
include "sparse/colouring.pyx"
include "sparse/second_order.pyx"
include "sparse/loading.pyx"
