cdef enum Rigour:
    CANCELLING  # the first test alone
    PROBING  # or the second, if the residual has halved since it last failed
    STALLED  # either test, at the acceptable tolerance: no step is of any use

cdef bint is_critical(Descent* d, Rigour rigour) noexcept nogil
cdef bint lies_within(const Descent* d, double tol) noexcept nogil
