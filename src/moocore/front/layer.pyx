"""Points that do not cover each other, with their images side by side.

With two objectives they are kept in the order of their places, so that a new point has only its
neighbours to be compared with.
"""

from libc.math cimport INFINITY
from libc.string cimport memmove

from ..base.heap cimport pile_of, push, vectors_of
from ..base.vectors cimport copy
from .axes cimport to_image

cdef enum:
    BESIDE = 2  # rows on each side that can set a lead. Noise can disorder the nearest


cdef Layer new_layer(Index m) noexcept nogil:
    return Layer(m, pile_of(sizeof(Node*)), vectors_of(m))


cdef Index position(const Layer* layer, const double* image) noexcept nogil:
    """The row that a new point would get."""
    cdef Index low = 0, high = size_of(layer), middle
    while layer.m == 2 and low < high:
        middle = (low + high) >> 1
        if place_of(image_of(layer, middle)) < place_of(image):
            low = middle + 1
        else:
            high = middle
    return high


cdef Span around(const Layer* layer, const double* image, double slack) noexcept nogil:
    """Rows that hold all which are not apart from an image."""
    cdef Index first = position(layer, image), last = first
    if layer.m != 2:
        return Span(0, last)
    while first > 0 and not are_apart(2, image_of(layer, first - 1), image, slack):
        first -= 1
    while last < size_of(layer) and not are_apart(2, image_of(layer, last), image, slack):
        last += 1
    return Span(first, last)


cdef double lead(const Layer* layer, const double* image, double trade, double floor) noexcept nogil:
    """By how much an image would have to rise in every objective for a member to cover it.

    The search ends at the first value that is no more than `floor`.
    """
    cdef Index m = layer.m, last = position(layer, image), first = 0, row
    cdef double least = INFINITY
    if m == 2:
        first, last = max(last - BESIDE, 0), min(last + BESIDE, size_of(layer))
    for row in range(last - 1, first - 1, -1):  # the newest are the likeliest to cover it
        least = smaller(lag(m, image_of(layer, row), image, trade), least)
        if least <= floor:
            break
    return least


cdef void insert(Heap* heap, Layer* layer, Node* node, const double* image) noexcept nogil:
    cdef Index row = position(layer, image), after = size_of(layer) - row
    push(heap, &layer.members)
    push(heap, &layer.images)
    memmove(item(&layer.members, row + 1), item(&layer.members, row), after * sizeof(Node*))
    copy(after * layer.m, image_of(layer, row), image_of(layer, row + 1))
    (<Node**>layer.members.data)[row] = node
    copy(layer.m, image, image_of(layer, row))


cdef void remove(Layer* layer, Index row) noexcept nogil:
    cdef Index after = size_of(layer) - row - 1
    memmove(item(&layer.members, row), item(&layer.members, row + 1), after * sizeof(Node*))
    copy(after * layer.m, image_of(layer, row + 1), image_of(layer, row))
    layer.members.count = layer.images.count = row + after


cdef void rescale(Layer* layer, const Axes* axes) noexcept nogil:
    """Follow a change of the axes. It reorders only points that noise has kept from covering."""
    cdef Node** members = <Node**>layer.members.data
    cdef double* image
    cdef Index row, at
    for row in range(size_of(layer)):
        image, at = image_of(layer, row), row
        to_image(axes, members[row].fun, image)
        while layer.m == 2 and at > 0 and place_of(image - 2) > place_of(image):
            image[0], image[1], image[-2], image[-1] = image[-2], image[-1], image[0], image[1]
            members[at], members[at - 1] = members[at - 1], members[at]
            image, at = image - 2, at - 1
