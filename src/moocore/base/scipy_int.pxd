# It replaces blas_int.pxd from SciPy 1.18 on, whose integer may have 64 bits.

from scipy.linalg.cython_blas cimport blas_int  # no-cython-lint
