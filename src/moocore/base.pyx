"""LAPACK, vectors and the arena."""

from libc.stdint cimport SIZE_MAX
from libc.stdlib cimport realloc
from libc.string cimport memset
from scipy.linalg.cython_blas cimport dgemv, dsyrk, dtrsm, dtrsv
from scipy.linalg.cython_lapack cimport dgeqp3, dpotrf, dsyevd, dsytrf, dsytrs

from .blas_int cimport blas_int

include "base/heap.pyx"
include "base/small_matrices.pyx"
include "base/lapack.pyx"
