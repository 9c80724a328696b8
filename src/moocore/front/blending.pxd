from ..base.vectors cimport Index
from .jobs cimport Job, Jobs
from .scene cimport Scene

cdef struct Blend:  # a point as a sum of nodes, of which the first two are the nearest
    Index size
    Index* rows
    double* shares

cdef void blend_x(const Scene* scene, Blend blend, double* x) noexcept nogil
cdef Job* add_blended_solve(
    const Scene* scene, Jobs* jobs, Blend blend, double rough
) noexcept nogil
