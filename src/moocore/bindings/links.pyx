"""The geometry of a front of two objectives, from its nodes in order. See `moo._front.chain`."""

from libc.math cimport INFINITY, fabs, hypot, sqrt

from ..base.vectors cimport Index, clip, larger, smaller
from .interpolation cimport STENCIL, Polynomial, grow
from .trampolines cimport data_of

import numpy as np

cdef enum:
    NEARBY = 3  # links on each side, whose median pace is the usual one

# The polygon has this many vertices for each unit of length, times the root of the number of
# points. Its arcs are then right to a hundredth of a spacing.
cdef double VERTICES = 10
cdef double EXACT = 1e-7  # in ranges: the error of a certified point
cdef double COARSEST = 0.04  # in ranges: gaps are resolved this well, however few points are wanted
cdef double BRIDGED = 0.3  # in places: certified nodes this near predict better with none between
# x may jump along a link if it moves by this share of its whole range, and this many times as fast
# as is usual nearby. At the square of that, it surely does.
cdef double JUMP_SIZE = 0.02
cdef double JUMP_PACE = 3
cdef double NO_PACE = 0.1  # of the resolution: a shorter link cannot show one


cdef inline signed char* flags_of(object mask) noexcept:
    return <signed char*>data_of(mask)


cdef double usual_pace(const double* paces, Index count, Index middle) noexcept nogil:
    cdef double[2 * NEARBY + 1] window
    cdef double pace
    cdef Index size, i
    for size in range(2 * NEARBY + 1):
        pace, i = paces[min(max(middle + size - NEARBY, 0), count - 1)], size
        while i and window[i - 1] > pace:
            window[i], i = window[i - 1], i - 1
        window[i] = pace
    return window[<Index>NEARBY]


