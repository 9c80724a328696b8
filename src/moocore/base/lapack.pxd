cdef bint cholesky(Index n, double* a) noexcept nogil
cdef void solve_lower(Index n, const double* factor, Index count, double* b) noexcept nogil
cdef void solve_upper(Index n, const double* factor, double* b) noexcept nogil
cdef void symmetric_times(Index n, const double* a, const double* x, double* out) noexcept nogil
cdef void subtract_product(
    Index count, Index n, const double* rows, bint transpose, const double* x, double* out
) noexcept nogil
cdef void gram(Index count, Index n, const double* rows, double* out) noexcept nogil
cdef Index indefinite_work(Index n) noexcept nogil
cdef Index factor_indefinite(Index n, double* a, double* work) noexcept nogil
cdef void solve_indefinite(Index n, const double* a, const double* work, double* b) noexcept nogil
cdef Index eigen_work(Index n) noexcept nogil
cdef bint eigen(Index n, double* a, double* values, bint vectors, double* work) noexcept nogil
cdef Index qr_work(Index columns) noexcept nogil
cdef void pivoted_qr(
    Index rows, Index columns, double* a, Index* order, double* tau, double* work
) noexcept nogil
cdef void apply_q(
    Index rows, Index reflectors, const double* a, const double* tau, bint transpose, double* x
) noexcept nogil
