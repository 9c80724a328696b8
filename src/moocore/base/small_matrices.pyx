"""Kernels for matrices so small that a call into BLAS would cost more than the work. They keep
blocks of two or four entries in registers. Only `lapack` uses them, and it describes the storage.
"""

cdef double LEAST_PIVOT = 1e-300  # its inverse must not overflow


cdef inline void subtract_block(
    const double* block, Index n, double first, double second, double* top, double* bottom
) noexcept nogil:
    """(top, bottom) -= a 2 by 2 block of a column-major matrix, times (first, second)."""
    top[0] -= block[0] * first + block[n] * second
    bottom[0] -= block[1] * first + block[n + 1] * second


cdef inline bint small_cholesky(Index n, double* a) noexcept nogil:
    """Two columns at a time, with the square roots off the critical path."""
    cdef Index odd = n & 1, i, j, column, row, earlier
    cdef double inverse = 0, ratio = 0, scale0 = 0, scale1 = 0, a00, a10, a01, a11
    cdef double* block
    cdef const double* done
    if odd:
        if not a[0] > 0:
            return False
        scaled(n, 1 / sqrt(a[0]), a, a)
        for j in range(1, n):
            axpy(n - j, -a[j], a + j, a + j * n + j)
    for column in range(n >> 1):
        j = odd + 2 * column
        for row in range(column, n >> 1):
            i = odd + 2 * row
            block = a + j * n + i
            a00, a10, a01, a11 = block[0], block[1], block[n] if i > j else 0, block[n + 1]
            for earlier in range(column):
                done = a + (odd + 2 * earlier) * n
                subtract_block(done + i, n, done[j], done[n + j], &a00, &a10)
                subtract_block(done + i, n, done[j + 1], done[n + j + 1], &a01, &a11)
            if i > j:
                block[0], block[1] = a00 * scale0, a10 * scale0
                block[n], block[n + 1] = (a01 - ratio * a00) * scale1, (a11 - ratio * a10) * scale1
                continue
            inverse = 1 / a00
            ratio = a10 * inverse
            a11 -= ratio * a10
            if not (a00 > LEAST_PIVOT and a11 > LEAST_PIVOT):
                return False
            block[0], block[n + 1] = sqrt(a00), sqrt(a11)
            scale0, scale1 = block[0] * inverse, block[n + 1] * (1 / a11)
            block[1] = a10 * scale0
    return True


cdef inline void small_solve_lower(
    Index n, const double* factor, Index count, double* b
) noexcept nogil:
    cdef Index odd = n & 1, i, j, row, earlier, vector
    cdef double top, bottom, scale0, scale1
    cdef double* x
    for vector in range(count if odd else 0):
        x = b + vector * n
        x[0] /= factor[0]
        axpy(n - 1, -x[0], factor + 1, x + 1)
    for row in range(n >> 1):
        i = odd + 2 * row
        scale0, scale1 = 1 / factor[i * (n + 1)], 1 / factor[(i + 1) * (n + 1)]
        for vector in range(count):
            x = b + vector * n
            top, bottom = x[i], x[i + 1]
            for earlier in range(row):
                j = odd + 2 * earlier
                subtract_block(factor + j * n + i, n, x[j], x[j + 1], &top, &bottom)
            top *= scale0
            x[i], x[i + 1] = top, (bottom - factor[i * n + i + 1] * top) * scale1


cdef inline void small_solve_upper(Index n, const double* factor, double* x) noexcept nogil:
    cdef Index i, j
    cdef double top, bottom
    cdef const double* column
    for i in range(n - 2, -1, -2):
        column = factor + i * n
        top, bottom = x[i], x[i + 1]
        for j in range(n - 2, i, -2):
            top -= column[j] * x[j] + column[j + 1] * x[j + 1]
            bottom -= column[n + j] * x[j] + column[n + j + 1] * x[j + 1]
        x[i + 1] = bottom = bottom * (1 / column[n + i + 1])
        x[i] = (top - column[i + 1] * bottom) * (1 / column[i])
    if n & 1:
        x[0] = (x[0] - dot(n - 1, factor + 1, x + 1)) / factor[0]


cdef inline void small_symmetric_times(
    Index n, const double* a, const double* x, double* out
) noexcept nogil:
    cdef double first, second, third, fourth
    cdef const double* column
    cdef Index block, i, j
    for block in range(n >> 2):
        i = 4 * block
        first = second = third = fourth = 0
        for j in range(n):
            column = a + j * n + i
            first += column[0] * x[j]
            second += column[1] * x[j]
            third += column[2] * x[j]
            fourth += column[3] * x[j]
        out[i], out[i + 1], out[i + 2], out[i + 3] = first, second, third, fourth
    for i in range(n & ~3, n):
        out[i] = dot(n, a + i * n, x)
