"""The engine of `pareto_front`."""

from libc.float cimport DBL_EPSILON, DBL_MAX
from libc.limits cimport LLONG_MAX
from libc.math cimport (
    INFINITY, NAN, asinh, copysign, exp, fabs, floor, fmax, fmod, hypot, isfinite, log, pow, sin,
    sinh, sqrt,
)
from libc.stdint cimport uint64_t
from libc.stdlib cimport free, malloc, realloc
from libc.string cimport memcmp, memcpy, memmove, memset

from .base cimport (
    INCOMPLETE, INFEASIBLE, MAXFEV, MAXITER, MAXTIME, NOT_FINITE, NOT_SMOOTH, RAISED, RUNNING,
    STOPPED, UNBOUNDED, absolute_dot, all_finite, attempt, axpy, below, between, chance, cholesky,
    clip, close_heap, copy, difference, dot, extend_basis, fill, give_up, integers, item, keep,
    larger, largest_gap, lasting, max_abs, normal, numbers, open_heap, passing, pile_of, push,
    retire, scaled, shuffle, smaller, solve_lower, solve_upper, squared_distance, sweep, uniform,
    vector, vectors_of,
)
from .problem cimport (
    CENTRAL, LOGGED, PROBES, Cache, Entry, Function, Selection, Table, Together, ask, begin_solve,
    certified_levels, count_assignments, count_values, end_solve, entry_at, evaluate_values, find,
    fit_assignment, has_differences, has_equalities, has_few_values, hash_of, hold, is_confined,
    is_discrete, is_pure, is_setback, key_of, largest_violation, move_inside, project, rank_of,
    raw_hessians, recall, result_of, round_to_lattice, says_nothing, seconds, select,
    solve_together, stepped, table_of, unit, values_at, violation,
)
from .qp cimport AT_LOWER, AT_UPPER
from .descent cimport (
    ALL_OBJECTIVES, ALONG_RAY, CANCELLING, SMOOTH, Goal, add_curvature, along_ray, assume_curvature,
    begin, begin_curvature, find_direction, go_down, goal_of, is_critical, is_large, is_noisy,
    learned_size, leave_cell, lies_within, load_matrix, load_roughness, roughness_size, polish,
    save_matrix, save_roughness, uses_secants, warm_up,
)

include "front/node.pyx"
include "front/jobs.pyx"
include "front/sorting.pyx"
include "front/tree.pyx"
include "front/spread.pyx"
include "front/sampler.pyx"
include "front/space.pyx"
include "front/history.pyx"
include "front/axes.pyx"
include "front/layer.pyx"
include "front/archive.pyx"
include "front/budget.pyx"
include "front/runner.pyx"
include "front/rays.pyx"
include "front/interpolation.pyx"
include "front/curve.pyx"
include "front/surface.pyx"
include "front/scene.pyx"
include "front/blending.pyx"
include "front/curve_layout.pyx"
include "front/curve_survey.pyx"
include "front/curve_placing.pyx"
include "front/fit.pyx"
include "front/aiming.pyx"
include "front/landmarks.pyx"
include "front/surface_layout.pyx"
include "front/surface_survey.pyx"
include "front/surface_placing.pyx"
include "front/opening.pyx"
include "front/ends.pyx"
include "front/promotion.pyx"
include "front/prediction.pyx"
include "front/starts.pyx"
include "front/evolution.pyx"
include "front/parents.pyx"
include "front/neighbours.pyx"
include "front/lines.pyx"
include "front/ledger.pyx"
include "front/visits.pyx"
include "front/adjacent.pyx"
include "front/advice.pyx"
include "front/outcome.pyx"
include "front/assignments.pyx"
include "front/audit.pyx"
include "front/steps.pyx"
include "front/policy.pyx"
include "front/engine.pyx"
