"""Choose points that are well spread. Every result is passing memory."""

cdef struct Cloud:  # points in scaled objectives
    Index m
    Index count
    double* points

cdef struct Choice:  # of rows
    Index count
    Index* rows

cdef enum:
    LLOYD_ITERATIONS = 15  # more improve the distance to the front by under 1%
    LLOYD_REFRESH = 5  # iterations, in which a centre keeps its neighbours
    ADJACENT = 2  # cells for each objective, that a point can pass into from its own
    SPACING_ITERATIONS = 30  # each takes the gaps' share off the spacing's error

cdef double TIE = 1e-9  # in ranges: less than the error of a certified point
cdef double CERTIFIED_BONUS = 0.3  # in spacings: how much farther from its place it may be
cdef double FINE = 0.25  # in spacings: a denser cloud gives the same centres


cdef inline double* point_of(Cloud cloud, Index row) noexcept nogil:
    return cloud.points + row * cloud.m


cdef inline Tree* tree_of(Heap* heap, Cloud cloud) noexcept nogil:
    return new_tree(heap, cloud.m, cloud.count, cloud.points)


cdef double extent_of(Cloud cloud, Index j) noexcept nogil:
    cdef double low = INFINITY, high = -INFINITY
    cdef Index row
    for row in range(cloud.count):
        low, high = smaller(point_of(cloud, row)[j], low), larger(point_of(cloud, row)[j], high)
    return high - low


cdef Cloud gathered(Heap* heap, Cloud cloud, Choice choice) noexcept nogil:
    cdef Cloud part = Cloud(cloud.m, choice.count, numbers(heap, choice.count * cloud.m))
    cdef Index i
    for i in range(choice.count):
        copy(cloud.m, point_of(cloud, choice.rows[i]), point_of(part, i))
    return part


cdef Cloud joined(Heap* heap, Cloud first, Cloud second) noexcept nogil:
    cdef Index m = first.m, count = first.count + second.count
    cdef Cloud whole = Cloud(m, count, numbers(heap, count * m))
    copy(first.count * m, first.points, whole.points)
    copy(second.count * m, second.points, point_of(whole, first.count))
    return whole


cdef Choice both(Heap* heap, Choice first, Choice second) noexcept nogil:
    cdef Index count = first.count + second.count, i
    cdef Choice whole = Choice(count, integers(heap, count))
    for i in range(count):
        whole.rows[i] = first.rows[i] if i < first.count else second.rows[i - first.count]
    return whole


cdef Choice among(Choice outer, Choice inner) noexcept nogil:
    """Turn a choice from the rows that `outer` has gathered, in place, into one from the whole."""
    cdef Index i
    for i in range(inner.count):
        inner.rows[i] = outer.rows[inner.rows[i]]
    return inner


cdef inline bint includes(Choice choice, Index row) noexcept nogil:
    cdef Index i
    for i in range(choice.count):
        if choice.rows[i] == row:
            return True
    return False


cdef Choice extremes(Heap* heap, Cloud cloud, const signed char* preferred) noexcept nogil:
    """The rows that are best in each objective, without repeats.

    Where a whole edge ties, a preferred row wins, and then the corner at which the objective
    before is worst. That gives each objective another corner.
    """
    cdef Index m = cloud.m, best = 0, i, j
    cdef Choice choice = Choice(0, integers(heap, m))
    cdef double least, value
    for j in range(m if cloud.count else 0):
        least = INFINITY
        for i in range(cloud.count):
            value = point_of(cloud, i)[(j + m - 1) % m] / 2
            value += 0 if preferred == NULL else preferred[i]
            value = point_of(cloud, i)[j] - TIE * value
            if value < least:
                least, best = value, i
        if not includes(choice, best):
            choice.rows[choice.count] = best
            choice.count += 1
    return choice


