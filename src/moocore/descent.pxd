from .base cimport Arena, Index, Status, copy
from .problem cimport Frame, Function, Model, Oracle, Point, rounding
from .qp cimport Subproblem
from .step cimport Settings

include "descent/state.pxd"
include "descent/large.pxd"
include "descent/matrix.pxd"
include "descent/methods.pxd"
include "descent/local_model.pxd"
include "descent/walls.pxd"
include "descent/criticality.pxd"
include "descent/descent.pxd"
include "descent/nearest.pxd"
include "descent/given_curvature.pxd"
include "descent/memory.pxd"
