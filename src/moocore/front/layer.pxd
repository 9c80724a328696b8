cdef struct Layer:
    Index m
    Pile members  # of Node*
    Pile images
    # Unless there are two objectives
    Pile keys  # of uint64_t: the first few entries of each image, coarsely and side by side
    double least_total  # bounds on the sums of the images, as `lag` forms them
    double most_total


cdef inline Index size_of(const Layer* layer) noexcept nogil:
    return layer.members.count


cdef inline Node* member(const Layer* layer, Index row) noexcept nogil:
    return (<Node**>layer.members.data)[row]
