"""A compiled callback with some objectives negated, which is again a compiled callback."""

cdef struct Call:
    NativeFunction function
    void* data
    const double* signs  # (m,)
    Index width  # of one objective's part of the output


cdef int signed_callback(int n, int m, double* x, double* out, void* data) noexcept nogil:
    cdef const Call* call = <const Call*>data
    cdef int failed = call.function(n, m, x, out, call.data)
    cdef Index i, j
    for j in range(m):
        for i in range(j * call.width, (j + 1) * call.width):
            out[i] *= call.signs[j]
    return failed


cdef class Signed:
    """The callback at `address`, times `signs`. `function` is the object that keeps it alive."""

    cdef Call call
    cdef object kept

    def __init__(self, function, size_t address, size_t data, signs, Index width):
        self.kept = (function, signs)
        self.call = Call(<NativeFunction>address, <void*>data, data_of(signs), width)

    @property
    def pointers(self):
        """The address of the new callback, and of its data."""
        return <size_t>signed_callback, <size_t>&self.call
