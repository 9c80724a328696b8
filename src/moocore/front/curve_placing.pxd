from .scene cimport Proposer, Scene
from .spread cimport Choice

cdef Proposer curve_placing() noexcept nogil
cdef Choice placed_on_curve(const Scene* scene) noexcept nogil
