"""The subproblem with several linearisations, or cuts, of each row.

A cut is a row's value and gradient at some point. It enters the subproblem in that row's role and
scale, lowered by the size of its error at x, so that only cuts which still describe the row there
can hold a step back. Row k stands for the edge of the region where the model is defined.
"""

cdef enum:
    SPARE = 8  # cuts beyond two for each row and each variable
    MOST_KINKS = 100  # that there is room for
    LARGE_KINKS = 20  # and in a large model
    KINKED_ROWS = 3  # constraints that there is room for a cut of at every kink

cdef double NEAR = 4  # in radii: the cuts that count as being from x
cdef double SAME = 1e-6  # gradients that differ by less than this share are of one linear piece
cdef double SAME_ENTRY = 1e-5  # the same for one entry, which differences give less exactly
cdef double RESIDUAL = 10  # in radii: the cuts' own gradients vary by about that share
cdef double STUCK_RESIDUAL = 100  # enough, once a further cut has been of no use
cdef double SAME_EDGE = 0.5  # normals of length 1 that differ by less are of one smooth edge
cdef double BETWEEN = 0.37  # of the way between two cuts: a symmetric kink would be in the middle
cdef double OFF_LINE = BETWEEN / 4  # of their gap: at a kink, a gradient there is off by BETWEEN
cdef double KINK_SLACK = 1e-3  # in radii: how far a kink may be misplaced, 1e-8 units by default


cdef inline double slight_change(const Descent* d) noexcept nogil:
    """Over a row's change across the reach: the error allowed in a value at a kink."""
    return KINK_SLACK * d.bundle.radius


cdef void bundle_layout(Descent* d, Arena* arena) noexcept nogil:
    cdef const Model* model = d.model
    cdef Bundle* bundle = &d.bundle
    cdef Index n = model.n, rows = rows_with_cuts(model), p = rows - model.m
    cdef Index kinks = min(n, LARGE_KINKS if is_large(d) else MOST_KINKS)
    cdef Index size = 2 * (rows + kinks) + rows + SPARE + min(p, KINKED_ROWS) * kinks
    if not has_matrix(d):
        return
    bundle.capacity = size
    if is_large(d):
        statement_layout(&bundle.sp, n, 0, size, arena)
    else:
        subproblem_layout(&bundle.sp, n, 0, size, True, arena)
    point_layout(&bundle.probe, model, arena)
    bundle.cuts = <Cut*>take(arena, size, sizeof(Cut))
    bundle.gradients, bundle.places = doubles(arena, size * n), doubles(arena, size * n)
    bundle.edge, bundle.last = doubles(arena, n), doubles(arena, 2 * n)


cdef double distance_from(const Descent* d, const double* x) noexcept nogil:
    """In units of the variables."""
    cdef double distance = 0
    cdef Index i
    for i in range(d.model.n):
        if x[i] != d.here.x[i]:
            distance = larger(distance, fabs(x[i] - d.here.x[i]) / unit(d.oracle, d.here.x, i))
    return distance


cdef inline bint is_near_cut(const Descent* d, Index c) noexcept nogil:
    cdef const Bundle* b = &d.bundle
    return larger(distance_from(d, b.places + c * d.model.n), b.cuts[c].blur) <= NEAR * b.radius


cdef void remove_cut(Descent* d, Index c) noexcept nogil:
    """The cuts stay in the order of their arrival."""
    cdef Bundle* b = &d.bundle
    cdef Index n = d.model.n, later = b.count - c - 1
    memmove(b.cuts + c, b.cuts + c + 1, later * sizeof(Cut))
    copy(later * n, b.gradients + (c + 1) * n, b.gradients + c * n)
    copy(later * n, b.places + (c + 1) * n, b.places + c * n)
    b.count -= 1


cdef double* add_cut(
    Descent* d, Index row, const double* x, double value, double blur
) noexcept nogil:
    """Returns where its gradient goes. The oldest cut without weight makes room."""
    cdef Bundle* b = &d.bundle
    cdef Index n = d.model.n, c = 0
    if b.count == b.capacity:
        while c < b.count - rows_with_cuts(d.model) and b.cuts[c].weight != 0:
            c += 1
        remove_cut(d, c if c < b.count - rows_with_cuts(d.model) else 0)
    b.cuts[b.count] = Cut(row, value, blur, 0)
    copy(n, x, b.places + b.count * n)
    b.count += 1
    return b.gradients + (b.count - 1) * n


cdef double gradient_gap(const Descent* d, const double* a, const double* b) noexcept nogil:
    difference(d.model.n, a, b, d.work)
    return size_of(d, d.work)


