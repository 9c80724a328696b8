from ..base.status cimport Status
from ..base.vectors cimport Index
from .state cimport Descent

cdef void start_progress(Descent* d) noexcept nogil
cdef Status test_feasibility(const Descent* d) noexcept nogil
cdef bint goal_reached(Descent* d) noexcept nogil
cdef bint reaches_minimum(const Descent* d, Index j) noexcept nogil
cdef Status review_progress(Descent* d, bint solved) noexcept nogil
cdef bint is_stunted(const Descent* d) noexcept nogil
cdef Status diagnose_stall(Descent* d, Status symptom) noexcept nogil
cdef bint is_near(const Descent* d) noexcept nogil
cdef void choose_differences(Descent* d) noexcept nogil
cdef bint sharpen_slopes(Descent* d) noexcept nogil
