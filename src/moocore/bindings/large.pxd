cdef class SparseBinding:
    cdef SparseParts parts
    cdef Sparse* linear
    cdef Mishap mishap
    cdef object derivatives
