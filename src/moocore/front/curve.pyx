"""The geometry of two objectives: the nodes in order, and the curve that they suggest.

Link i joins the archive's nodes i and i + 1. Its stage comes from the doubts that lie in it, and
from how x moves along it.
"""

cdef enum Stage:  # how much has been done to find out whether the front runs along a link
    UNDOUBTED = 0  # nothing speaks against it
    DOUBTED = 1  # a solve missed its target here, or x jumps
    UNREACHED = 2  # solves from its ends got no further
    BRANCHING = 3  # it is short, and neither end's branch beats the other end
    GAP = 4  # no solve has found the front within it

cdef enum Need:  # what it takes to meet a target
    ANY_NODE
    FINAL_NODE
    CERTIFIED  # and final

cdef struct Doubt:  # about a link. It is in the objectives' own units, to outlast the axes
    double within[2]
    double left[2]
    double right[2]
    Stage stage
    Index link  # that it was last found in, or -1

cdef enum:
    NEARBY = 3  # links on each side, whose median pace is the usual one

cdef double PRECISE = 1e-3  # of the resolution: a smaller error of the curve shows in no spacing
cdef double COARSEST = 0.04  # in ranges: gaps are resolved this well, however few points are wanted
cdef double SAME_END = 0.1  # of the resolution: a link whose ends move less is still the same link
cdef double SAME_BRANCH = 1e-5  # in ranges: which branch is the better is asked of any other node
cdef double AHEAD = 0.25  # in resolutions: a sample this far ahead of the curve is no error of it
# x may jump along a link if it moves by this share of its whole range, and this many times as fast
# as is usual nearby. At the square of that, it surely does.
cdef double JUMP_SIZE = 0.02
cdef double JUMP_PACE = 3
# No spacing of the result resolves a move by this share of a range within so many resolutions.
cdef double LEAP_SIZE = 0.5
cdef double LEAP_LENGTH = 2
cdef double NO_PACE = 0.1  # of the resolution: a shorter link cannot show one
cdef double LANDED = 0.1  # of a link or a spacing: how near its place a solve has to end


cdef inline bint is_short(const Curve* curve, Index link) noexcept nogil:
    return curve.lengths[link] <= curve.resolution / 2


cdef inline Stage after_a_miss(Stage stage) noexcept nogil:
    return <Stage>(stage + 1) if stage < UNREACHED else GAP


cdef void open_curve(
    Curve* curve, const Archive* archive, Index n_points, bint searched
) noexcept nogil:
    """The curve must be all zeros."""
    curve.searched = searched
    curve.archive, curve.n_points, curve.doubts = archive, n_points, pile_of(sizeof(Doubt))
    curve.moving = <Index*>lasting(archive.heap, archive.n, sizeof(Index))
    curve.factors = <double*>lasting(archive.heap, archive.n, sizeof(double))


cdef Index link_at(const Curve* curve, double place) noexcept nogil:
    """The first or the last, for a place beyond the ends."""
    return count_below(curve.links - 1, curve.places + 1, 1, place)


cdef double blur_along(const Curve* curve, Index link, bint least) noexcept nogil:
    """That of the quieter end, or of the louder."""
    if not curve.archive.blur:
        return 0
    cdef double left = blur_of(curve.archive, member(&curve.archive.nodes, link))
    cdef double right = blur_of(curve.archive, member(&curve.archive.nodes, link + 1))
    return smaller(left, right) if least else larger(left, right)


cdef void measure_links(Curve* curve) noexcept nogil:
    cdef const Layer* nodes = &curve.archive.nodes
    cdef Index count = size_of(nodes), i
    cdef const double* u
    cdef double total = 0
    retire(curve.archive.heap, curve.places)
    curve.places = <double*>lasting(curve.archive.heap, count, 2 * sizeof(double) + 2)
    curve.links, curve.lengths = max(count - 1, 0), curve.places + count
    curve.stages = <signed char*>(curve.lengths + count)
    curve.fast = curve.stages + count
    for i in range(count):
        u = image_of(nodes, i)
        curve.places[i] = place_of(u)
        if i:
            curve.lengths[i - 1] = hypot(u[0] - u[-2], u[1] - u[-1])
            total += curve.lengths[i - 1]
    curve.resolution = smaller(total / max(curve.n_points - 1, 1), COARSEST)


cdef void measure_variables(Curve* curve, const double* units) noexcept nogil:
    """A variable that hardly moves is not magnified."""
    cdef const double* ranges = ranges_of_x(curve.archive)
    cdef Index i
    curve.n_moving = 0
    for i in range(curve.archive.n):
        curve.moving[curve.n_moving] = i
        curve.factors[curve.n_moving] = 1 / larger(ranges[i], JUMP_SIZE * units[i])
        curve.n_moving += ranges[i] > 0 and not is_discrete(curve.archive.lattice, i)


