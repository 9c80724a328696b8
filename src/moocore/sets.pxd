from .base cimport Arena, Index, Status
from .problem cimport Model, Oracle, Point
from .qp cimport Subproblem
from .step cimport Convexity, DirectionSolver, Residual, Settings

include "sets/distance.pxd"
include "sets/blocks.pxd"
include "sets/steps.pxd"
include "sets/state.pxd"
include "sets/iteration.pxd"
include "sets/weights.pxd"
