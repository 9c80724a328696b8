# What a warm start inherits about noise and kinks, as a row of numbers.

from ..base.vectors cimport Index, copy
from ..descent.state cimport Descent


cdef inline Index roughness_size(const Descent* d) noexcept nogil:
    return 3 + 2 * d.model.n_raw + d.model.n * (d.bundle.capacity > 0)


cdef inline void save_roughness(const Descent* d, double* out) noexcept nogil:
    cdef Index size = 2 * d.model.n_raw, i
    out[0], out[1], out[2] = d.oracle.noise_step, d.memory.measured, d.memory.kinked
    copy(size, d.oracle.noise, out + 3)
    for i in range(roughness_size(d) - 3 - size):
        out[3 + size + i] = d.bundle.edge[i] if d.memory.kinked and d.bundle.on_edge else 0


cdef inline void load_roughness(Descent* d, const double* saved) noexcept nogil:
    cdef Index size = 2 * d.model.n_raw
    d.oracle.noise_step, d.memory.measured, d.memory.kinked = saved[0], saved[1] > 0, saved[2] > 0
    copy(size, saved + 3, d.oracle.noise)
    copy(roughness_size(d) - 3 - size, saved + 3 + size, d.bundle.edge)
