from .base cimport Arena, Index, Status
from .problem cimport Model, Oracle, Point
from .descent cimport Descent

include "continuation/manifold.pxd"
include "continuation/path.pxd"
include "continuation/state.pxd"
include "continuation/tracer.pxd"
