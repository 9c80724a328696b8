from ..base.vectors cimport Index
from .blending cimport Blend
from .jobs cimport Job, Jobs
from .scene cimport Scene
from .spread cimport Choice, Cloud

cdef struct Fit:  # the workspace of a local fit
    Index size
    Index* rows
    double* shares
    double* normal  # at the nearest node
    double* offsets
    double* costs
    double* kernel

cdef Choice best_nodes(const Scene* scene) noexcept nogil
cdef Cloud spread_targets(const Scene* scene) noexcept nogil
cdef Fit new_fit(const Scene* scene) noexcept nogil
cdef Blend predict_image(const Scene* scene, Fit* fit, const double* target) noexcept nogil
cdef Job* aim_at_image(
    const Scene* scene, Jobs* jobs, Fit* fit, const double* target, double rough
) noexcept nogil
cdef void aim_at_corners(const Scene* scene, Jobs* jobs, double rough) noexcept nogil


cdef inline double survey_tol() noexcept nogil:
    """Looser than a curve's, since no fit on a surface is accurate enough to gain."""
    return 1e-2
