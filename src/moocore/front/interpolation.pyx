"""Polynomials through the nodes of a curve, which stop at its breaks.

They are essentially non-oscillatory: a stencil grows towards the smoother side, so it avoids
corners.
"""

cdef enum:
    STENCIL = 8  # the most nodes of a polynomial. More amplify their own errors, and gain nothing
    STENCIL_WINDOW = 12  # nodes on each side of a link, among which a stencil can be found

# A node nearer to the stencil than this share of the link would only amplify errors.
cdef double CROWDED_NODES = 0.05


cdef inline double newton_term(const Polynomial* p, Index row, double* change) noexcept nogil:
    """The size of the term that one more node adds, and in `change`, what it does to `shares`."""
    cdef const double* new = p.values + row * p.width
    cdef const double* old
    cdef double* term = p.term
    cdef double knot, share, total = 0
    cdef Index i, a
    for i in range(p.size):
        knot, old = p.knots[p.rows[i]], p.values + p.rows[i] * p.width
        share = change[i] = p.shares[i] * (p.at - knot) / (knot - p.knots[row])
        total += share
        for a in range(p.width):
            term[a] = (term[a] if i else 0) + share * (old[a] - new[a])
    change[p.size] = -total
    return max_abs(p.width, term)


cdef Index next_node(
    const double* knots, const signed char* breaks, Index count, Index row, Index way, double apart
) noexcept nogil:
    """The first node more than `apart` beyond `row`, or -1 if the piece ends before."""
    cdef Index found = row
    while 0 <= found + way < count and not breaks[min(found, found + way)]:
        found += way
        if fabs(knots[found] - knots[row]) > apart:
            return found
    return -1


cdef double grow_stencil(
    Polynomial* p, const signed char* breaks, Index count, Index link
) noexcept nogil:
    """Start from the chord of a link, and add nodes while the terms fall. Returns the last term."""
    cdef double length = p.knots[link + 1] - p.knots[link], last = INFINITY, limit = 0
    cdef double[2] size, cost
    cdef double[2][STENCIL] changes
    cdef Index[2] ends = [link, link + 1]
    cdef Index[2] beyond
    cdef Index side, i
    fill(STENCIL, 0, p.shares)
    p.size, p.rows[0], p.rows[1] = 2, link, link + 1
    p.shares[1] = (p.at - p.knots[link]) / length if length > 0 else 0
    p.shares[0] = 1 - p.shares[1]
    for i in range(link * p.width, (link + 1) * p.width):
        limit = larger(limit, fabs(p.values[i + p.width] - p.values[i]))
    while p.size < STENCIL and length > 0 and not breaks[link]:
        for side in range(2):
            beyond[side] = next_node(
                p.knots, breaks, count, ends[side], 2 * side - 1, CROWDED_NODES * length
            )
            cost[side] = INFINITY
            if beyond[side] >= 0:
                size[side] = newton_term(p, beyond[side], changes[side])
                cost[side] = size[side] * (p.knots[beyond[side]] - p.at) ** 2
        side = cost[1] < cost[0]
        if cost[side] == INFINITY:
            break
        if size[side] > limit:
            return size[side]
        # Symmetry can cancel every second term, so a term is compared with the last two.
        limit, last = larger(size[side], min(last, limit)), size[side]
        ends[side] = p.rows[p.size] = beyond[side]
        p.size += 1
        axpy(p.size, 1, changes[side], p.shares)
        if last <= p.enough:
            break
    return last


cdef void follow_chord(
    Polynomial* p, const signed char* breaks, Index count, Index link, double* along
) noexcept nogil:
    """Interpolate again, over the coordinate along the link's chord instead of the place.

    The values then lie on the nodes' path to higher order, however unevenly they move along it.
    """
    cdef const double* knots = p.knots
    cdef Index first = link, last = link + 1, i
    cdef double at = 0
    difference(p.width, p.values + last * p.width, p.values + first * p.width, p.term)
    for i in range(max(link - STENCIL_WINDOW, 0), min(link + STENCIL_WINDOW + 2, count)):
        along[i] = dot(p.width, p.term, p.values + i * p.width)
    for i in range(p.size):
        at += p.shares[i] * dot(p.width, p.term, p.values + p.rows[i] * p.width)
    if not along[first] < at < along[last]:
        return
    while first > max(link - STENCIL_WINDOW, 0) and along[first - 1] < along[first]:
        first -= 1
    while last < min(link + STENCIL_WINDOW + 1, count - 1) and along[last + 1] > along[last]:
        last += 1
    p.knots, p.at = along + first, at
    p.values += first * p.width
    grow_stencil(p, breaks + first, last + 1 - first, link - first)
    p.values -= first * p.width
    p.knots = knots
    for i in range(p.size):
        p.rows[i] += first


cdef double interpolate(
    Polynomial* p, const signed char* breaks, Index count, Index link, double* along
) noexcept nogil:
    """Find the nodes and shares for `p.at`, which lies within a link of `count` nodes.

    Link i joins nodes i and i + 1, and no polynomial reaches over one that `breaks` marks. Given
    scratch of `count` in `along`, the result keeps to the nodes' path. Returns an estimate of the
    error, which is infinite if there is none.
    """
    cdef double error = grow_stencil(p, breaks, count, link)
    if along != NULL:
        follow_chord(p, breaks, count, link, along)
    return error
