# The integer of BLAS and LAPACK in SciPy before 1.18. For later ones the build takes scipy_int.pxd.

ctypedef int blas_int
