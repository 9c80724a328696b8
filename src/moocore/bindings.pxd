from .base cimport Arena, Index
from .problem cimport Model

include "bindings/arrays.pxd"
include "bindings/trampolines.pxd"
include "bindings/description.pxd"
