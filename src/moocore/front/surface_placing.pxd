from ..base.vectors cimport Index
from .scene cimport Proposer, Scene
from .spread cimport Choice

cdef Proposer surface_placing() noexcept nogil
cdef Choice placed_on_surface(const void* state, const Scene* scene) noexcept nogil
cdef Index present_placing(const void* state) noexcept nogil
