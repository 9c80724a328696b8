"""A k-d tree, for the nearest points and for the farthest."""

cdef enum:
    LEAF = 24  # points at most: fewer are sooner all compared than told apart by boxes

# Symmetric problems tie, and rounding must not decide. So the last row's squared distance counts
# for this much less than the first's.
cdef double BIAS = 1e-4
cdef double FAR = 1e300  # the squared distance from nothing: finite, so that the bias counts

cdef struct Query:
    const double* point
    Index wanted
    Index found
    Index* rows
    double* squares  # ascending
    double bound  # what a point has to beat


cdef void split(const double* keys, Index stride, Index* rows, Index end, Index k) noexcept nogil:
    """Put the k rows with the least keys first, by Hoare's selection."""
    cdef Index begin = 0, left, right
    cdef double pivot
    end -= 1
    while begin < end:
        pivot, left, right = keys[rows[k] * stride], begin, end
        while left <= right:
            while keys[rows[left] * stride] < pivot:
                left += 1
            while pivot < keys[rows[right] * stride]:
                right -= 1
            if left <= right:
                rows[left], rows[right] = rows[right], rows[left]
                left, right = left + 1, right - 1
        if right < k:
            begin = left
        if k < left:
            end = right


cdef void build(
    Tree* tree, const double* points, Index cell, Index begin, Index end
) noexcept nogil:
    cdef Index m = tree.m, middle = (begin + end) // 2, widest = 0, i, j
    cdef double* low = tree.boxes + 2 * m * cell
    cdef double* high = low + m
    cdef double least, most
    tree.spans[2 * cell], tree.spans[2 * cell + 1] = begin, end
    for j in range(m):
        least, most = INFINITY, -INFINITY
        for i in range(begin, end):
            least = smaller(points[tree.rows[i] * m + j], least)
            most = larger(points[tree.rows[i] * m + j], most)
        low[j], high[j] = least, most
        if most - least > high[widest] - low[widest]:
            widest = j
    if cell < tree.first_leaf:
        split(points + widest, m, tree.rows + begin, end - begin, middle - begin)
        build(tree, points, 2 * cell, begin, middle)
        build(tree, points, 2 * cell + 1, middle, end)


cdef Tree* new_tree(Heap* heap, Index m, Index count, const double* points) noexcept nogil:
    """A passing tree, with its own copy of the points."""
    cdef Index leaves = 1, i, j
    while leaves * LEAF < count:
        leaves *= 2
    cdef Index size = count + 4 * leaves
    cdef Tree* tree = <Tree*>passing(
        heap, 1, sizeof(Tree) + size * ((m + 1) * sizeof(double) + sizeof(Index))
    )
    tree.m, tree.count, tree.first_leaf, tree.points = m, count, leaves, <double*>(tree + 1)
    tree.boxes, tree.biases = tree.points + count * m, tree.points + size * m
    tree.rows = <Index*>(tree.biases + size)
    tree.spans = tree.rows + count
    for i in range(count):
        tree.rows[i] = i
    build(tree, points, 1, 0, count)
    for i in range(count):
        tree.biases[i] = 1 - BIAS / count * tree.rows[i]
        for j in range(m):
            tree.points[i * m + j] = points[tree.rows[i] * m + j]
    return tree


cdef inline double gap_to_box(Index m, const double* low, const double* point) noexcept nogil:
    cdef double total = 0, gap
    cdef Index j
    for j in range(m):
        gap = point[j] - smaller(larger(point[j], low[j]), low[m + j])
        total += gap * gap
    return total


cdef inline double squared_gap(const Tree* tree, Index cell, const double* point) noexcept nogil:
    """The compiler unrolls the commonest case."""
    cdef const double* box = tree.boxes + 2 * tree.m * cell
    return gap_to_box(3, box, point) if tree.m == 3 else gap_to_box(tree.m, box, point)


