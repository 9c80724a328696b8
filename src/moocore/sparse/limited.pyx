"""Limited-memory BFGS, unrolled into a sum of outer products (Nocedal and Wright, Numerical
Optimization, section 7.2), so that a KKT system can take each as one more row."""

cdef double FLAT_SECANT = 1e-6  # of the model's curvature: a secant with less is damped
cdef double KEPT_CURVATURE = 0.2  # to this share, as by Powell


cdef void limited_layout(Limited* memory, Index n, Arena* arena) noexcept nogil:
    memory.n, memory.count, memory.first, memory.shape = n, 0, 0, doubles(arena, n)
    memory.pairs, memory.vectors = doubles(arena, 2 * PAIRS * n), doubles(arena, 2 * PAIRS * n)


cdef void add_products_times(
    Index count, Index n, const double* vectors, const double* v, double* out
) noexcept nogil:
    """out += B v, where B adds and subtracts the vectors' outer products in turn."""
    cdef double[2 * PAIRS] along
    cdef Index i
    fill(count, 0, along)
    subtract_product(count, n, vectors, False, v, along)
    for i in range(1, count, 2):
        along[i] = -along[i]
    subtract_product(count, n, vectors, True, along, out)


cdef void times_first(
    const Limited* memory, Index count, const double* v, double* out
) noexcept nogil:
    cdef Index n = memory.n, i
    for i in range(n):
        out[i] = memory.multiple * memory.shape[i] * v[i]
    add_products_times(2 * count, n, memory.vectors, v, out)


cdef void limited_times(const Limited* memory, const double* v, double* out) noexcept nogil:
    """With the matrix as it was last unrolled."""
    times_first(memory, memory.count, v, out)


cdef void unroll(Limited* memory) noexcept nogil:
    """Form the matrix from the pairs and the shape."""
    cdef Index n = memory.n, k, i
    cdef const double* step = memory.pairs + 2 * max(memory.count - 1, 0) * n
    cdef double* added
    cdef double square
    memory.multiple = 0 if memory.count else memory.first
    for i in range(n if memory.count else 0):
        memory.multiple += step[n + i] * step[n + i] / memory.shape[i]
    memory.multiple /= dot(n, step, step + n) if memory.count else 1
    for k in range(memory.count):
        step, added = memory.pairs + 2 * k * n, memory.vectors + 2 * k * n
        times_first(memory, k, step, added + n)
        square = dot(n, step, added + n)
        scaled(n, 1 / sqrt(dot(n, step, step + n)), step + n, added)
        scaled(n, 1 / sqrt(square) if square > 0 else 0, added + n, added + n)


cdef void scale_limited(Limited* memory, double factor) noexcept nogil:
    cdef Index n = memory.n, k
    memory.first *= factor
    for k in range(memory.count):
        scaled(n, factor, memory.pairs + (2 * k + 1) * n, memory.pairs + (2 * k + 1) * n)


cdef void add_secant(
    Limited* memory, const double* step, double* change, double* work
) noexcept nogil:
    """The change of gradient is spoilt."""
    cdef Index n = memory.n
    limited_times(memory, step, work)
    cdef double predicted = dot(n, step, work), seen = dot(n, step, change), share
    if not predicted > 0:
        return
    if not seen >= FLAT_SECANT * predicted:
        share = (1 - KEPT_CURVATURE) * predicted / (predicted - seen)
        scaled(n, share, change, change)
        axpy(n, 1 - share, work, change)
    if not dot(n, step, change) > 0:
        return
    if memory.count == PAIRS:
        memory.count -= 1
        copy(2 * memory.count * n, memory.pairs + 2 * n, memory.pairs)
    copy(n, step, memory.pairs + 2 * memory.count * n)
    copy(n, change, memory.pairs + (2 * memory.count + 1) * n)
    memory.count += 1
