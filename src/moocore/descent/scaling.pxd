from ..base.rows cimport Row, dense_row
from .state cimport Descent

cdef double row_size(const Descent* d, Row slopes) noexcept nogil
cdef double gradient_size(const Descent* d) noexcept nogil
cdef void pose_rows(Descent* d) noexcept nogil


cdef inline double size_of(const Descent* d, const double* gradient) noexcept nogil:
    return row_size(d, dense_row(d.model.n, gradient))
