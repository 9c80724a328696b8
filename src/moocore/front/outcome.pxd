from ..base.heap cimport passing
from ..base.vectors cimport Index
from .archive cimport Archive
from .node cimport Node
from .scene cimport Scene

cdef struct Points:  # passing memory
    Index count
    const Node** nodes

cdef Points placed(const Scene* scene) noexcept nogil
cdef Points best_so_far(const Scene* scene) noexcept nogil
cdef Points nondominated(const Scene* scene, Points points) noexcept nogil
cdef Points in_order(const Scene* scene, Points points) noexcept nogil
cdef Index count_certified(Points points) noexcept nogil
cdef void loudest(const Archive* archive, Points points, double* levels) noexcept nogil


cdef inline Points room_for(const Scene* scene, Index count) noexcept nogil:
    return Points(0, <const Node**>passing(scene.heap, count, sizeof(Node*)))


cdef inline void append(Points* points, const Node* node) noexcept nogil:
    points.nodes[points.count] = node
    points.count += 1
