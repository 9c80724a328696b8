from ..base.vectors cimport Index
from .scene cimport Proposer, Scene

cdef Proposer ends() noexcept nogil
cdef bint falls_short(const void* state, const Scene* scene, Index objective) noexcept nogil
cdef bint is_unbounded(const void* state, Index objective) noexcept nogil
