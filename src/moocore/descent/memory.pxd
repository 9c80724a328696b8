# What a warm start inherits about noise and kinks, as a row of numbers.


cdef inline Index edge_size(const Descent* d) noexcept nogil:
    return d.model.n * (d.bundle.capacity > 0)


cdef inline Index roughness_size(const Descent* d) noexcept nogil:
    return 4 + 2 * d.model.n_raw + d.model.n + 2 * edge_size(d)


cdef inline void save_roughness(const Descent* d, double* out) noexcept nogil:
    cdef Index size = 2 * d.model.n_raw
    out[0], out[1], out[2] = d.oracle.noise_step, d.memory.measured, <int>d.memory.rest
    copy(size, d.oracle.noise, out + 3)
    copy(d.model.n, d.noise.place, out + 3 + size)
    out += 3 + size + d.model.n
    out[0] = d.walls.count
    copy(edge_size(d), d.bundle.edge, out + 1)
    copy(edge_size(d) * (d.walls.count > 0), d.walls.at, out + 1 + edge_size(d))


cdef inline void load_roughness(Descent* d, const double* saved) noexcept nogil:
    cdef Index size = 2 * d.model.n_raw
    d.oracle.noise_step, d.memory.measured = saved[0], saved[1] > 0
    d.memory.rest = <Regime><int>saved[2]
    copy(size, saved + 3, d.oracle.noise)
    copy(d.model.n, saved + 3 + size, d.noise.place)
    saved += 3 + size + d.model.n
    d.walls.count = <Index>saved[0]
    copy(edge_size(d), saved + 1, d.bundle.edge)
    copy(edge_size(d) * (d.walls.count > 0), saved + 1 + edge_size(d), d.walls.at)
