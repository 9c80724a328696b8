from .base cimport Arena, Heap, Index, Pile, Sparse, flags, scaled
from .problem cimport Model, Oracle, Point, SparseParts
from .qp cimport Subproblem

include "sparse/ldl.pxd"
include "sparse/program.pxd"
include "sparse/kkt.pxd"
include "sparse/active_set.pxd"
include "sparse/levels.pxd"
include "sparse/limited.pxd"
include "sparse/colouring.pxd"
include "sparse/second_order.pxd"
include "sparse/loading.pxd"