cdef bint is_repeated(const Descent* d, Index c) noexcept nogil:
    """Whether a later cut is of the same linear piece, or the same smooth edge."""
    cdef const Bundle* b = &d.bundle
    cdef Index n = d.model.n, row = b.cuts[c].row, later
    cdef const double* gradient = b.gradients + c * n
    cdef double least = SAME_EDGE if row == d.sp.k else SAME * size_of(d, gradient)
    for later in range(c + 1 if row == d.sp.k else b.count - rows_with_cuts(d.model), b.count):
        if b.cuts[later].row == row and gradient_gap(d, gradient, b.gradients + later * n) <= least:
            return True
    return False


cdef bint is_piecewise_linear(const Descent* d) noexcept nogil:
    """Whether the last two cuts of each row share most of their slopes. A kink changes a few, and
    curvature all. False if no row has two."""
    cdef const Bundle* b = &d.bundle
    cdef Index n = d.model.n, found, same, differing, row, c, i
    cdef const double* last[2]
    cdef bint compared = False
    for row in range(rows_with_cuts(d.model)):
        found = same = differing = 0
        for c in range(b.count - 1, -1, -1):
            if found < 2 and b.cuts[c].row == row:
                last[found], found = b.gradients + c * n, found + 1
        for i in range(n if found == 2 else 0):
            if fabs(last[0][i] - last[1][i]) > SAME_ENTRY * fabs(last[0][i]):
                differing += 1
            else:
                same += 1
        if differing > same:
            return False
        compared |= found == 2
    return compared


cdef void add_cuts(Descent* d, const Point* point) noexcept nogil:
    """One for each row. They replace those that they repeat, and those of idle or equality rows."""
    cdef Index n = d.model.n, m = d.model.m, row, c
    cdef double* gradient
    for row in range(rows_with_cuts(d.model)):
        gradient = add_cut(d, row, point.x, point.f[row], 0)
        fill(n, 0, gradient)
        add_row(row_of(d.model, point, row), 1, gradient)
    for c in range(d.bundle.count - rows_with_cuts(d.model) - 1, -1, -1):
        row = d.bundle.cuts[c].row
        if is_repeated(d, c) or m <= row < d.sp.k and (
            d.model.equality[row - m] or d.memory.multipliers[row] == 0
        ):
            remove_cut(d, c)


cdef bint leans_on_far_cuts(const Descent* d) noexcept nogil:
    cdef Index c
    for c in range(d.bundle.count):
        if d.bundle.cuts[c].weight != 0 and not is_near_cut(d, c):
            return True
    return False


cdef void drop_far_cuts(Descent* d) noexcept nogil:
    cdef Index c
    for c in range(d.bundle.count - 1, -1, -1):
        if not is_near_cut(d, c):
            remove_cut(d, c)


cdef bint has_every_row(const Descent* d) noexcept nogil:
    cdef Index row, c
    for row in range(rows_with_cuts(d.model)):
        for c in range(d.bundle.count):
            if d.bundle.cuts[c].row == row:
                break
        else:
            return False
    return True


cdef void measure_errors(Descent* d, double* least) noexcept nogil:
    """Put each cut's error at x in its offset. `least` (k + 1,) gets each row's smallest."""
    cdef Bundle* b = &d.bundle
    cdef Index n = d.model.n, row, c
    cdef double error, size
    fill(d.sp.k + 1, INFINITY, least)
    for c in range(b.count):
        row, size = b.cuts[c].row, size_of(d, b.gradients + c * n)
        difference(n, d.here.x, b.places + c * n, d.work)
        error = b.cuts[c].value + dot(n, b.gradients + c * n, d.work)
        if row < d.sp.k:
            error -= d.here.f[row]
            error *= fabs(error) > rounding(d.oracle, &d.here, row)
        b.sp.offset[c] = fabs(error)
        if fabs(error) <= slight_change(d) * size and is_near_cut(d, c):
            least[row] = smaller(least[row], fabs(error))


cdef void pose_cut(Descent* d, Index c, const double* least) noexcept nogil:
    """The best cut of a row is made exact at x, if it nearly is."""
    cdef Bundle* b = &d.bundle
    cdef Subproblem* sp = &b.sp
    cdef Index row = b.cuts[c].row
    cdef double error = larger(sp.offset[c] - (least[row] if least[row] < INFINITY else 0), 0)
    if row == d.sp.k:
        sp.factor[c], sp.offset[c] = 1, 0
        set_constraint(sp, c, PENALTY * gradient_size(d), False)
    else:
        sp.factor[c], sp.offset[c] = d.sp.factor[row], d.sp.offset[row]
        sp.qp.member[c] = d.sp.qp.member[row]
        sp.qp.lower[c], sp.qp.upper[c] = d.sp.qp.lower[row], d.sp.qp.upper[row]
    if sp.qp.lower[c] == 0:  # an equality has one cut, which is taken at x
        sp.offset[c] -= sp.factor[c] * error
    sp.qp.start[c] = b.cuts[c].weight


