"""Loops over compressed sparse rows, which NumPy would make in several passes.

A call costs a tenth of one of SciPy's, and the large path makes dozens for each factorisation.
"""

from libc.math cimport fabs

from .trampolines cimport data_of, is_ready, new_array
from ..base.vectors cimport Index, fill, larger

import numpy as np


cdef const double* vector(object array, Index size) except NULL:
    if not (is_ready(array, 1) and len(array) == size):
        raise ValueError(f"expected {size} contiguous doubles")
    return data_of(array)


def largest(array):
    """The largest magnitude in a vector: zero if it is empty, and NaN if an entry is."""
    cdef Index size = len(array), i
    cdef const double* a = vector(array, size)
    cdef double found = 0
    for i in range(size):
        if not fabs(a[i]) <= found:
            found = fabs(a[i])
            if found != found:
                break
    return found


cdef class Compressed:
    """Row i has entries in `columns[starts[i]:starts[i + 1]]`. The methods take their values."""

    cdef readonly object starts, columns
    cdef const Index* start
    cdef const Index* column
    cdef Index height, width, count

    def __init__(self, starts, columns, Index width):
        self.starts = np.ascontiguousarray(starts, np.intp)
        self.columns = np.ascontiguousarray(columns, np.intp)
        self.start, self.column = <Index*>data_of(self.starts), <Index*>data_of(self.columns)
        self.height, self.width, self.count = len(starts) - 1, width, len(columns)

    def times(self, values, v):
        result = new_array(1, &self.height, NULL)
        cdef const double* a = vector(values, self.count)
        cdef const double* x = vector(v, self.width)
        cdef double* out = data_of(result)
        cdef double total
        cdef Index i, k
        for i in range(self.height):
            total = 0
            for k in range(self.start[i], self.start[i + 1]):
                total += a[k] * x[self.column[k]]
            out[i] = total
        return result

    def transposed_times(self, values, v):
        result = new_array(1, &self.width, NULL)
        cdef const double* a = vector(values, self.count)
        cdef const double* y = vector(v, self.height)
        cdef double* out = data_of(result)
        cdef Index i, k
        fill(self.width, 0, out)
        for i in range(self.height):
            for k in range(self.start[i], self.start[i + 1]):
                out[self.column[k]] += a[k] * y[i]
        return result

    def row_norms(self, values, columns):
        result = new_array(1, &self.height, NULL)
        cdef const double* a = vector(values, self.count)
        cdef const double* scale = vector(columns, self.width)
        cdef double* out = data_of(result)
        cdef double norm
        cdef Index i, k
        for i in range(self.height):
            norm = 0
            for k in range(self.start[i], self.start[i + 1]):
                norm = larger(norm, fabs(a[k] * scale[self.column[k]]))
            out[i] = norm
        return result

    def scaled(self, values, rows, columns):
        result = new_array(1, &self.count, NULL)
        cdef const double* a = vector(values, self.count)
        cdef const double* left = vector(rows, self.height)
        cdef const double* right = vector(columns, self.width)
        cdef double* out = data_of(result)
        cdef Index i, k
        for i in range(self.height):
            for k in range(self.start[i], self.start[i + 1]):
                out[k] = left[i] * a[k] * right[self.column[k]]
        return result
