from ..base.vectors cimport Index
from .blending cimport Blend
from .fit cimport Fit
from .jobs cimport Job, Jobs
from .scene cimport Scene
from .tree cimport Tree

cdef struct Sights:  # what a round's predictions on a surface are made from
    Index* rows  # of the nodes that are used
    const Tree* nodes
    const Tree* landmarks
    double* normals  # a row for each node of the archive. It begins with NaN until it is needed
    Fit fit
    Index degree
    double* normal  # at the node that was nearest to the last target
    double gap  # between the two

cdef Sights new_sights(const Scene* scene, bint exact) noexcept nogil
cdef Blend predict_image(const Scene* scene, Sights* sights, const double* target) noexcept nogil
cdef Job* aim_at_image(
    const Scene* scene, Jobs* jobs, Sights* sights, const double* target, double rough,
    bint trusting,
) noexcept nogil
cdef void lend_curvature(const Scene* scene, Job* job) noexcept nogil
cdef void seek_corners(const Scene* scene, Jobs* jobs) noexcept nogil
cdef void settle_corners(const Scene* scene, Jobs* jobs) noexcept nogil


cdef inline double survey_tol() noexcept nogil:
    """Looser than a curve's, since no fit on a surface is accurate enough to gain."""
    return 1e-2
