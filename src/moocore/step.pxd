from libc.math cimport cbrt, fabs, isfinite

from .base cimport Arena, Index, Status, clip, larger, smaller
from .problem cimport Model, Oracle, Point, has_differences, violation
from .qp cimport Storage, Subproblem

include "step/curvature.pxd"
include "step/direction.pxd"
include "step/settings.pxd"
include "step/merit.pxd"
include "step/certificate.pxd"
