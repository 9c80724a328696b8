from ..base.vectors cimport Index
from .state cimport Descent

cdef Index matrix_size(const Descent* d) noexcept nogil
cdef void save_matrix(const Descent* d, double* out) noexcept nogil
cdef void load_matrix(Descent* d, const double* saved) noexcept nogil
cdef void matrix_times(const Descent* d, const double* v, double* out) noexcept nogil
cdef void scale_matrix(Descent* d, double factor) noexcept nogil
cdef void update_matrix(
    Descent* d, const double* step, double* change, bint rescales
) noexcept nogil
