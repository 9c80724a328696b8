from ..base.vectors cimport Index
from .node cimport Node
from .outcome cimport Points
from .scene cimport Proposer, Scene

cdef struct Findings:  # passing memory
    Points points
    const Node** better  # for each: NULL, or the best call that beats it by more than it may
    Points missed  # calls that lie far beyond the ends, or in a hole

cdef Findings audit(const Scene* scene, Points points) noexcept nogil
cdef Points amended(const Scene* scene, Findings findings) noexcept nogil
cdef bint disown_drowned(const Scene* scene, Points points) noexcept nogil
cdef Points passed_points(const void* state, const Scene* scene) noexcept nogil
cdef Proposer auditor() noexcept nogil
