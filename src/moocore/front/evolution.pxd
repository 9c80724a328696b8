from ..base.vectors cimport Index
from .scene cimport Proposer

cdef Proposer evolution() noexcept nogil
cdef Index population_size(Index n) noexcept nogil
