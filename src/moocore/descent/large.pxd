from ..base.arena cimport Arena
from ..qp.subproblem cimport Subproblem
from ..sparse.limited cimport Limited
from .state cimport Descent

cdef void large_layout(Descent* d, Arena* arena) noexcept nogil
cdef void close_large(Descent* d) noexcept nogil
cdef void begin_large(Descent* d) noexcept nogil
cdef void pose_large(Descent* d) noexcept nogil
cdef bint solve_large(Descent* d, Subproblem* sp) noexcept nogil
cdef void adapt_shift(Descent* d) noexcept nogil
cdef Limited* limited_of(const Descent* d) noexcept nogil
cdef bint doubt_hessians(Descent* d) noexcept nogil
cdef bint uses_secants(const Descent* d) noexcept nogil
cdef bint is_unique(Descent* d) noexcept nogil
cdef double objective_unit(const Descent* d) noexcept nogil