cdef bint solve_with_cuts(Descent* d) noexcept nogil:
    """As `find_direction`. The descent's own subproblem gets the solution, summed by rows."""
    cdef Bundle* b = &d.bundle
    cdef Subproblem* sp = &b.sp
    cdef Index n = sp.n, k = d.sp.k, row, c
    pose_subproblem(d)
    sp.k = sp.qp.k = b.count
    sp.rows, sp.common, sp.storage = b.gradients, d.sp.common, DENSE
    sp.box.lower, sp.box.upper, sp.box.state = d.sp.box.lower, d.sp.box.upper, d.sp.box.state
    measure_errors(d, d.saved)
    for c in range(b.count):
        pose_cut(d, c, d.saved)
    d.curvature.solve(d, sp)
    copy(n, sp.step, d.sp.step)
    d.sp.theta, d.sp.shared = sp.theta, sp.shared
    change_regime(d, KINKED)
    fill(rows_with_cuts(d.model), 0, d.sp.qp.start)
    fill(rows_with_cuts(d.model), -INFINITY, d.sp.qp.gradient)
    for c in range(b.count):
        row, b.cuts[c].weight = b.cuts[c].row, sp.qp.start[c]
        if row == k:
            if sp.qp.start[c] > 0:
                change_regime(d, AT_EDGE)
        else:
            d.sp.qp.start[row] += sp.qp.start[c]
            d.sp.qp.gradient[row] = larger(d.sp.qp.gradient[row], sp.qp.gradient[c])
    adopt_solution(d)
    return all_finite(n, sp.step)


cdef bint cuts_cancel(Descent* d) noexcept nogil:
    """The certificate's first test, with the cuts for terms. Their error must pass it too."""
    cdef const Bundle* b = &d.bundle
    cdef Index n = d.model.n, i, c
    cdef double size = 0, largest = 0, entry, term, terms, length
    fill(n, 0, d.work)
    if rows_with_cuts(d.model) < d.sp.k:
        add_constraint_slopes(d.model, &d.here, d.memory.multipliers, 1, d.work)
    for i in range(n):
        entry, terms = d.work[i], 0
        for c in range(b.count):
            term = b.cuts[c].weight * b.sp.factor[c] * b.gradients[c * n + i]
            entry, terms = entry + term, terms + b.sp.qp.member[c] * fabs(term)
        length = unit(d.oracle, d.here.x, i)
        if fabs(room_downhill(d, entry, i)) > slight_change(d) * length:
            size, largest = larger(size, fabs(entry) * length), larger(largest, terms * length)
    size = larger(size, (largest > 0) * absolute_dot(d.sp.k, d.memory.multipliers, d.here.noise))
    return size <= (STUCK_RESIDUAL if b.stuck else RESIDUAL) * b.radius * largest


cdef bint find_sides(const Descent* d, double share, Index* pair) noexcept nogil:
    """Two cuts of one row, with weight, whose gradients differ by more than this share."""
    cdef const Bundle* b = &d.bundle
    cdef Index n = d.model.n, a, c
    for a in range(b.count):
        for c in range(a if b.cuts[a].weight != 0 else 0):
            if b.cuts[c].weight != 0 and b.cuts[c].row == b.cuts[a].row:
                if gradient_gap(d, b.gradients + a * n, b.gradients + c * n) > share * size_of(
                    d, b.gradients + a * n
                ):
                    pair[0], pair[1] = a, c
                    return True
    return False


cdef bint has_two_sides(const Descent* d, double share) noexcept nogil:
    cdef Index[2] pair
    return find_sides(d, share, pair)


cdef bint is_a_kink(Descent* d, double share) noexcept nogil:
    """The same, unless given slopes pass smoothly from one to the other, as in a narrow valley."""
    cdef Bundle* b = &d.bundle
    cdef Index n = d.model.n, i
    cdef Index[2] pair
    if not find_sides(d, share, pair):
        return False
    if d.memory.rest != SMOOTH or has_differences(d.model) or b.cuts[pair[0]].row >= d.model.m:
        return True
    cdef const double* first = b.gradients + pair[0] * n
    cdef const double* second = b.gradients + pair[1] * n
    for i in range(n):
        b.probe.x[i] = b.places[pair[0] * n + i]
        b.probe.x[i] += BETWEEN * (b.places[pair[1] * n + i] - b.probe.x[i])
    if not evaluate(d.oracle, &b.probe):
        return True
    cdef double* between = b.probe.jac + b.cuts[pair[0]].row * n
    axpy(n, -BETWEEN, second, between)
    axpy(n, BETWEEN, first, between)
    return gradient_gap(d, between, first) > OFF_LINE * gradient_gap(d, first, second)
