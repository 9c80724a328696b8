cdef object new_array(int ndim, Index* shape, const double* source)
cdef double* data_of(object array) noexcept
