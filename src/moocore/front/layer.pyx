"""Points that do not cover each other, with their images side by side.

With two objectives they are kept in the order of their places, so that a new point has only its
neighbours to be compared with. With more, a short key for each rules out most at a glance.
"""

cdef struct Scan:  # of the members that may be no worse than an image, or no better
    const Layer* layer
    Index row  # the present one. It goes down, so that members can be removed on the way
    Index first
    uint64_t key
    uint64_t guards
    uint64_t flip

cdef enum:
    ROWS_BESIDE = 2  # rows on each side that can set a lead. Noise can disorder the nearest
    MOST_ENTRIES = 8  # of a key, which leaves each seven bits

cdef double[2] KEYED = [-0.5, 1.5]  # in ranges: beyond, a key tells no images apart
# The trade for a point that is not known to be critical, whose gain may be only its own error
cdef double SAMPLE_TRADE = 1e-3
# In ranges: no larger loss counts against a gain, since the front may be longer than is known.
cdef double LARGEST_LOSS = 10


cdef inline double* image_of(const Layer* layer, Index row) noexcept nogil:
    return vector(&layer.images, row)


cdef inline Cloud cloud_of(const Layer* layer) noexcept nogil:
    return Cloud(layer.m, size_of(layer), image_of(layer, 0))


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
    return clip(entry, -LARGEST_LOSS, LARGEST_LOSS)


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


cdef Layer new_layer(Index m) noexcept nogil:
    return Layer(m, pile_of(sizeof(Node*)), vectors_of(m), pile_of(sizeof(uint64_t)), 0, 0)


cdef void close_layer(Heap* heap, Layer* layer) noexcept nogil:
    retire(heap, layer.members.data)
    retire(heap, layer.images.data)
    retire(heap, layer.keys.data)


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


cdef inline double total_of(Index m, const double* image) noexcept nogil:
    cdef double total = 0
    cdef Index j
    for j in range(m):
        total += traded(image[j])
    return total


