cdef Index learned_size(const Descent* d) noexcept nogil
cdef void save_matrix(const Descent* d, double* out) noexcept nogil
cdef void load_matrix(Descent* d, const double* saved) noexcept nogil
