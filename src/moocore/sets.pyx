"""The set-based Newton method."""

from libc.float cimport DBL_EPSILON
from libc.math cimport INFINITY, NAN, fabs, isfinite, pow, sqrt
from libc.string cimport memcpy, memset

from .base cimport (
    INFEASIBLE, LINE_SEARCH_FAILED, NOT_FINITE, PRECISION_LOSS, RUNNING, SUBPROBLEM_FAILED, SUCCESS,
    all_finite, axpy, combine, copy, difference, dot, doubles, fill, flags, indices, larger,
    max_abs, smaller, solve_lower, solve_upper, symmetric_times, take,
)
from .problem cimport (
    HESSIANS, JACOBIANS, VALUES, Function, Need, Selection, ask, begin_gathering, calibrate,
    end_gathering, forget_gathered, go_on, has_differences, has_nonlinear_constraints, hessian_work,
    is_feasible, jacobian_from, lagrangian_hessian, point_layout, project, rounding, select,
    settle_noise, slack_tolerance, slope_size, tidy_hessian, unit, values_from, violation,
)
from .qp cimport (
    AT_LOWER, AT_UPPER, DENSE, INSIDE, BoxQP, constraint_factor, set_constraint, set_member,
    solve_box_qp, solve_subproblem, subproblem_layout,
)
from .step cimport (
    DEFINITE, INDEFINITE, STIFFENINGS, STIFFER, Lagrangian, acceptable_tolerance, add_outer, armijo,
    changes_sign, convexify, convexify_work, curvature_size, default_settings, exceeds_error,
    first_damping, is_definite, is_slope_error, measure_residual, moved_within, next_damping,
    next_penalty, penalty_change, place_probe, pose_direction, short_length, shorter_step,
    solve_direction, terms_cancel,
)

include "sets/distance.pyx"
include "sets/blocks.pyx"
include "sets/steps.pyx"
include "sets/state.pyx"
include "sets/certificate.pyx"
include "sets/evaluation.pyx"
include "sets/search.pyx"
include "sets/iteration.pyx"
include "sets/weights.pyx"