cdef class Links:
    """`x` has the variables that move, scaled to their range. A link is `fast` if x may jump
    along it, and its stage starts as 1 if it does. `breaks` has to be set before the curve is
    asked for."""

    cdef readonly object images, places, lengths, x, is_short, fast, stages
    cdef readonly double resolution
    cdef public object breaks
    cdef object certified
    cdef Index count
    cdef double vertices

    def __init__(self, images, x, certified, units, Index n_points):
        cdef Index count = len(images), i
        self.images, self.certified, self.count = images, certified, count
        self.places, self.lengths = np.empty(count), np.empty(count - 1)
        cdef const double* u = data_of(images)
        cdef double* place = data_of(self.places)
        cdef double* length = data_of(self.lengths)
        cdef double total = 0
        for i in range(count):
            place[i] = u[2 * i] - u[2 * i + 1]
            if i:
                length[i - 1] = hypot(u[2 * i] - u[2 * i - 2], u[2 * i + 1] - u[2 * i - 1])
                total += length[i - 1]
        self.resolution = smaller(total / max(n_points - 1, 1), COARSEST)
        self.vertices = VERTICES * sqrt(max(n_points, 100))
        self.is_short = self.lengths <= self.resolution / 2
        self.fast, self.stages = np.zeros(count - 1, bool), np.zeros(count - 1, np.intp)
        self.mark_jumps(self.scale_x(x, units))

    cdef object scale_x(self, x, units):
        """Returns how far x moves along each link. A variable that hardly does is not magnified."""
        moving = (x != x[0]).any(axis=0).nonzero()[0]
        x, units = x.take(moving, 1), units[moving]
        cdef Index n = x.shape[1], i, a
        self.x, moves = np.empty((self.count, n)), np.zeros(self.count)
        cdef const double* given = data_of(x)
        cdef const double* unit = data_of(units)
        cdef double* out = data_of(self.x)
        cdef double* move = data_of(moves)
        cdef double low, high, factor
        for i in range(n):
            low = high = given[i]
            for a in range(self.count):
                low, high = smaller(low, given[a * n + i]), larger(high, given[a * n + i])
            factor = 1 / larger(high - low, JUMP_SIZE * unit[i])
            for a in range(self.count):
                out[a * n + i] = (given[a * n + i] - low) * factor
                if a:
                    move[a - 1] = larger(move[a - 1], fabs(out[a * n + i] - out[(a - 1) * n + i]))
        return moves

    cdef int mark_jumps(self, moves) except -1:
        paces = np.empty(self.count)
        cdef const double* move = data_of(moves)
        cdef const double* length = data_of(self.lengths)
        cdef const signed char* exact = flags_of(self.certified)
        cdef signed char* fast = flags_of(self.fast)
        cdef double* pace = data_of(paces)
        cdef double least = NO_PACE * self.resolution, ratio
        cdef Index known = 0, passed = 0, i
        for i in range(self.count - 1):
            if length[i] > least:
                pace[known], known = move[i] / (length[i] + least), known + 1
        for i in range(self.count - 1 if known >= NEARBY else 0):
            if move[i] > JUMP_SIZE:
                ratio = move[i] / (length[i] + least) / (usual_pace(pace, known, passed) + 1e-300)
                fast[i] = exact[i] and exact[i + 1] and ratio > JUMP_PACE
                (<Index*>data_of(self.stages))[i] = ratio > JUMP_PACE * JUMP_PACE or (
                    fast[i] and flags_of(self.is_short)[i]
                )
            passed += length[i] > least
        return 0

    cdef double point_at(self, Index link, double place, double* out) noexcept:
        """Put in `out` the curve's point at a place within a link. Returns its likely error."""
        cdef Index[STENCIL] rows
        cdef double[STENCIL] shares
        cdef double[2] term
        cdef const double* u = data_of(self.images)
        cdef Polynomial p = Polynomial(
            data_of(self.places), u, 2, &term[0], EXACT, place, 0, &rows[0], &shares[0]
        )
        cdef double first = 0, error
        cdef Index i
        for i in range(STENCIL):
            shares[i] = 0
        error = grow(&p, flags_of(self.breaks), self.count, link)
        for i in range(p.size):
            first += shares[i] * u[2 * rows[i]]
        # A front falls all the way, so it stays within the box of each link.
        u += 2 * link
        first = smaller(larger(first, larger(u[0], u[3] + place)), smaller(u[2], u[1] + place))
        out[0], out[1] = first, first - place
        return error

    def images_at(self, links, places):
        """The curve's points at places within these links, and an estimate of their error."""
        images, errors = np.empty((len(links), 2)), np.empty(len(links))
        cdef const Index* link = <Index*>data_of(links)
        cdef const double* at = data_of(places)
        cdef double* out = data_of(images)
        cdef double* error = data_of(errors)
        cdef Index i
        for i in range(len(links)):
            error[i] = self.point_at(link[i], at[i], out + 2 * i)
        return images, errors

    def coarse(self, double shortest, double accuracy):
        """Which links are longer than `shortest`, and not known to this accuracy in the middle."""
        mask = np.zeros(self.count - 1, bool)
        cdef const double* place = data_of(self.places)
        cdef double[2] point
        cdef double middle
        cdef Index i
        for i in range(self.count - 1):
            if data_of(self.lengths)[i] > shortest:
                middle = (place[i] + place[i + 1]) / 2
                flags_of(mask)[i] = self.point_at(i, middle, point) > accuracy
        return mask

    def as_polygon(self):
        """The place and arc length at each vertex, and the vertex of each node."""
        vertices = np.zeros(self.count, np.intp)
        cdef const double* u = data_of(self.images)
        cdef const double* knot = data_of(self.places)
        cdef Index* vertex = <Index*>data_of(vertices)
        cdef Index i, a
        for i in range(self.count - 1):
            a = 0 if flags_of(self.breaks)[i] else <Index>(self.vertices * data_of(self.lengths)[i])
            vertex[i + 1] = vertex[i] + 1 + a
        places, arcs = np.empty((2, vertex[self.count - 1] + 1))
        cdef double* place = data_of(places)
        cdef double* arc = data_of(arcs)
        cdef double[2] last = [u[0], u[1]]
        cdef double[2] point
        place[0], arc[0] = knot[0], 0
        for i in range(self.count - 1):
            for a in range(vertex[i] + 1, vertex[i + 1] + 1):
                place[a], point[0], point[1] = knot[i + 1], u[2 * i + 2], u[2 * i + 3]
                if a < vertex[i + 1]:
                    place[a] = place[a - 1] + (knot[i + 1] - knot[i]) / (vertex[i + 1] - vertex[i])
                    self.point_at(i, place[a], point)
                arc[a] = arc[a - 1] + hypot(point[0] - last[0], point[1] - last[1])
                last[0], last[1] = point[0], point[1]
        return places, arcs, vertices

    def predictors(self):
        """The nodes to predict from. Rough ones would spoil a fit through certified ones."""
        rows = np.empty(self.count, np.intp)
        cdef const double* place = data_of(self.places)
        cdef const signed char* exact = flags_of(self.certified)
        cdef const signed char* broken = flags_of(self.breaks)
        cdef double before = -INFINITY
        cdef Index size = 0, after = 0, i
        for i in range(self.count):
            while after < self.count and not (after >= i and exact[after]):
                after += 1
            before = place[i] if exact[i] else before
            if (
                exact[i] or after == self.count or place[after] - before > BRIDGED
                or broken[i] or broken[i - 1]
            ):
                (<Index*>data_of(rows))[size], size = i, size + 1
        return rows[:size]


def match(ideal, known, placed, double landed, double blur):
    """Pair the ideal arc lengths of the result's points with those of the nodes. Both ascend.

    Returns for each point the placed node within `landed` + `blur` of it or -1, and its arc length.
    A point that has no node shares the offsets of its neighbours, unless it is at a node already.
    Those are clipped, so that a node at its place is sure to be paired with it.
    """
    cdef Index count = len(ideal), size = len(known), node = 0, near = -1, last = -1, i, a
    rows, arcs = np.full(count, -1, np.intp), ideal.copy()
    cdef const double* wanted = data_of(ideal)
    cdef const double* at = data_of(known)
    cdef const signed char* usable = flags_of(placed)
    cdef Index* row = <Index*>data_of(rows)
    cdef double* arc = data_of(arcs)
    cdef double offset, previous = 0
    for i in range(count):
        for a in range(near + 1, size):
            if usable[a]:
                if near >= 0 and at[a] - wanted[i] >= wanted[i] - at[near]:
                    break
                near = a
        while node < size - 1 and at[node] < wanted[i]:
            node += 1
        if near >= 0 and fabs(at[near] - wanted[i]) <= landed + blur:
            row[i], offset = near, clip(at[near] - wanted[i], -landed / 2, landed / 2)
        elif at[node] == wanted[i]:
            offset = 0
        else:
            continue
        previous = offset if last < 0 else previous
        for a in range(last + 1, i + 1):
            arc[a] += previous + (offset - previous) * (a - last) / (i - last)
        last, previous = i, offset
    for a in range(last + 1, count):
        arc[a] += previous
    return rows, arcs
