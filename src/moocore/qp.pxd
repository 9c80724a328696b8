from libc.math cimport fabs

from .base cimport Arena, Index, gram, larger

include "qp/simplex_qp.pxd"
include "qp/box_qp.pxd"
include "qp/subproblem.pxd"
include "qp/interior.pxd"
include "qp/dual_newton.pxd"
