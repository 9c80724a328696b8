from ..base.heap cimport Heap
from ..base.vectors cimport Index

cdef struct Cloud:  # points in scaled objectives
    Index m
    Index count
    double* points

cdef struct Choice:  # of rows
    Index count
    Index* rows

cdef Cloud gathered(Heap* heap, Cloud cloud, Choice choice) noexcept nogil
cdef Cloud joined(Heap* heap, Cloud first, Cloud second) noexcept nogil
cdef Choice both(Heap* heap, Choice first, Choice second) noexcept nogil
cdef Choice extremes(Heap* heap, Cloud cloud, const signed char* preferred) noexcept nogil
cdef Choice farthest(
    Heap* heap, Cloud cloud, Cloud taken, Index wanted, double radius
) noexcept nogil
cdef Choice thin_out(Heap* heap, Cloud cloud, Index wanted, double radius) noexcept nogil
cdef Cloud one_a_cell(Heap* heap, Cloud cloud, double size) noexcept nogil
cdef void centre(Heap* heap, Cloud cloud, Cloud centres, Index fixed, bint final) noexcept nogil
cdef Choice choose_evenly(
    Heap* heap, Cloud cloud, const signed char* certified, Index wanted
) noexcept nogil


cdef inline double* point_of(Cloud cloud, Index row) noexcept nogil:
    return cloud.points + row * cloud.m