cdef inline double move_of(const Curve* curve, Index link, Index a) noexcept nogil:
    """Of a moving variable, in its range."""
    cdef const double* left = member(&curve.archive.nodes, link).guide
    cdef const double* right = member(&curve.archive.nodes, link + 1).guide
    return fabs(right[curve.moving[a]] - left[curve.moving[a]]) * curve.factors[a]


cdef double largest_move(const Curve* curve, Index link) noexcept nogil:
    cdef double most = 0
    cdef Index a
    for a in range(curve.n_moving):
        most = larger(move_of(curve, link, a), most)
    return most


cdef bint leaps(const Curve* curve, Index link) noexcept nogil:
    """Whether a variable crosses much of its range along a link, and little along those beside it.
    Where others move fast, the usual pace would hide that."""
    cdef double move, beside
    cdef Index a
    for a in range(curve.n_moving if curve.lengths[link] <= LEAP_LENGTH * curve.resolution else 0):
        move, beside = move_of(curve, link, a), move_of(curve, link - 1, a) if link else 0
        beside = larger(beside, move_of(curve, link + 1, a) if link + 1 < curve.links else 0)
        if move > larger(LEAP_SIZE, JUMP_PACE * beside):
            return True
    return False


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


cdef void mark_jumps(Curve* curve) noexcept nogil:
    cdef const Layer* nodes = &curve.archive.nodes
    cdef double* moves = numbers(curve.archive.heap, 2 * curve.links)
    cdef double* paces = moves + curve.links
    cdef double least = NO_PACE * curve.resolution, pace, usual
    cdef Index known = 0, passed = 0, i
    for i in range(curve.links):
        moves[i] = largest_move(curve, i)
        if curve.lengths[i] > least:
            paces[known], known = moves[i] / (curve.lengths[i] + least), known + 1
    for i in range(curve.links if known >= NEARBY else 0):
        if moves[i] > JUMP_SIZE and not is_rough(curve.archive, member(nodes, i)):
            pace, usual = moves[i] / (curve.lengths[i] + least), usual_pace(paces, known, passed)
            curve.fast[i] = pace > JUMP_PACE * usual and (
                is_certified(member(nodes, i)) and is_certified(member(nodes, i + 1))
            )
            if pace > JUMP_PACE * JUMP_PACE * usual or (curve.fast[i] and is_short(curve, i)):
                curve.stages[i] = DOUBTED
            elif curve.searched and moves[i] > LEAP_SIZE and leaps(curve, i):
                curve.stages[i] = DOUBTED
        passed += curve.lengths[i] > least


cdef bint changes_piece(const Curve* curve, Index link) noexcept nogil:
    """Whether the ends have other assignments, and no count has a value between theirs to try."""
    cdef const Lattice* lattice = curve.archive.lattice
    cdef const double* left = member(&curve.archive.nodes, link).x
    cdef const double* right = member(&curve.archive.nodes, link + 1).x
    cdef double steps = 0
    cdef Index a, i
    for a in range(lattice.count):
        i = lattice.variables[a]
        if left[i] != right[i] and has_few_values(lattice, i):
            return True
        steps = larger(steps, fabs(rank_of(lattice, i, left[i]) - rank_of(lattice, i, right[i])))
    return steps == 1


cdef void mark_pieces(Curve* curve) noexcept nogil:
    cdef Index link
    for link in range(curve.links if curve.archive.lattice.count else 0):
        if changes_piece(curve, link):
            curve.stages[link] = BRANCHING if is_short(curve, link) else DOUBTED


cdef double distance_from(const Curve* curve, const double* fun, Index row) noexcept nogil:
    cdef double[2] image
    to_image(&curve.archive.axes, fun, image)
    return largest_gap(2, image, image_of(&curve.archive.nodes, row))


cdef void mark_doubts(Curve* curve) noexcept nogil:
    """A link whose ends have moved is only doubted, whatever was found before."""
    cdef double[2] image
    cdef double moved, same
    cdef Doubt* doubt
    cdef Index link, i
    for i in range(curve.doubts.count):
        doubt = <Doubt*>item(&curve.doubts, i)
        to_image(&curve.archive.axes, doubt.within, image)
        link = doubt.link = link_at(curve, place_of(image))
        moved = larger(
            distance_from(curve, doubt.left, link), distance_from(curve, doubt.right, link + 1)
        )
        same = SAME_BRANCH if doubt.stage == BRANCHING else SAME_END * curve.resolution
        if curve.places[0] < place_of(image) < curve.places[curve.links]:
            curve.stages[link] = max(curve.stages[link], doubt.stage if moved <= same else DOUBTED)


