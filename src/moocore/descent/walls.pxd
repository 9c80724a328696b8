from ..base.arena cimport Arena
from ..base.vectors cimport Index
from .state cimport Descent

cdef void walls_layout(Descent* d, Index side, Arena* arena) noexcept nogil
cdef void follow_bounds(Descent* d) noexcept nogil
cdef void enter_cell(Descent* d) noexcept nogil
cdef void leave_cell(Descent* d) noexcept nogil
cdef bint raise_walls(Descent* d) noexcept nogil
cdef bint cross_walls(Descent* d) noexcept nogil
