from .scene cimport Scene
from .spread cimport Choice, Cloud

cdef Choice best_nodes(const Scene* scene) noexcept nogil
cdef Cloud spread_targets(const Scene* scene, bint final) noexcept nogil