cdef inline void consider(Query* query, double square, Index row) noexcept nogil:
    cdef Index place = min(query.found, query.wanted - 1)
    query.found = place + 1
    while place and query.squares[place - 1] > square:
        query.squares[place], query.rows[place] = query.squares[place - 1], query.rows[place - 1]
        place -= 1
    query.squares[place], query.rows[place] = square, row
    if query.found == query.wanted:
        query.bound = query.squares[query.found - 1]


cdef void search(const Tree* tree, Index cell, Query* query) noexcept nogil:
    cdef double[2] gaps
    cdef double square
    cdef Index near, i
    if cell >= tree.first_leaf:
        for i in range(tree.spans[2 * cell], tree.spans[2 * cell + 1]):
            square = squared_distance(tree.m, tree.points + i * tree.m, query.point)
            if square < query.bound or query.found < query.wanted:
                consider(query, square, tree.rows[i])
        return
    for i in range(2):
        gaps[i] = squared_gap(tree, 2 * cell + i, query.point)
    near = gaps[1] < gaps[0]
    for i in range(2):
        if gaps[near ^ i] < query.bound or query.found < query.wanted:
            search(tree, 2 * cell + (near ^ i), query)


cdef Index find_neighbours(
    const Tree* tree, const double* point, Index wanted, Index* rows, double* squares
) noexcept nogil:
    """The nearest rows and their squared distances, in order. Returns how many there are."""
    cdef Query query = Query(point, wanted, 0, rows, squares, INFINITY)
    search(tree, 1, &query)
    return query.found


cdef double distance_to(const Tree* tree, const double* point, Index* row) noexcept nogil:
    """To the nearest point, or infinity. Its row is put in `row`, unless that is NULL."""
    cdef double square = INFINITY
    cdef Index nearest = -1
    find_neighbours(tree, point, 1, &nearest if row == NULL else row, &square)
    return sqrt(square)


cdef void come_closer(
    const Tree* tree, Index cell, const double* point, double* gaps, double* largest
) noexcept nogil:
    """Lower the points' `gaps` for one more that is chosen, and each cell's `largest`."""
    cdef const double* points = tree.points
    cdef double most = 0
    cdef Index m = tree.m, i
    if cell < tree.first_leaf:
        for i in range(2 * cell, 2 * cell + 2):
            if (1 - BIAS) * squared_gap(tree, i, point) < largest[i]:
                come_closer(tree, i, point, gaps, largest)
        largest[cell] = larger(largest[2 * cell], largest[2 * cell + 1])
        return
    for i in range(tree.spans[2 * cell], tree.spans[2 * cell + 1]):
        gaps[i] = smaller(squared_distance(m, points + i * m, point) * tree.biases[i], gaps[i])
        most = larger(gaps[i], most)
    largest[cell] = most


cdef Index farthest_first(
    Heap* heap, const Tree* tree, Index n_taken, const double* taken, Index wanted, double radius,
    Index* rows,
) noexcept nogil:
    """Choose up to `wanted` rows, each the farthest from those chosen and from the `taken` points.

    It stops early when none is more than `radius` from them. Returns how many it chose.
    """
    cdef double* gaps = numbers(heap, tree.count + 2 * tree.first_leaf)
    cdef double* largest = gaps + tree.count
    cdef Index count = 0, cell, i
    for i in range(tree.count):
        gaps[i] = FAR * tree.biases[i]
    for cell in range(2 * tree.first_leaf - 1, 0, -1):
        largest[cell] = 0
        for i in range(tree.spans[2 * cell], tree.spans[2 * cell + 1]):
            largest[cell] = larger(gaps[i], largest[cell])
    for i in range(n_taken):
        come_closer(tree, 1, taken + i * tree.m, gaps, largest)
    while count < min(wanted, tree.count) and largest[1] > radius * radius:
        cell = 1
        while cell < tree.first_leaf:
            cell = 2 * cell + (largest[2 * cell + 1] > largest[2 * cell])
        i = tree.spans[2 * cell]
        while gaps[i] != largest[cell]:
            i += 1
        rows[count], count = tree.rows[i], count + 1
        come_closer(tree, 1, tree.points + i * tree.m, gaps, largest)
    return count
