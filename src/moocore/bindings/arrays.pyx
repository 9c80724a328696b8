"""NumPy's arrays as the memory that the core reads and writes."""

cnp.import_array()


cdef object new_array(int ndim, Index* shape, const double* source):
    """A new float64 array, filled from `source` unless that is NULL."""
    cdef cnp.ndarray array = cnp.PyArray_SimpleNew(ndim, <cnp.npy_intp*>shape, cnp.NPY_DOUBLE)
    if source != NULL:
        copy(cnp.PyArray_SIZE(array), source, <double*>cnp.PyArray_DATA(array))
    return array


cdef object new_indices(Index count, const Index* source):
    array = np.empty(count, np.intp)
    memcpy(cnp.PyArray_DATA(array), source, count * sizeof(Index))
    return array


cdef double* data_of(object array) noexcept:
    """The memory of an array that is known to be C-contiguous, or NULL for None."""
    return NULL if array is None else <double*>cnp.PyArray_DATA(<cnp.ndarray>array)


cdef bint read_floats(object value, Index size, double* out) except -1:
    """Copy a list or tuple of exactly `size` floats. False if it is anything else."""
    cdef Index i = 0
    if not (PyList_CheckExact(value) or PyTuple_CheckExact(value)) or len(value) != size:
        return False
    for item in value:
        if not PyFloat_Check(item):
            return False
        out[i] = PyFloat_AS_DOUBLE(item)
        i += 1
    return True


cdef bint is_ready(object value, int ndim) noexcept:
    """Whether a value is a native C-contiguous float64 array with this many axes."""
    return (
        cnp.PyArray_CheckExact(value)
        and cnp.PyArray_TYPE(<cnp.ndarray>value) == cnp.NPY_DOUBLE
        and cnp.PyArray_ISCARRAY_RO(<cnp.ndarray>value)
        and cnp.PyArray_NDIM(<cnp.ndarray>value) == ndim
    )


cdef bint has_shape(object value, tuple shape):
    cdef int axis
    if not is_ready(value, len(shape)):
        return False
    for axis in range(len(shape)):
        if cnp.PyArray_DIM(<cnp.ndarray>value, axis) != <Index>shape[axis]:
            return False
    return True
