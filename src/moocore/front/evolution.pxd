from ..base.vectors cimport Index
from .scene cimport Proposer, Scene

cdef Proposer evolution() noexcept nogil
cdef Index population_size(const Scene* scene) noexcept nogil
