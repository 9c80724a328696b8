from libc.math cimport fabs
from libc.stdint cimport uint64_t

from .base cimport (
    MAXFEV, RUNNING, WAITING, Arena, Index, Row, Sparse, Status, all_finite, copy, dense_row,
    irregular, larger, max_abs, smaller, sparse_row,
)

include "problem/model.pxd"
include "problem/lattice.pxd"
include "problem/oracle.pxd"
include "problem/units.pxd"
include "problem/cache.pxd"
include "problem/region.pxd"
include "problem/outage.pxd"
include "problem/calls.pxd"
include "problem/frames.pxd"
include "problem/differences.pxd"
include "problem/evaluation.pxd"
include "problem/points.pxd"
include "problem/calibration.pxd"
include "problem/noise.pxd"
include "problem/together.pxd"
