"""A start and a memory for a new solve, from those of its neighbours."""

from ..base.heap cimport numbers
from ..base.vectors cimport axpy, fill
from .scene cimport node_at


cdef void blend_x(const Scene* scene, Blend blend, double* x) noexcept nogil:
    """An entry in which the first two nodes agree is kept as it is. It rests there, as on a bound,
    and is not to be shaken by nodes further off."""
    cdef const double* first = node_at(scene, blend.rows[0]).guide
    cdef const double* other
    cdef double share
    cdef Index n = scene.n, a, i
    fill(n, 0, x)
    for a in range(1, blend.size):
        other, share = node_at(scene, blend.rows[a]).guide, blend.shares[a]
        for i in range(n):
            x[i] += share * (other[i] - first[i])
    other = node_at(scene, blend.rows[min(1, blend.size - 1)]).guide
    for i in range(n):
        x[i] = first[i] + x[i] if other[i] != first[i] else first[i]


cdef const double* blend_memory(const Scene* scene, Blend blend) noexcept nogil:
    """That of the node with the largest share, unless memories can be mixed."""
    cdef double* mixture = numbers(scene.heap, scene.mixed_size) if scene.mixed_size else NULL
    cdef const double* memory
    cdef Index best = 0, a
    fill(scene.mixed_size, 0, mixture)
    for a in range(blend.size):
        memory = node_at(scene, blend.rows[a]).memory
        best = a if blend.shares[a] > blend.shares[best] else best
        if memory == NULL:
            mixture = NULL
        elif mixture != NULL:
            axpy(scene.mixed_size, blend.shares[a], memory, mixture)
    return node_at(scene, blend.rows[best]).memory if mixture == NULL else mixture
