from ..base.vectors cimport Index
from .archive cimport Archive
from .spread cimport Choice, Cloud
from .tree cimport Tree

cdef struct Surface:
    const Archive* archive
    long long version  # of the archive that `tree` is of
    Tree* tree  # of the nodes' images
    double spacing  # in ranges: that of the survey

cdef void open_surface(Surface* surface, const Archive* archive) noexcept nogil
cdef void tell_surface(Surface* surface) noexcept nogil
cdef Choice distinct_nodes(const Surface* surface, Cloud taken) noexcept nogil
cdef void normal_at(const Surface* surface, Index row, double* normal) noexcept nogil
cdef bint is_novel_to_surface(const Surface* surface, const double* image) noexcept nogil


cdef inline double adjacent(const Surface* surface) noexcept nogil:
    """Between nodes this near, the front is taken to have no hole."""
    return 2.2 * surface.spacing


cdef inline double taken_radius(const Surface* surface) noexcept nogil:
    """A target this near to a node or to another target is dropped, and a solve has met it."""
    return 0.7 * surface.spacing


cdef inline double on_edge() noexcept nogil:
    """Of a unit normal: a rough solve on an edge leaves less than this to the missing weight."""
    return 1e-3


cdef inline double same_point() noexcept nogil:
    """In ranges: points of the result are further apart."""
    return 1e-5


cdef inline Cloud node_images(const Archive* archive) noexcept nogil:
    return Cloud(archive.m, archive.nodes.images.count, <double*>archive.nodes.images.data)
