"""The problem, and the oracle that evaluates it."""

from libc.float cimport DBL_EPSILON
from libc.limits cimport LLONG_MAX
from libc.math cimport INFINITY, NAN, cbrt, isfinite, pow, rint, sqrt
from libc.stdlib cimport calloc, free, malloc, realloc
from libc.string cimport memcmp, memcpy, memmove, memset

from .base cimport (
    MAXTIME, NOT_FINITE, SUCCESS, TOO_NOISY, absolute_dot, add_row, axpy, clip, column_of, combine,
    difference, dot, doubles, eigen, extend_basis, fill, flags, row_absolute_dot, row_dot, scaled,
    share,
)

include "problem/model.pyx"
include "problem/lattice.pyx"
include "problem/oracle.pyx"
include "problem/units.pyx"
include "problem/cache.pyx"
include "problem/stencils.pyx"
include "problem/region.pyx"
include "problem/tour.pyx"
include "problem/outage.pyx"
include "problem/calls.pyx"
include "problem/frames.pyx"
include "problem/differences.pyx"
include "problem/hessians.pyx"
include "problem/evaluation.pyx"
include "problem/points.pyx"
include "problem/calibration.pyx"
include "problem/noise.pyx"
include "problem/together.pyx"