cdef Doubt doubt_at(const Curve* curve, Index link, const double* image) noexcept nogil:
    """About a link as it is now, at an image within it or, given NULL, at its middle."""
    cdef const Layer* nodes = &curve.archive.nodes
    cdef const double* u = image_of(nodes, link)
    cdef double[2] middle = [(u[0] + u[2]) / 2, (u[1] + u[3]) / 2]
    cdef Doubt doubt
    if image == NULL:
        image = middle
    from_image(&curve.archive.axes, image, doubt.within)
    copy(2, member(nodes, link).fun, doubt.left)
    copy(2, member(nodes, link + 1).fun, doubt.right)
    doubt.stage, doubt.link = DOUBTED, -1
    return doubt


cdef void add_doubt(Curve* curve, const Doubt* doubt) noexcept nogil:
    (<Doubt*>push(curve.archive.heap, &curve.doubts))[0] = doubt[0]
    curve.version = -1


cdef void clear_doubts(Curve* curve, Index link) noexcept nogil:
    cdef Doubt* doubts = <Doubt*>curve.doubts.data
    cdef Index count = 0, i
    for i in range(curve.doubts.count):
        doubts[count] = doubts[i]
        count += doubts[i].link != link
    curve.doubts.count, curve.version = count, -1


cdef void doubt_around_winners(Curve* curve) noexcept nogil:
    """A node that has refuted another is on a better branch, which may run on either side."""
    cdef const Layer* nodes = &curve.archive.nodes
    cdef Doubt doubt
    cdef Index link, end
    for link in range(curve.links):
        for end in range(link, link + 2):
            if member(nodes, end).won and member(nodes, end).id > curve.last_id:
                doubt = doubt_at(curve, link, NULL)
                add_doubt(curve, &doubt)
                break
    curve.last_id = curve.archive.last_id


cdef void tell_curve(Curve* curve, const double* units) noexcept nogil:
    """Follow the archive and the doubts, if either has changed."""
    cdef Index link
    if curve.version == curve.archive.version:
        return
    measure_links(curve)
    doubt_around_winners(curve)
    curve.version, curve.broken = curve.archive.version, False
    if curve.links:
        measure_variables(curve, units)
        mark_jumps(curve)
        mark_pieces(curve)
        mark_doubts(curve)
    for link in range(curve.links):
        curve.broken |= curve.stages[link] != UNDOUBTED


cdef double image_at(const Curve* curve, Index link, double place, double* image) noexcept nogil:
    """Put in `image` the curve's point at a place within a link. Returns its likely error."""
    cdef Index[STENCIL] rows
    cdef double[STENCIL] shares
    cdef double[2] term
    cdef const double* u = image_of(&curve.archive.nodes, 0)
    cdef double enough = PRECISE * curve.resolution
    cdef Polynomial p = Polynomial(
        curve.places, u, 2, &term[0], enough, place, 0, &rows[0], &shares[0]
    )
    cdef double error = interpolate(&p, curve.stages, curve.links + 1, link, NULL), first = 0
    cdef Index i
    for i in range(p.size):
        first += shares[i] * u[2 * rows[i]]
    # A front falls all the way, so it stays within the box of each link.
    u += 2 * link
    first = clip(first, larger(u[0], u[3] + place), smaller(u[2], u[1] + place))
    image[0], image[1] = first, first - place
    return error


cdef bint is_novel_to_curve(const Curve* curve, const double* image, double lead) noexcept nogil:
    """Whether the curve does not account for a point that has this `lead` over the nodes."""
    cdef double place = place_of(image), error
    cdef Index link = link_at(curve, place), end
    cdef double blur = 2 * blur_along(curve, link, False)
    cdef double[2] expected
    cdef bint beyond = not curve.places[0] < place < curve.places[curve.links]
    if beyond:  # a solve for an end stops as soon as its next step would be lost in the noise
        end = link + (place > curve.places[link])
        blur = blur_of(curve.archive, member(&curve.archive.nodes, end)) / 2
    if beyond or curve.stages[link]:
        return lead - blur > LANDED * curve.resolution
    error = image_at(curve, link, place, expected)
    return expected[0] - image[0] - 2 * error - blur > AHEAD * curve.resolution


cdef bint is_met(
    const Archive* archive, const double* fun, double tolerance, Need need
) noexcept nogil:
    """Whether such a node lies at the place of these objectives."""
    cdef const Layer* nodes = &archive.nodes
    cdef double[2] image
    cdef const Node* node
    cdef double gap
    cdef Index row, way
    to_image(&archive.axes, fun, image)
    for way in range(2):
        row = position(nodes, image) - 1 + way
        while 0 <= row < size_of(nodes):
            gap = fabs(place_of(image_of(nodes, row)) - place_of(image))
            if gap > tolerance + blur_of(archive, member(nodes, row)):
                break
            node = member(nodes, row)
            if need == ANY_NODE or (node.final and (need == FINAL_NODE or is_certified(node))):
                return True
            row += 2 * way - 1
    return False