cdef Choice farthest(
    Heap* heap, Cloud cloud, Cloud taken, Index wanted, double radius
) noexcept nogil:
    """Up to `wanted` rows, each the farthest from those before it and from the `taken` points,
    and all more than `radius` from them."""
    cdef Choice choice = Choice(0, integers(heap, cloud.count))
    if wanted > 0 and cloud.count:
        choice.count = farthest_first(
            heap, tree_of(heap, cloud), taken.count, taken.points, wanted, radius, choice.rows
        )
    return choice


cdef Choice filled_up(
    Heap* heap, Cloud cloud, Choice first, Index wanted, double radius
) noexcept nogil:
    cdef Cloud taken = gathered(heap, cloud, first)
    return both(heap, first, farthest(heap, cloud, taken, wanted - first.count, radius))


cdef Choice thin_out(Heap* heap, Cloud cloud, Index wanted, double radius) noexcept nogil:
    """Up to `wanted` distinct rows: the extremes, and then always the farthest from those."""
    cdef Choice first = extremes(heap, cloud, NULL)
    first.count = min(first.count, wanted)
    return filled_up(heap, cloud, first, wanted, radius)


cdef Cloud one_a_cell(Heap* heap, Cloud cloud, double size) noexcept nogil:
    """The first point in each cell of a grid."""
    cdef Index m = cloud.m, slots = 2 * cloud.count + 1, slot, i, j
    cdef uint64_t* seen = <uint64_t*>passing(heap, slots, sizeof(uint64_t))
    cdef Cloud kept = Cloud(m, 0, numbers(heap, cloud.count * m))
    cdef double* corner = numbers(heap, m)
    cdef uint64_t hash
    memset(seen, 0, slots * sizeof(uint64_t))
    for i in range(cloud.count):
        for j in range(m):
            corner[j] = floor(point_of(cloud, i)[j] / size)
        hash = hash_of(m, corner) | 1
        slot = hash % slots
        while seen[slot] and seen[slot] != hash:
            slot = (slot + 1) % slots
        if not seen[slot]:
            seen[slot] = hash
            copy(m, point_of(cloud, i), point_of(kept, kept.count))
            kept.count += 1
    return kept


cdef double assign(
    Cloud cloud, Cloud centres, Index width, const Index* beside, const double* gaps, Index* cells,
    double* squares,
) noexcept nogil:
    """Move each point to the nearest of the centres `beside` its own, which come in the order of
    their squared `gaps` from that. Returns the mean distance."""
    cdef Index m = cloud.m, at, i, a
    cdef double total = 0, own, square
    for i in range(cloud.count):
        at = cells[i] * width
        own = squares[i] = squared_distance(m, point_of(cloud, i), point_of(centres, cells[i]))
        for a in range(at + 1, at + width):
            if gaps[a] > 4 * own:
                break
            square = squared_distance(m, point_of(cloud, i), point_of(centres, beside[a]))
            cells[i] = beside[a] if square < squares[i] else cells[i]
            squares[i] = smaller(square, squares[i])
        total += sqrt(squares[i])
    return total / cloud.count


cdef void centre(Heap* heap, Cloud cloud, Cloud centres, Index fixed, bint final) noexcept nogil:
    """Lloyd's iteration: move all but the first `fixed` centres to the means of their cells.

    Points far from their centre count for more, which keeps the worst hole small. Unless the
    result is `final`, it ends sooner.
    """
    cdef Index m = cloud.m, width = min(1 + ADJACENT * m, centres.count), iteration, i
    cdef Index* cells = integers(heap, cloud.count)
    cdef Index* beside = integers(heap, centres.count * width)
    cdef double* squares = numbers(heap, cloud.count)
    cdef double* gaps = numbers(heap, centres.count * width)
    cdef double* masses = numbers(heap, centres.count * (1 + m))
    cdef double* sums = masses + centres.count
    cdef const Tree* tree
    cdef double mean, mass
    cdef Index iterations = LLOYD_ITERATIONS if final else LLOYD_REFRESH
    for iteration in range(iterations if fixed < centres.count else 0):
        if iteration % LLOYD_REFRESH == 0:
            tree = tree_of(heap, centres)
            for i in range(centres.count):
                find_neighbours(
                    tree, point_of(centres, i), width, beside + i * width, gaps + i * width
                )
            for i in range(0 if iteration else cloud.count):
                distance_to(tree, point_of(cloud, i), cells + i)
        mean = assign(cloud, centres, width, beside, gaps, cells, squares)
        fill(centres.count * (1 + m), 0, masses)
        for i in range(cloud.count):
            mass = squares[i] + mean * mean
            masses[cells[i]] += mass
            axpy(m, mass, point_of(cloud, i), sums + cells[i] * m)
        for i in range(fixed, centres.count):
            if masses[i] > 0:
                scaled(m, 1 / masses[i], sums + i * m, point_of(centres, i))


