"""BLAS and LAPACK with by-value arguments. This is the only module that cimports SciPy.

Symmetric matrices are stored in full. Factors are column-major, as LAPACK leaves them.
"""

cdef enum:
    # Up to these orders, plain loops beat the calls into BLAS and their blocking.
    SMALL = 12  # for products
    SMALL_TRIANGLE = 64
    FEW_VECTORS = 4  # and up to so many vectors, solving for each beats packing the triangle
    BLOCK = 32  # the block size that the workspaces allow for


cdef bint cholesky(Index n, double* a) noexcept nogil:
    """Overwrite the lower triangle of `a` with L, where a = L L'. False if not definite."""
    cdef blas_int order = <blas_int>n, info = 0
    if n <= SMALL_TRIANGLE:
        return small_cholesky(n, a)
    dpotrf(b"L", &order, a, &order, &info)
    return info == 0


cdef void solve_lower(Index n, const double* factor, Index count, double* b) noexcept nogil:
    """Overwrite each of `count` consecutive vectors b with the solution of L x = b."""
    cdef blas_int order = <blas_int>n, columns = <blas_int>count, stride = 1
    cdef double one = 1
    cdef Index i
    if n <= SMALL_TRIANGLE and count == 1:  # so that the compiler drops the loop over them
        small_solve_lower(n, factor, 1, b)
    elif n <= SMALL_TRIANGLE:
        small_solve_lower(n, factor, count, b)
    elif count > FEW_VECTORS:
        dtrsm(b"L", b"L", b"N", b"N", &order, &columns, &one, <double*>factor, &order, b, &order)
    else:
        for i in range(count):
            dtrsv(b"L", b"N", b"N", &order, <double*>factor, &order, b + i * n, &stride)


cdef void solve_upper(Index n, const double* factor, double* b) noexcept nogil:
    """Overwrite b with the solution of L' x = b."""
    cdef blas_int order = <blas_int>n, stride = 1
    if n <= SMALL_TRIANGLE:
        small_solve_upper(n, factor, b)
    else:
        dtrsv(b"L", b"T", b"N", &order, <double*>factor, &order, b, &stride)


cdef void symmetric_times(Index n, const double* a, const double* x, double* out) noexcept nogil:
    """out = a x"""
    cdef blas_int order = <blas_int>n, stride = 1
    cdef double one = 1, zero = 0
    if n <= SMALL:
        small_symmetric_times(n, a, x, out)
    else:
        dgemv(
            b"T", &order, &order, &one, <double*>a, &order, <double*>x, &stride, &zero, out, &stride
        )


cdef void subtract_product(
    Index count, Index n, const double* rows, bint transpose, const double* x, double* out
) noexcept nogil:
    """out -= A x, or A' x, where A has `count` rows of length n."""
    cdef blas_int height = <blas_int>count, width = <blas_int>n, stride = 1
    cdef double one = 1, minus_one = -1
    cdef char way = b"N" if transpose else b"T"
    if count and n:
        dgemv(
            &way, &width, &height, &minus_one, <double*>rows, &width, <double*>x, &stride, &one,
            out, &stride,
        )


cdef void gram(Index count, Index n, const double* rows, double* out) noexcept nogil:
    """Add the dot products of `count` rows of length n to the symmetric matrix `out`."""
    cdef blas_int order = <blas_int>count, length = <blas_int>n
    cdef double one = 1
    cdef Index i, j
    if count > SMALL and n > 0:
        dsyrk(b"U", b"T", &order, &length, &one, <double*>rows, &length, &one, out, &order)
    else:
        for i in range(count):
            for j in range(i + 1):
                out[i * count + j] += dot(n, rows + i * n, rows + j * n)
    for i in range(count):
        for j in range(i):
            out[j * count + i] = out[i * count + j]


cdef Index indefinite_work(Index n) noexcept nogil:
    """The number of doubles that `factor_indefinite` needs: its swaps, then LAPACK's workspace."""
    return (1 + BLOCK) * n


cdef Index factor_indefinite(Index n, double* a, double* work) noexcept nogil:
    """Bunch and Kaufman's LDL'. Returns the number of negative eigenvalues, or -1 if singular."""
    cdef blas_int order = <blas_int>n, reals = <blas_int>(BLOCK * n), info = 0
    cdef blas_int* swaps = <blas_int*>work
    cdef Index halves = 0, i
    dsytrf(b"L", &order, a, &order, swaps, work + n, &reals, &info)
    for i in range(n):  # a pivot of two by two has an eigenvalue of either sign
        halves += 1 if swaps[i] < 0 else 2 * (a[i * (n + 1)] < 0)
    return halves // 2 if info == 0 else -1


cdef void solve_indefinite(Index n, const double* a, const double* work, double* b) noexcept nogil:
    cdef blas_int order = <blas_int>n, columns = 1, info = 0
    dsytrs(b"L", &order, &columns, <double*>a, &order, <blas_int*>work, b, &order, &info)


cdef Index eigen_work(Index n) noexcept nogil:
    """The number of doubles that `eigen` needs: LAPACK's real workspace, then its integer one."""
    return (1 + 6 * n + 2 * n * n) + (3 + 5 * n)


cdef bint eigen(Index n, double* a, double* values, bint vectors, double* work) noexcept nogil:
    """Ascending eigenvalues of `a`, which is destroyed or given one eigenvector a row."""
    cdef blas_int order = <blas_int>n, info = 0
    cdef blas_int integers = <blas_int>(3 + 5 * n), reals = <blas_int>(eigen_work(n) - integers)
    cdef char job = b"V" if vectors else b"N"
    if n > 0:
        dsyevd(
            &job, b"L", &order, a, &order, values, work, &reals,
            <blas_int*>(work + reals), &integers, &info,
        )
    return info == 0


cdef Index qr_work(Index columns) noexcept nogil:
    """The number of doubles that `pivoted_qr` needs."""
    return (columns + 1) * (BLOCK + 3)


cdef void pivoted_qr(
    Index rows, Index columns, double* a, Index* order, double* tau, double* work
) noexcept nogil:
    """Householder QR of a column-major matrix. Column j of R belongs to column order[j] of a."""
    cdef blas_int height = <blas_int>rows, width = <blas_int>columns, info = 0
    cdef blas_int reals = <blas_int>(qr_work(columns) - columns)
    cdef blas_int* pivots = <blas_int*>(work + reals)
    cdef Index j
    for j in range(columns):
        pivots[j] = 0
    dgeqp3(&height, &width, a, &height, pivots, tau, work, &reals, &info)
    for j in range(columns):
        order[j] = pivots[j] - 1


cdef void apply_q(
    Index rows, Index reflectors, const double* a, const double* tau, bint transpose, double* x
) noexcept nogil:
    """Overwrite x with Q x or Q' x, from the reflectors that `pivoted_qr` left in `a`."""
    cdef Index count, j
    cdef const double* tail
    cdef double amount
    for count in range(reflectors):
        j = count if transpose else reflectors - 1 - count
        tail = a + j * rows + j + 1
        amount = tau[j] * (x[j] + dot(rows - j - 1, tail, x + j + 1))
        x[j] -= amount
        axpy(rows - j - 1, -amount, tail, x + j + 1)
