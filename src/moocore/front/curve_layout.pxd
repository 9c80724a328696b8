from ..base.vectors cimport Index
from .blending cimport Blend
from .interpolation cimport Polynomial
from .jobs cimport Jobs
from .scene cimport Scene

cdef struct Layout:  # of the result's points
    Index count
    Index* rows  # the final node that is there, or -1
    double* places
    double near  # a final node this near to a place is sure to be there

cdef struct Predictor:
    Index count
    Index* nodes  # the rows of those that it uses
    signed char* breaks
    double* along
    Polynomial polynomial

cdef Layout lay_out(const Scene* scene) noexcept nogil
cdef Predictor new_predictor(const Scene* scene) noexcept nogil
cdef Blend predict_place(Predictor* predictor, double place) noexcept nogil
cdef void aim_at_place(
    const Scene* scene, Jobs* jobs, Predictor* predictor, double place, double rough
) noexcept nogil