cdef double along_curve(Heap* heap, Cloud cloud, Choice even) noexcept nogil:
    """Fill in evenly spaced rows of two objectives, where a gap counts as one spacing.

    Returns that spacing.
    """
    cdef Index* order = sorted_rows(heap, cloud.count, cloud.points, 2, 1)
    cdef double* lengths = numbers(heap, cloud.count)
    cdef double spacing = INFINITY, total, arc = 0
    cdef Index link = 0, i, _iteration
    for i in range(cloud.count - 1):
        lengths[i] = sqrt(
            squared_distance(2, point_of(cloud, order[i]), point_of(cloud, order[i + 1]))
        )
    for _iteration in range(SPACING_ITERATIONS):
        total = 0
        for i in range(cloud.count - 1):
            lengths[i] = smaller(lengths[i], spacing)
            total += lengths[i]
        spacing = total / (even.count - 1)
    for i in range(even.count):
        while link < cloud.count - 1 and arc + lengths[link] / 2 < i * spacing:
            arc, link = arc + lengths[link], link + 1
        even.rows[i] = order[link]
    return spacing


cdef double over_surface(Heap* heap, Cloud cloud, Choice even, Index fixed) noexcept nogil:
    """Move the rows of `thin_out` to the centres of equal cells. Returns their spacing."""
    cdef Cloud centres = gathered(heap, cloud, even)
    cdef const Tree* tree = new_tree(heap, cloud.m, even.count - 1, centres.points)
    cdef double spacing = distance_to(tree, point_of(centres, even.count - 1), NULL)
    cdef Index i
    centre(heap, one_a_cell(heap, cloud, FINE * spacing), centres, fixed, True)
    tree = tree_of(heap, cloud)
    for i in range(fixed, even.count):
        distance_to(tree, point_of(centres, i), even.rows + i)
    return spacing


cdef Choice choose_evenly(
    Heap* heap, Cloud cloud, const signed char* certified, Index wanted
) noexcept nogil:
    """Up to `wanted` rows of nondominated points, as evenly spread as these allow."""
    cdef Choice even = thin_out(heap, cloud, wanted, 0), ends = extremes(heap, cloud, NULL)
    cdef Choice exact = Choice(0, integers(heap, cloud.count)), distinct = Choice(0, even.rows)
    cdef signed char* taken = <signed char*>passing(heap, cloud.count, 1)
    cdef Index row, other = 0, i
    if even.count < wanted or ends.count >= wanted or cloud.count == wanted:
        return even
    cdef double spacing = (
        along_curve(heap, cloud, even) if cloud.m == 2
        else over_surface(heap, cloud, even, ends.count)
    )
    for i in range(cloud.count):
        exact.rows[exact.count], taken[i] = i, False
        exact.count += certified[i]
    cdef const Tree* tree = tree_of(heap, gathered(heap, cloud, exact))
    for i in range(wanted):
        row = even.rows[i]
        if distance_to(tree, point_of(cloud, row), &other) <= CERTIFIED_BONUS * spacing:
            row = row if includes(ends, row) else exact.rows[other]
        distinct.rows[distinct.count] = row
        distinct.count += not taken[row]
        taken[row] = True
    return filled_up(heap, cloud, distinct, wanted, 0)
