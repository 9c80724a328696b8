from ..base.vectors cimport Index
from .node cimport Node
from .scene cimport Scene
from .spread cimport Choice

cdef struct Points:  # passing memory
    Index count
    const Node** nodes

cdef Points nodes_at(const Scene* scene, Choice choice) noexcept nogil
cdef Points best_so_far(const Scene* scene) noexcept nogil
cdef Points unbeaten(const Scene* scene, Points points) noexcept nogil
cdef Points in_order(const Scene* scene, Points points) noexcept nogil
cdef Index count_certified(Points points) noexcept nogil