cdef uint64_t packed_key(
    Index m, const double* image, double shift, uint64_t* guards
) noexcept nogil:
    """Each entry has a spare bit above it, which `guards` marks."""
    cdef Index entries = min(m, MOST_ENTRIES), bits = min(64 // entries, 32), j
    cdef uint64_t key = 0, guard = <uint64_t>1 << (bits - 1)
    cdef double share
    guards[0] = 0
    for j in range(entries):
        share = (clip(image[j] + shift, KEYED[0], KEYED[1]) - KEYED[0]) / (KEYED[1] - KEYED[0])
        key |= <uint64_t><long long>(share * (guard - 1)) << (j * bits)
        guards[0] |= guard << (j * bits)
    return key


cdef inline bint are_apart(const double* a, const double* b, double slack) noexcept nogil:
    """Whether each of two objectives is ahead in one by more than `slack`, at any trade."""
    cdef double most = larger(a[0] - b[0], a[1] - b[1]), least = smaller(a[0] - b[0], a[1] - b[1])
    return smaller(most, -least) > slack + 2 * SAMPLE_TRADE * (most - least)


cdef Scan around(const Layer* layer, const double* image, double slack) noexcept nogil:
    cdef Index first = position(layer, image), last = first
    while first > 0 and not are_apart(image_of(layer, first - 1), image, slack):
        first -= 1
    while last < size_of(layer) and not are_apart(image_of(layer, last), image, slack):
        last += 1
    return Scan(layer, last, first, 0, 0, 0)


cdef Scan rivals_of(const Layer* layer, const double* image, double slack) noexcept nogil:
    """It meets every member whose lag behind the image is at most `slack`, at any trade."""
    if layer.m == 2:
        return around(layer, image, slack)
    cdef Scan scan = Scan(layer, size_of(layer), 0, 0, 0, 0)
    slack += SAMPLE_TRADE * larger(total_of(layer.m, image) - layer.least_total, 0)
    scan.key = packed_key(layer.m, image, slack, &scan.guards)
    scan.key |= scan.guards
    return scan


cdef Scan victims_of(const Layer* layer, const double* image, double slack) noexcept nogil:
    """It meets every member that the image lags behind by at most `slack`, at any trade."""
    if layer.m == 2:
        return around(layer, image, slack)
    cdef Scan scan = Scan(layer, size_of(layer), 0, 0, 0, 0)
    slack += SAMPLE_TRADE * larger(layer.most_total - total_of(layer.m, image), 0)
    scan.flip = packed_key(layer.m, image, INFINITY, &scan.guards)
    scan.key = packed_key(layer.m, image, -slack, &scan.guards) ^ scan.flip
    scan.key |= scan.guards
    return scan


cdef double lead(
    const Layer* layer, const double* image, double trade, double floor
) noexcept nogil:
    """By how much an image would have to rise in every objective for a member to cover it.

    The search ends at the first value that is no more than `floor`.
    """
    cdef Index row = position(layer, image)
    cdef Scan scan = Scan(layer, row, 0, 0, 0, 0)
    cdef double least = INFINITY, value
    if layer.m == 2:
        scan.row, scan.first = min(row + ROWS_BESIDE, size_of(layer)), max(row - ROWS_BESIDE, 0)
    while least > floor and advance(&scan):
        value = lag(layer.m, image_of(layer, scan.row), image, trade)
        if value < least and layer.m != 2:
            row, scan = scan.row, rivals_of(layer, image, value)
            scan.row = row
        least = smaller(value, least)
    return least


cdef void set_key(Layer* layer, Index row) noexcept nogil:
    cdef double total = total_of(layer.m, image_of(layer, row))
    cdef uint64_t guards = 0
    (<uint64_t*>layer.keys.data)[row] = packed_key(layer.m, image_of(layer, row), 0, &guards)
    layer.least_total = smaller(total, layer.least_total) if row else total
    layer.most_total = larger(total, layer.most_total) if row else total


cdef inline void shift_rows(Pile* pile, Index source, Index target, Index count) noexcept nogil:
    memmove(item(pile, target), item(pile, source), count * pile.size)


cdef void insert(Heap* heap, Layer* layer, Node* node, const double* image) noexcept nogil:
    cdef Index row = position(layer, image), after = size_of(layer) - row
    push(heap, &layer.members)
    push(heap, &layer.images)
    shift_rows(&layer.members, row, row + 1, after)
    shift_rows(&layer.images, row, row + 1, after)
    (<Node**>layer.members.data)[row] = node
    copy(layer.m, image, image_of(layer, row))
    if layer.m != 2:
        push(heap, &layer.keys)
        set_key(layer, row)


cdef void remove(Layer* layer, Index row) noexcept nogil:
    cdef Index after = size_of(layer) - row - 1
    shift_rows(&layer.members, row + 1, row, after)
    shift_rows(&layer.images, row + 1, row, after)
    layer.members.count = layer.images.count = row + after
    if layer.m != 2:
        shift_rows(&layer.keys, row + 1, row, after)
        layer.keys.count = row + after


cdef void rescale(Layer* layer, const Axes* axes) noexcept nogil:
    """Follow a change of the axes. It reorders only points that noise has kept from covering."""
    cdef Node** members = <Node**>layer.members.data
    cdef double* image
    cdef Index row, at
    for row in range(size_of(layer)):
        image, at = image_of(layer, row), row
        to_image(axes, members[row].fun, image)
        if layer.m != 2:
            set_key(layer, row)
        while layer.m == 2 and at > 0 and place_of(image - 2) > place_of(image):
            image[0], image[1], image[-2], image[-1] = image[-2], image[-1], image[0], image[1]
            members[at], members[at - 1] = members[at - 1], members[at]
            image, at = image - 2, at - 1
