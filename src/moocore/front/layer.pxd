from ..base.heap cimport Heap, Pile, item, vector
from ..base.vectors cimport Index, larger, smaller
from .axes cimport Axes
from .node cimport Node

cdef struct Layer:
    Index m
    Pile members  # of Node*
    Pile images

cdef struct Span:  # of rows
    Index first
    Index last  # one beyond

cdef Layer new_layer(Index m) noexcept nogil
cdef Index position(const Layer* layer, const double* image) noexcept nogil
cdef Span around(const Layer* layer, const double* image, double slack) noexcept nogil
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


cdef inline double place_of(const double* image) noexcept nogil:
    """A front of two objectives is a graph over this: no two of its points differ by (t, t)."""
    return image[0] - image[1]


cdef inline double largest_loss() noexcept nogil:
    """In ranges. More does not count against a gain, since the front may be longer than is known."""
    return 10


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
        total += smaller(rival[j], largest_loss()) - smaller(point[j], largest_loss())
    return most + trade * total


cdef inline bint are_apart(Index m, const double* a, const double* b, double slack) noexcept nogil:
    """A quick test that each is ahead of the other by more than `slack`, at any trade."""
    cdef double most = a[0] - b[0], least = most
    cdef Index j
    for j in range(1, m):
        most, least = larger(a[j] - b[j], most), smaller(a[j] - b[j], least)
    return smaller(most, -least) > slack + m * sample_trade() * (most - least)
