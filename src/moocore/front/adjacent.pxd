from .scene cimport Proposer, Scene
from .spread cimport Choice

cdef Proposer adjacent_designs() noexcept nogil
cdef Choice placed_on_lattice(const void* state, const Scene* scene) noexcept nogil
