# The signature of a compiled callback. Nonzero means failure.
ctypedef int (*NativeFunction)(int n, int m, double* x, double* out, void* data) noexcept nogil

cdef struct NativeCall:
    NativeFunction function
    void* data
    Index n
    Index m
    Index size  # of the output at one point
    double* x  # (n,): the copy that the function gets


cdef class Mishap:
    cdef Oracle* oracle
    cdef object error
    cdef int keep(self, object error) noexcept
    cdef int rethrow(self) except -1


cdef class Trampoline:
    cdef public object is_free
    cdef Mishap mishap
    cdef Index index  # of its function in the model, or -1 for a projection
    cdef int order
    cdef readonly str name
    cdef object function
    cdef tuple args
    cdef tuple shape
    cdef bint vectorized
    cdef Index n
    cdef Index size
    cdef Index n_weights
    cdef const Callable* target
    cdef object primed_x
    cdef object primed
    cdef void attach(self, Mishap mishap, Callable* target) noexcept
    cdef object points(self, Index count, const double* x)
    cdef object invoke(self, object x, const double* weights)
    cdef int store(self, object value, Index count, double* out) except -1
    cdef int evaluate(
        self, Index count, const double* x, const double* weights, double* out
    ) except -1


cdef class Compiled(Trampoline):
    cdef NativeCall native
    cdef object buffer


cdef object new_array(int ndim, Index* shape, const double* source)
cdef double* data_of(object array) noexcept
