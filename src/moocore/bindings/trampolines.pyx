"""The user's callables as function pointers.

A Python callable is reached through a kernel that takes the GIL, hands over a fresh copy of x,
copies the result out, and keeps any exception for the entry point to raise.
"""

# Far below the rounding of any x, yet its square does not underflow.
cdef double COMPLEX_STEP = 1e-30


cdef class Mishap:
    """Holds the exception that ended a run until the core has returned."""

    cdef Oracle* oracle
    cdef object error

    cdef int keep(self, object error) noexcept:
        self.error = error
        self.oracle.halt = RAISED
        return 0

    cdef int rethrow(self) except -1:
        if self.error is None:
            return 0
        error, self.error = self.error, None
        try:
            raise error
        finally:
            error = None  # or the traceback would keep a cycle through this frame


cdef void python_kernel(
    void* data, Index count, const double* x, const double* weights, double* out
) noexcept with gil:
    try:
        (<Trampoline>data).evaluate(count, x, weights, out)
    except BaseException as error:
        (<Trampoline>data).mishap.keep(error)


cdef class Trampoline:
    """A Python callable that gives an array of `shape` at each point of n variables.

    With `n_weights`, it also takes that many weights, as SciPy's constraint Hessians do.
    `is_free` may be set to say whether a call at x can do without one of `fun`.
    """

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

    def __init__(self, name, function, args, n, shape, vectorized=False, n_weights=0):
        self.name, self.function, self.args = name, function, args
        self.n, self.shape, self.vectorized, self.n_weights = n, shape, vectorized, n_weights
        self.size = 1
        for length in shape:
            self.size *= length

    def prime(self, x, value):
        """Answer the first call with a value that is already known, if it is at x."""
        self.primed_x, self.primed = x, value

    def at(self, x):
        """Its result, for a kernel whose own call the oracle has counted."""
        out = np.zeros(self.shape)
        self.target.kernel(self.target.data, 1, data_of(x), NULL, data_of(out))
        return out

    cdef void attach(self, Mishap mishap, Callable* target) noexcept:
        self.mishap, self.target = mishap, target
        target.kernel = <Kernel>python_kernel
        target.data = <void*>self

    cdef object points(self, Index count, const double* x):
        cdef Index[2] shape = [count, self.n]
        return new_array(2, shape, x) if self.vectorized else new_array(1, &shape[1], x)

    cdef object invoke(self, object x, const double* weights):
        cdef bint known
        if self.primed_x is not None:
            known = x.size == self.n and memcmp(
                data_of(x), data_of(self.primed_x), self.n * sizeof(double)
            ) == 0
            value, self.primed, self.primed_x = self.primed, None, None
            if known:
                return value
            self.mishap.oracle.calls[0] += 1
        if self.is_free is not None and not self.is_free(x):
            if not spend(self.mishap.oracle, 0, self.order, 1):
                return NAN
        if weights != NULL:
            return self.function(x, new_array(1, &self.n_weights, weights))
        return self.function(x, *self.args) if self.args else self.function(x)

    cdef int store(self, object value, Index count, double* out) except -1:
        cdef tuple shape = (count, *self.shape) if self.vectorized else self.shape
        if not has_shape(value, shape):
            if len(shape) == 1 and read_floats(value, self.size, out):
                return 0
            if self.index >= 0 and has_failed(value, self.order == 0):
                fill(count * self.size, NAN, out)
                return 0
            if self.index >= 0 and self.order == 0:
                value = with_nan(value, self.shape if self.vectorized else ())
            value, precision = returned_array(self.name, value, shape)
            if self.index >= 0:
                note_precision(self.mishap.oracle, self.index, self.order, precision)
            else:
                self.mishap.oracle.precision = max(self.mishap.oracle.precision, precision)
        copy(count * self.size, data_of(value), out)
        return 0

    cdef int evaluate(
        self, Index count, const double* x, const double* weights, double* out
    ) except -1:
        cdef Index i
        if self.vectorized:
            return self.store(self.invoke(self.points(count, x), weights), count, out)
        for i in range(count):
            self.store(self.invoke(self.points(1, x + i * self.n), weights), 1, out + i * self.size)
        return 0


cdef class WithJacobian(Trampoline):
    """A `fun` that returns its Jacobian too, which is kept for `KeptJacobian`."""

    cdef object last_x
    cdef object last_jac

    cdef object invoke(self, object x, const double* weights):
        self.last_x = None
        kept = x.copy()
        value = Trampoline.invoke(self, x, NULL)
        value, jac = (value, None) if has_failed(value, True) else returned_pair(value)
        shape = (*kept.shape[:-1], *self.shape, self.n)
        if has_failed(value, True):
            jac = np.full(shape, NAN)
        self.last_jac = returned_array("fun, as its Jacobian,", jac, shape)[0].copy()
        self.last_x = kept
        return value


cdef class KeptJacobian(Trampoline):
    """The Jacobian from a `WithJacobian`, which is `function`. It calls that only if it must."""

    cdef object invoke(self, object x, const double* weights):
        cdef WithJacobian both = self.function
        if both.last_x is None or both.last_x.size != x.size or memcmp(
            data_of(x), data_of(both.last_x), x.size * sizeof(double)
        ) != 0:
            if both.is_free is None and not spend(self.mishap.oracle, 0, 0, x.size // self.n):
                return np.zeros((*x.shape[:-1], *self.shape))
            both.invoke(x, NULL)
        return both.last_jac


cdef class ComplexStep(Trampoline):
    """The Jacobian of `function` from a complex evaluation for each of its `columns`."""

    cdef public object columns

    cdef object invoke(self, object x, const double* weights):
        cdef Index i
        shape = (*x.shape[:-1], *self.shape)
        jac = np.zeros(shape)
        for i in self.columns:
            probe = x.astype(complex)
            probe[..., i] += 1j * COMPLEX_STEP
            value = self.function(probe, *self.args)
            if has_failed(value, True):
                return NAN
            jac[..., i] = returned_imaginary(self.name, value, shape[:-1])
        return jac / COMPLEX_STEP


cdef void native_kernel(
    void* data, Index count, const double* x, const double* weights, double* out
) noexcept nogil:
    cdef NativeCall* native = <NativeCall*>data
    cdef Index i
    for i in range(count):
        copy(native.n, x + i * native.n, native.x)
        fill(native.size, NAN, out)  # numba swallows exceptions, and would leave it unwritten
        if native.function(<int>native.n, <int>native.m, native.x, out, native.data) != 0:
            fill(native.size, NAN, out)
        out += native.size


cdef class Compiled(Trampoline):
    """A compiled callback at `address`. `function` is the object that keeps it alive."""

    cdef NativeCall native
    cdef object buffer

    def __init__(self, name, function, size_t address, size_t data, n, shape):
        Trampoline.__init__(self, name, function, (), n, shape)
        self.buffer = np.empty(n)
        self.native = NativeCall(
            <NativeFunction>address, <void*>data, n, shape[0], self.size, data_of(self.buffer)
        )

    cdef void attach(self, Mishap mishap, Callable* target) noexcept:
        self.target, target.kernel = target, native_kernel
        target.data = &self.native
