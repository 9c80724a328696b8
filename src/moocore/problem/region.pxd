from ..base.vectors cimport Index
from .model cimport Model
from .oracle cimport Oracle
from .stencils cimport Stencil

cdef struct Detour:  # of the difference probes around one point
    const double* x
    int count  # of the probes along each direction
    double longest  # relative step
    double share  # of that for which there is room; 0 until `inward` is sought, and -1 if none
    double* inward  # (n,): a step to where there is room for every probe
    double* pulls  # (n,): how much of it each variable's direction has

cdef double linear_violation(const Model* model, Index i, const double* x) noexcept nogil
cdef bint lies_inside(const Oracle* oracle, const double* x) noexcept nogil
cdef void round_inside(const Oracle* oracle, double* x) noexcept nogil
cdef bint fit_assignment(Oracle* oracle, double* x) noexcept nogil
cdef bint move_inside(Oracle* oracle, double* x) noexcept nogil
cdef double find_room(Oracle* oracle, const double* x, double step, double* out) noexcept nogil
cdef Detour open_detour(Oracle* oracle, const double* x, int count, double longest) noexcept nogil
cdef bint reroute(
    Oracle* oracle, Detour* detour, Index i, Stencil* probes, double* points
) noexcept nogil


cdef inline bint is_confined(const Oracle* oracle) noexcept nogil:
    """Whether all that can be kept within the linear constraints at no great cost is."""
    return oracle.region.nearest != NULL and (oracle.region.kept or oracle.model.sparse == NULL)
