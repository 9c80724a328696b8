"""A descent's BFGS matrix, which is dense or has a limited memory."""


cdef Index learned_size(const Descent* d) noexcept nogil:
    """Of a saved one, if the method has any."""
    if is_large(d):
        return 2 + 2 * PAIRS * d.model.n
    return d.model.n * d.model.n * (d.method.curvature.dense and not d.method.curvature.hessians)


cdef void save_matrix(const Descent* d, double* out) noexcept nogil:
    if not is_large(d):
        copy(learned_size(d), d.memory.matrix, out)
        return
    cdef const Limited* limited = limited_of(d)
    out[0], out[1] = limited.count, limited.first
    copy(2 * limited.count * limited.n, limited.pairs, out + 2)


cdef void load_matrix(Descent* d, const double* saved) noexcept nogil:
    if not is_large(d):
        copy(learned_size(d), saved, d.memory.matrix)
        return
    cdef Limited* limited = limited_of(d)
    limited.count, limited.first = <Index>saved[0], saved[1]
    copy(2 * limited.count * limited.n, saved + 2, limited.pairs)


cdef void matrix_times(const Descent* d, const double* v, double* out) noexcept nogil:
    """That of the last subproblem."""
    if is_large(d):
        limited_times(limited_of(d), v, out)
    else:
        symmetric_times(d.model.n, d.memory.matrix, v, out)


cdef void scale_matrix(Descent* d, double factor) noexcept nogil:
    if is_large(d):
        scale_limited(limited_of(d), factor)
    else:
        scaled(d.model.n * d.model.n, factor, d.memory.matrix, d.memory.matrix)


cdef void update_matrix(
    Descent* d, const double* step, double* change, bint rescales
) noexcept nogil:
    """The change of gradient is spoilt. Unless it `rescales`, that must show curvature."""
    cdef Index n = d.model.n
    if is_large(d):
        add_secant(limited_of(d), step, change, d.work)
    elif rescales:
        update_bfgs(n, d.memory.matrix, step, change, d.memory.fresh, d.work)
    else:
        symmetric_times(n, d.memory.matrix, step, d.work)
        add_outer(n, 1 / dot(n, step, change), change, d.memory.matrix)
        add_outer(n, -1 / dot(n, step, d.work), d.work, d.memory.matrix)
