from .scene cimport Proposer, Scene
from .spread cimport Choice

cdef Proposer surface_placing() noexcept nogil
cdef Choice placed_on_surface(const void* state, const Scene* scene) noexcept nogil
