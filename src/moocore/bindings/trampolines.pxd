# The signature of a compiled callback. Nonzero means failure.
ctypedef int (*NativeFunction)(int n, int m, double* x, double* out, void* data) noexcept nogil

cdef struct NativeCall:
    NativeFunction function
    void* data
    Index n
    Index m
    Index size  # of the output at one point
    double* x  # (n,): the copy that the function gets
