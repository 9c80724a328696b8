from libc.math cimport asinh, hypot, sinh

from ..base.heap cimport Heap
from ..base.vectors cimport Index, clip

cdef struct Axes:
    Index m
    double* origin
    double* scale
    double* spread  # how much the objectives vary near the front. It is the scale of a flat one
    double* floor  # where a logarithmic axis turns linear; 0 for one that is linear throughout
    const double* log_floors  # NULL, or those as shares of the objectives' sizes
    signed char* flat  # whether an objective is constant on the front

cdef void open_axes(Axes* axes, Heap* heap, Index m, const double* log_floors) noexcept nogil
cdef Axes copy_of(Heap* heap, const Axes* axes) noexcept nogil
cdef bint fit_axes(Axes* axes, const double* low, const double* high) noexcept nogil
cdef void gauge_by_samples(
    Axes* axes, Heap* heap, Index count, const double* values, Index stride
) noexcept nogil
cdef void gauge_by_nudges(
    Axes* axes, Index count, const double* values, Index stride, const double* origins,
    double length,
) noexcept nogil
cdef Index count_flat(const Axes* axes) noexcept nogil


cdef inline double warped(const Axes* axes, Index j, double value) noexcept nogil:
    return asinh(value / axes.floor[j]) if axes.floor[j] else value


cdef inline void to_image(const Axes* axes, const double* fun, double* image) noexcept nogil:
    """It is cut off where the squares of distances are still far from overflow."""
    cdef Index j
    for j in range(axes.m):
        image[j] = clip((warped(axes, j, fun[j]) - axes.origin[j]) / axes.scale[j], -1e100, 1e100)


cdef inline void from_image(const Axes* axes, const double* image, double* fun) noexcept nogil:
    cdef Index j
    for j in range(axes.m):
        fun[j] = axes.origin[j] + axes.scale[j] * image[j]
        if axes.floor[j]:
            fun[j] = axes.floor[j] * sinh(fun[j])


cdef inline double length_at(const Axes* axes, Index j, double value) noexcept nogil:
    """How much objective j changes for a unit of its image."""
    return axes.scale[j] * (hypot(axes.floor[j], value) if axes.floor[j] else 1)
