from ..base.arena cimport Arena
from ..base.vectors cimport Index
from .state cimport Descent

cdef void noise_layout(Descent* d, Index side, Arena* arena) noexcept nogil
cdef bint is_within_noise(const Descent* d, bint stalled) noexcept nogil
cdef bint trusts_curvature(const Descent* d) noexcept nogil
cdef bint lacks_curvature(const Descent* d) noexcept nogil
cdef bint measure_curvature(Descent* d) noexcept nogil
cdef void adapt_to_noise(Descent* d) noexcept nogil
