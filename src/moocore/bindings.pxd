from .base cimport Arena, Index, Sparse
from .problem cimport Callable, Model, Oracle, SparseParts
from .descent cimport Descent, Projector
from .front cimport Sequence

include "bindings/trampolines.pxd"
include "bindings/large.pxd"
include "bindings/evaluator.pxd"
include "bindings/descent.pxd"
include "bindings/description.pxd"
include "bindings/points.pxd"
