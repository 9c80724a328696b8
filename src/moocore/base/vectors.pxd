# Inline kernels on contiguous vectors. Reductions keep four partial results, which lets the
# compiler vectorise them without licence to reorder, so every run gives the same bits.

ctypedef Py_ssize_t Index


cdef inline double larger(double a, double b) noexcept nogil:
    return a if a > b else b


cdef inline double smaller(double a, double b) noexcept nogil:
    return a if a < b else b


cdef inline double clip(double value, double low, double high) noexcept nogil:
    return smaller(larger(value, low), high)


cdef inline bint is_interval(double low, double high) noexcept nogil:
    return low <= high and low < INFINITY and high > -INFINITY


cdef inline void copy(Index n, const double* source, double* target) noexcept nogil:
    if n > 0:
        memmove(target, source, n * sizeof(double))


cdef inline void fill(Index n, double value, double* x) noexcept nogil:
    cdef Index i
    for i in range(n):
        x[i] = value


cdef inline void scaled(Index n, double a, const double* x, double* y) noexcept nogil:
    """y = a x"""
    cdef Index i
    for i in range(n):
        y[i] = a * x[i]


cdef inline void difference(Index n, const double* x, const double* y, double* z) noexcept nogil:
    """z = x - y"""
    cdef Index i
    for i in range(n):
        z[i] = x[i] - y[i]


cdef inline void axpy(Index n, double a, const double* x, double* y) noexcept nogil:
    """y += a x"""
    cdef Index i
    for i in range(n):
        y[i] += a * x[i]


cdef inline void sum_three(
    Index n, double a, const double* x, double b, const double* y, double c, const double* z,
    double* out,
) noexcept nogil:
    cdef Index i
    for i in range(n):
        out[i] = a * x[i] + b * y[i] + c * z[i]


cdef inline double dot(Index n, const double* x, const double* y) noexcept nogil:
    cdef double a = 0, b = 0, c = 0, d = 0
    cdef Index i
    for i in range(n >> 2):
        a += x[4 * i] * y[4 * i]
        b += x[4 * i + 1] * y[4 * i + 1]
        c += x[4 * i + 2] * y[4 * i + 2]
        d += x[4 * i + 3] * y[4 * i + 3]
    for i in range(n & ~3, n):
        a += x[i] * y[i]
    return (a + c) + (b + d)


cdef inline double absolute_dot(Index n, const double* x, const double* y) noexcept nogil:
    """The sum of |x_i y_i|, which bounds the rounding error of the dot product."""
    cdef double a = 0, b = 0, c = 0, d = 0
    cdef Index i
    for i in range(n >> 2):
        a += fabs(x[4 * i] * y[4 * i])
        b += fabs(x[4 * i + 1] * y[4 * i + 1])
        c += fabs(x[4 * i + 2] * y[4 * i + 2])
        d += fabs(x[4 * i + 3] * y[4 * i + 3])
    for i in range(n & ~3, n):
        a += fabs(x[i] * y[i])
    return (a + c) + (b + d)


cdef inline double squared_distance(Index n, const double* x, const double* y) noexcept nogil:
    """For short vectors. The commonest length needs no loop."""
    cdef double total = 0, a, b, c
    cdef Index i
    if n == 3:
        a, b, c = x[0] - y[0], x[1] - y[1], x[2] - y[2]
        return a * a + b * b + c * c
    for i in range(n):
        total += (x[i] - y[i]) * (x[i] - y[i])
    return total


cdef inline double largest_gap(Index n, const double* x, const double* y) noexcept nogil:
    cdef double most = 0
    cdef Index i
    for i in range(n):
        most = larger(most, fabs(x[i] - y[i]))
    return most


cdef inline double max_abs(Index n, const double* x) noexcept nogil:
    cdef double a = 0, b = 0, c = 0, d = 0
    cdef Index i
    for i in range(n >> 2):
        a = larger(a, fabs(x[4 * i]))
        b = larger(b, fabs(x[4 * i + 1]))
        c = larger(c, fabs(x[4 * i + 2]))
        d = larger(d, fabs(x[4 * i + 3]))
    for i in range(n & ~3, n):
        a = larger(a, fabs(x[i]))
    return larger(larger(a, c), larger(b, d))


cdef inline bint all_finite(Index n, const double* x) noexcept nogil:
    cdef double a = 0, b = 0, c = 0, d = 0
    cdef Index i
    for i in range(n >> 2):
        a += 0 * x[4 * i]
        b += 0 * x[4 * i + 1]
        c += 0 * x[4 * i + 2]
        d += 0 * x[4 * i + 3]
    for i in range(n & ~3, n):
        a += 0 * x[i]
    return (a + c) + (b + d) == 0


cdef inline void combine(
    Index count, Index n, const double* weights, const double* rows, double* out
) noexcept nogil:
    """out = the sum of weights[j] times row j, for `count` rows of length n."""
    cdef Index j
    fill(n, 0, out)
    for j in range(count):
        if weights[j] != 0:
            axpy(n, weights[j], rows + j * n, out)


cdef inline bint extend_basis(Index n, Index count, double* basis) noexcept nogil:
    """Orthonormalise row `count`, of length at most 1, against the rows before it.

    False if what is left could be the error of a differenced gradient.
    """
    cdef double* row = basis + count * n
    cdef double length, error = 1e-7
    cdef Index a
    for a in range(count):
        axpy(n, -dot(n, basis + a * n, row), basis + a * n, row)
    length = sqrt(dot(n, row, row))
    if length > error:
        scaled(n, 1 / length, row, row)
    return length > error
