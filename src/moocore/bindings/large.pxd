from ..base.rows cimport Sparse
from ..problem.model cimport SparseParts
from .trampolines cimport Mishap

cdef class SparseBinding:
    cdef SparseParts parts
    cdef Sparse* linear
    cdef Mishap mishap
    cdef object derivatives
