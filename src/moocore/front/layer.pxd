from libc.stdint cimport uint64_t

from ..base.heap cimport Heap, Pile, item, vector
from ..base.vectors cimport Index, clip, larger
from .axes cimport Axes
from .node cimport Node

cdef struct Layer:
    Index m
    Pile members  # of Node*
    Pile images
    # Unless there are two objectives
    Pile keys  # of uint64_t: the first few entries of each image, coarsely and side by side
    double least_total  # bounds on the sums of the images, as `lag` forms them
    double most_total

cdef struct Scan:  # of the members that may be no worse than an image, or no better
    const Layer* layer
    Index row  # the present one. It goes down, so that members can be removed on the way
    Index first
    uint64_t key
    uint64_t guards
    uint64_t flip

cdef Layer new_layer(Index m) noexcept nogil
cdef void close_layer(Heap* heap, Layer* layer) noexcept nogil
cdef Index position(const Layer* layer, const double* image) noexcept nogil
cdef Scan rivals_of(const Layer* layer, const double* image, double slack) noexcept nogil
cdef Scan victims_of(const Layer* layer, const double* image, double slack) noexcept nogil
cdef double lead(const Layer* layer, const double* image, double trade, double floor) noexcept nogil
cdef void insert(Heap* heap, Layer* layer, Node* node, const double* image) noexcept nogil
cdef void remove(Layer* layer, Index row) noexcept nogil
cdef void rescale(Layer* layer, const Axes* axes) noexcept nogil


cdef inline Index size_of(const Layer* layer) noexcept nogil:
    return layer.members.count


cdef inline Node* member(const Layer* layer, Index row) noexcept nogil:
    return (<Node**>layer.members.data)[row]


cdef inline double* image_of(const Layer* layer, Index row) noexcept nogil:
    return vector(&layer.images, row)


cdef inline bint advance(Scan* scan) noexcept nogil:
    """One subtraction compares all the entries of two keys: a guard bit survives where the first is
    no less. Flipping both reverses the order."""
    cdef const uint64_t* keys = <const uint64_t*>scan.layer.keys.data
    cdef uint64_t key = scan.key, guards = scan.guards, flip = scan.flip
    cdef Index row = scan.row - 1, first = scan.first
    while guards and row >= first and (key - (keys[row] ^ flip)) & guards != guards:
        row -= 1
    scan.row = row
    return row >= first


cdef inline double place_of(const double* image) noexcept nogil:
    """A front of two objectives is a graph over this: no two of its points differ by (t, t)."""
    return image[0] - image[1]


cdef inline double traded(double entry) noexcept nogil:
    """No loss of more than ten ranges counts against a gain: the front may be longer than known."""
    return clip(entry, -10, 10)


cdef inline double sample_trade() noexcept nogil:
    """For a point that is not known to be critical, whose gain may be only its own error."""
    return 1e-3


cdef inline double lag(
    Index m, const double* rival, const double* point, double trade
) noexcept nogil:
    """The one comparison: the most by which `rival` is behind `point` in any objective.

    The rival *covers* the point if that is zero or less. A gain of `trade` for each unit that the
    point loses elsewhere is no gain, or a weakly optimal point would survive on its own error.
    """
    cdef double most = rival[0] - point[0], total = 0
    cdef Index j
    for j in range(1, m):
        most = larger(rival[j] - point[j], most)
    for j in range(m if trade else 0):
        total += traded(rival[j]) - traded(point[j])
    return most + trade * total
