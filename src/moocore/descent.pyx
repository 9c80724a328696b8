"""The descent methods."""

from libc.float cimport DBL_EPSILON
from libc.math cimport INFINITY, NAN, copysign, fabs, isfinite, pow, sin, sqrt
from libc.string cimport memmove, memset, strcmp

from .base cimport (
    INCOMPLETE, INFEASIBLE, LINE_SEARCH_FAILED, MAXFEV, MAXITER, MAXTIME, NOT_FINITE, NOT_SMOOTH,
    NO_MEMORY, PRECISION_LOSS, RUNNING, STOPPED, SUBPROBLEM_FAILED, SUCCESS, TOO_NOISY, UNBOUNDED,
    Heap, Row, absolute_dot, add_row, all_finite, attempt, axpy, clip, close_heap, column_of,
    combine, dense_row, difference, dot, doubles, extend_basis, fill, flags, free_sparse, indices,
    irregular, larger, max_abs, open_heap, row_absolute_dot, row_dot, scaled, smaller, sweep,
    symmetric_times, take,
)
from .problem cimport (
    AUTOMATIC, BOTH_WAYS, CENTRAL, CLEAN, DOUBTFUL, FORWARD, INWARDS, NO_WAY, ROUGH, Cache,
    add_constraint_slopes, begin_gathering, build_frame, calibrate, choose_noise_step,
    complete_model, copy_point, copy_slopes, end_gathering, evaluate, evaluate_jacobian,
    evaluate_values, extent_of, forget_noise, go_on, has_differences, has_nonlinear_constraints,
    hessian_precision, hessian_work, is_confined, is_drowned, is_feasible, judge_differences,
    lagrangian_hessian, linear_row, lost_first_steps, measure_noise, measure_slope_noise,
    move_inside, noise_is_stale, objective_hessians, oracle_layout, point_layout, project,
    raw_multipliers, reach_of, renew_noise, row_noise, row_of, settle, slack_tolerance, slope_size,
    symmetrize, unit, user_weights, violation,
)
from .qp cimport (
    DENSE, DIAGONAL, INSIDE, NO_MATRIX, constraint_factor, exact_gap, forget_solution, matrix_size,
    measure, set_constraint, set_member, solve_subproblem, statement_layout, subproblem_layout,
)
from .step cimport (
    INDEFINITE, STIFFENINGS, STIFFER, Lagrangian, Residual, acceptable_tolerance, add_floor,
    add_outer, armijo, changes_sign, convexify, convexify_work, curvature_size, default_settings,
    exceeds_error, first_damping, is_definite, is_diagonal, is_slope_error, measure_residual,
    moved_within, next_damping, next_penalty, penalty_change, place_probe, short_length,
    shorter_step, store, terms_cancel, update_bfgs,
)
from .sparse cimport (
    PAIRS, Levels, Limited, Program, Rows, SecondOrder, Sum, add_secant, divide_curvature,
    forget_terms, is_full, is_isolated, levels_layout, limited_layout, limited_times, load_limited,
    load_rows, load_terms, reset_system, scale_limited, second_order_layout, solve_levels,
    typical_curvature, unroll, update_terms, worst_violation,
)

include "descent/state.pyx"
include "descent/scaling.pyx"
include "descent/newton.pyx"
include "descent/large.pyx"
include "descent/matrix.pyx"
include "descent/secants.pyx"
include "descent/methods.pyx"
include "descent/slopes.pyx"
include "descent/line_search.pyx"
include "descent/local_model.pyx"
include "descent/regimes.pyx"
include "descent/noisy.pyx"
include "descent/plateau.pyx"
include "descent/kinks.pyx"
include "descent/walls.pyx"
include "descent/cuts.pyx"
include "descent/edges.pyx"
include "descent/proximity.pyx"
include "descent/bundle.pyx"
include "descent/roughness.pyx"
include "descent/criticality.pyx"
include "descent/progress.pyx"
include "descent/iteration.pyx"
include "descent/polish.pyx"
include "descent/ties.pyx"
include "descent/descent.pyx"
include "descent/nearest.pyx"
include "descent/given_curvature.pyx"
