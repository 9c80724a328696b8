"""Hillermeier's continuation method."""

from libc.float cimport DBL_EPSILON
from libc.math cimport INFINITY, M_PI, copysign, cos, fabs, floor, fmod, sin, sqrt
from libc.string cimport memcpy, memset

from .base cimport (
    INCOMPLETE, MAX_POINTS, NOT_FINITE, RUNNING, SUCCESS, TOO_NOISY, all_finite, apply_q, axpy,
    clip, combine, copy, difference, dot, doubles, eigen, eigen_work, extend_basis, fill, flags,
    indices, larger, max_abs, pivoted_qr, qr_work, scaled, smaller,
)
from .problem cimport (
    copy_point, evaluate, extent_of, hessian_precision, hessian_work, lagrangian_hessian,
    point_layout, reach_of, settle_noise, slack_tolerance, slope_size, unit,
)
from .qp cimport AT_LOWER, AT_UPPER, DENSE, INSIDE
from .step cimport is_definite
from .descent cimport ALL_OBJECTIVES, DEFAULT_METHOD, along_ray, descend, descent_layout, goal_of

include "continuation/manifold.pyx"
include "continuation/path.pyx"
include "continuation/corrector.pyx"
include "continuation/advance.pyx"
include "continuation/state.pyx"
include "continuation/curves.pyx"
include "continuation/surfaces.pyx"
include "continuation/tracer.pyx"
