from .state cimport Descent, Regime

cdef void begin_regime(Descent* d) noexcept nogil
cdef void change_regime(Descent* d, Regime regime) noexcept nogil
cdef void take_up_line_search(Descent* d) noexcept nogil
