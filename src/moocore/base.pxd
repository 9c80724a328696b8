from libc.math cimport INFINITY, M_PI, copysign, cos, fabs, log, sin, sqrt
from libc.stdint cimport uint32_t, uint64_t
from libc.stdlib cimport free, malloc
from libc.string cimport memmove

include "base/arena.pxd"
include "base/status.pxd"
include "base/vectors.pxd"
include "base/rows.pxd"
include "base/heap.pxd"
include "base/random.pxd"
include "base/lapack.pxd"
