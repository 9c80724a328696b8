"""Two objectives: follow the curve through the start both ways, and the branches that cross it.

A crossing shows as a change of sign of the Jacobian bordered by the tangent. It is located by
the secant method, and left along the null direction at right angles to the curve.

A periodic model joins the same crossings over and over, in other places of x. So a trace that has
met more than one crossing gives each image once. With a single one, mirror images are both kept.
"""

cdef enum Walk:
    OPEN
    CLOSED  # it came back to the start
    ABORTED  # the trace has to end

cdef double SAME_POINT = 1e-3  # in spacings, and in weights
cdef double SAME_CROSSING = 0.03  # the root of that, since the corrector is singular there
cdef double SAME_X = 0.01  # in the variables' lengths, at a crossing
cdef double ACROSS = 0.05  # a cosine with the crossing branch that tells its two ways apart
cdef double LOCATED = 1e-5  # of the margins beside a crossing: no corrector gets nearer
cdef double CROWDED = 0.08  # in spacings: an end this near to the last point replaces it
cdef double NO_MOVE = 1e-6  # in spacings: x has stood still while the weights turned
# Off a crossing. A longer one could land on the branch that it left.
cdef double STEP_OFF_CROSSING = 0.02
cdef double RETREAT_TO_CROSSING = 0.25  # so that six tries span the way down to LOCATED
cdef double ON_CHORD = 0.3  # how far a curve strays from its chord, over the chord's length

cdef enum:
    SHORTEST_LOOP = 4  # in steps: fewer cannot turn full circle at LEAST_COSINE
    SECANT_STEPS = 6  # they converge superlinearly, or else not at all


cdef double scaled_weight(const Tracer* t, Index row) noexcept nogil:
    cdef const Manifold* manifold = &t.path.manifold
    cdef double first = t.multipliers[row * manifold.k] / manifold.factor[0]
    return first / (first + t.multipliers[row * manifold.k + 1] / manifold.factor[1])


cdef bint matches(const Tracer* t, const Node* node, Index row, double within) noexcept nogil:
    """Whether a node has the objectives and weights of a kept point. Its x may differ, as in a
    periodic problem, which would otherwise be traced for ever."""
    return (
        distance(&t.path, node.point.f, t.fun + 2 * row) <= within
        and fabs(node.y[0] - scaled_weight(t, row)) <= within
    )


cdef bint visit_chord(Tracer* t, double share) noexcept nogil:
    """Correct `spare` onto the curve, at a share of the way along the last step.

    The predictor is on the parabola through the step's ends and the last visit. Beside a
    crossing, the chord itself is nearer to the other branch than to its own.
    """
    cdef Path* path = &t.path
    cdef Manifold* manifold = &path.manifold
    cdef double* chord = t.spare.tangent
    cdef double height = 0.5 * share * (share - 1) * path.step * path.step
    difference(manifold.n, path.here.point.x, path.behind.point.x, chord)
    difference(manifold.k, path.here.y, path.behind.y, chord + manifold.n)
    predict(path, &path.behind, chord, share)
    axpy(manifold.size, height, path.bend, path.predictor)
    copy_point(manifold.model, &path.here.point, &t.spare.point)
    if not correct(path, &t.spare):
        return False
    if height != 0:
        offset_from(path, &t.spare, path.predictor, path.predictor + manifold.n)
        axpy(manifold.size, 1 / height, path.move, path.bend)
    if manifold.exact:
        return True
    predict(path, &t.spare, chord, 0)  # again, for the Hessian at the point itself
    return correct(path, &t.spare)


cdef bint closes(Tracer* t) noexcept nogil:
    """Whether the last step passed through the start, in the direction in which it was left."""
    cdef Path* path = &t.path
    cdef double chord[3]
    cdef double offset[3]
    cdef double share, square, lateral
    cdef Index j
    cdef int _attempt
    for j in range(2):
        chord[j] = (path.here.point.f[j] - path.behind.point.f[j]) / path.spacing[j]
        offset[j] = (t.fun[j] - path.behind.point.f[j]) / path.spacing[j]
    chord[2], offset[2] = path.here.y[0] - path.behind.y[0], scaled_weight(t, 0) - path.behind.y[0]
    square = dot(3, chord, chord)
    if not (square > 0 and dot(3, chord, t.frame) > 0):
        return False
    share = dot(3, offset, chord) / square
    lateral = dot(3, offset, offset) - share * share * square
    if not (0 < share <= 1 + NO_MOVE and lateral <= ON_CHORD * ON_CHORD * square):
        return False
    for _attempt in range(SECANT_STEPS):
        if not visit_chord(t, share):
            break
        if matches(t, &t.spare, 0, SAME_POINT * sqrt(square)):
            return True
        for j in range(2):
            offset[j] = (t.fun[j] - t.spare.point.f[j]) / path.spacing[j]
        offset[2] = scaled_weight(t, 0) - t.spare.y[0]
        share += dot(3, offset, chord) / square
    prepare(path)
    return False


cdef bint locate_crossing(Tracer* t) noexcept nogil:
    """Put `spare` where the last step's signed margin is zero, by the Illinois method.

    The corrector is singular there, so it may fail on the way in. The best visit then stands.
    """
    cdef Path* path = &t.path
    cdef double low = 0, high = 1, share, value, best = 1, least = path.here.margin
    cdef double low_value = path.behind.orientation * path.behind.margin
    cdef double high_value = path.here.orientation * path.here.margin
    cdef double enough = LOCATED * (fabs(low_value) + fabs(high_value))
    cdef int side = 0, _attempt
    for _attempt in range(2 * SECANT_STEPS):
        share = low + (high - low) * low_value / (low_value - high_value)
        if not visit_chord(t, share):
            break
        copy(path.manifold.size, t.spare.tangent, path.move)
        project_direction(&path.manifold, path.move)
        if t.spare.margin <= enough or not set_tangent(&path.manifold, &t.spare, path.move):
            return True
        if t.spare.margin < least:
            best, least = share, t.spare.margin
        value = t.spare.orientation * t.spare.margin
        if (value > 0) == (low_value > 0):
            low, low_value, high_value = share, value, high_value * (0.5 if side < 0 else 1)
            side = -1
        else:
            high, high_value, low_value = share, value, low_value * (0.5 if side > 0 else 1)
            side = 1
    return visit_chord(t, best)


cdef bint is_at(const Tracer* t, const Node* node, Index row) noexcept nogil:
    cdef const Manifold* manifold = &t.path.manifold
    cdef Index i
    for i in range(manifold.n):
        if fabs(node.point.x[i] - t.x[row * manifold.n + i]) > SAME_X * manifold.scale[i]:
            return False
    return True


cdef bint pass_crossing(Tracer* t, Index branch) noexcept nogil:
    """Keep the crossing within the last step. False if the walk need not, or cannot, go on."""
    cdef Path* path = &t.path
    cdef Manifold* manifold = &path.manifold
    cdef Index size = manifold.size, c, e
    cdef double* direction
    cdef double along
    cdef long long failures = manifold.oracle.failures
    cdef bint going = True
    if locate_crossing(t):
        for c in range(t.n_crossings):
            if matches(t, &t.spare, t.crossings[c], SAME_CROSSING):
                # All four ways from here are in hand, so the way back is the one just walked.
                along = inner(manifold, t.crossing_directions + c * size, path.here.tangent)
                if is_at(t, &t.spare, t.crossings[c]) and fabs(along) > ACROSS:
                    t.walked[2 * c + (along > 0)] = True
                copy_node(manifold, &t.spare, &path.here)
                keep(t, &t.spare, branch)
                return False
        if t.n_crossings < MAX_CROSSINGS:
            c = t.n_crossings
            direction = t.crossing_directions + c * size
            for e in range(size):
                path.move[e] = path.here.tangent[e] + path.behind.tangent[e]
            crossing_direction(manifold, path.move, direction)
            scaled(size, 1 / length_of(manifold, direction), direction, direction)
            t.crossings[c] = t.count
            t.walked[2 * c] = t.walked[2 * c + 1] = False
            t.n_crossings += 1
        elif t.status == RUNNING:
            t.status = INCOMPLETE
        going = keep(t, &t.spare, branch)
    else:
        give_up(t, failures)
    prepare(path)
    return going and manifold.oracle.halt == RUNNING


cdef bint ends_in_crossing(const Tracer* t) noexcept nogil:
    """Whether the last point has to stay, since branches will resume from it."""
    return t.n_crossings > 0 and t.crossings[t.n_crossings - 1] == t.count - 1


cdef bint keep_end(Tracer* t, Index branch, Index first) noexcept nogil:
    """Keep the walk's last node. It replaces a point of this walk that it is very near to."""
    cdef double gap = distance(&t.path, t.path.here.point.f, t.path.origin)
    if t.count > first and gap < CROWDED and not ends_in_crossing(t):
        t.count -= 1
    elif gap < NO_MOVE:
        return True
    return keep(t, &t.path.here, branch)


cdef Walk walk(Tracer* t, Index branch) noexcept nogil:
    """Follow the curve from the path's present node, along its tangent, as far as it goes."""
    cdef Path* path = &t.path
    cdef Index first = t.count, steps = 0
    cdef long long failures = path.manifold.oracle.failures
    cdef Outcome outcome
    cdef double gap
    while True:
        outcome = STUCK if is_crawling(t) else advance(path)
        if path.manifold.oracle.halt != RUNNING:
            return ABORTED
        if outcome == STUCK:
            give_up(t, failures)
        if outcome == STUCK or outcome == ENDED:
            return OPEN if keep_end(t, branch, first) else ABORTED
        steps += 1
        if branch == 0 and steps >= SHORTEST_LOOP and closes(t):
            gap = distance(path, t.fun + 2 * (t.count - 1), t.fun)
            if t.count > 2 and gap < CROWDED and not ends_in_crossing(t):
                t.count = t.n_backward = t.count - 1
            return CLOSED
        if path.behind.orientation * path.here.orientation < 0 and not path.landed:
            if not pass_crossing(t, branch):
                return ABORTED if t.status == MAX_POINTS else OPEN
        if outcome == ARRIVED:
            if not keep(t, &path.here, branch):
                return ABORTED
            copy(2, path.here.point.f, path.origin)
            path.effort, failures = 0, path.manifold.oracle.failures


cdef bint return_to(Tracer* t, Index row) noexcept nogil:
    """Resume from a kept point. If that fails, the branch that leaves it is lost."""
    cdef long long failures = t.path.manifold.oracle.failures
    if resume(t, row):
        return True
    give_up(t, failures)
    return False


cdef bint leave_crossing(Tracer* t, Index c, double sign) noexcept nogil:
    """Take a first step onto the crossing branch, which has no tangent at the crossing itself."""
    cdef Path* path = &t.path
    cdef Manifold* manifold = &path.manifold
    cdef double h = STEP_OFF_CROSSING
    cdef long long failures = manifold.oracle.failures
    if not return_to(t, t.crossings[c]):
        return False
    scaled(manifold.size, sign, t.crossing_directions + c * manifold.size, path.here.tangent)
    set_out(path)
    while h > LOCATED:
        predict(path, &path.here, path.here.tangent, h)
        copy_point(manifold.model, &path.here.point, &path.behind.point)
        if (
            correct(path, &path.behind)
            and is_within_limits(path, &path.behind)
            and distance(path, path.behind.point.f, path.origin) < 1 - CROWDED
        ):
            copy(manifold.size, path.here.tangent, path.move)
            project_direction(manifold, path.move)
            if set_tangent(manifold, &path.behind, path.move):
                path.here, path.behind = path.behind, path.here
                path.cap = h
                return True
        h *= RETREAT_TO_CROSSING
    if manifold.oracle.failures > failures:
        give_up(t, failures)
    return False


cdef bint lies_on_chord(const Tracer* t, Index row, Index start) noexcept nogil:
    """Whether a point's image and weight lie between those of row `start` and the next.

    A branch's first chord reaches back a spacing, to its crossing. Branches that cross are
    tangent in the image, and only the weights tell them apart.
    """
    cdef const double* f = t.fun + 2 * start
    cdef double behind = distance(&t.path, t.fun + 2 * row, f), length = distance(&t.path, f, f + 2)
    cdef double ahead = distance(&t.path, t.fun + 2 * row, f + 2)
    cdef double weight = scaled_weight(t, start), turn = scaled_weight(t, start + 1) - weight
    if start > 0 and t.branch[start - 1] != t.branch[start] and behind < 1 and ahead > length:
        behind, ahead = -behind, 2 * length + 2 * behind - ahead
    weight += turn * behind / length
    return behind + ahead <= length + SAME_CROSSING and (
        fabs(scaled_weight(t, row) - weight) <= ON_CHORD * fabs(turn) + NO_MOVE
    )


cdef bint is_repeat(const Tracer* t, Index row, Index count) noexcept nogil:
    """Whether a point lies on the curves through the first `count` rows."""
    cdef Index start = 0, skip
    while start < count - 1:
        if t.branch[start] == t.branch[start + 1] and lies_on_chord(t, row, start):
            return True
        # Neighbours on a branch are less than two spacings apart.
        skip = <Index>clip(0.5 * distance(&t.path, t.fun + 2 * row, t.fun + 2 * start), 1, count)
        while skip > 1 and (start + skip >= count or t.branch[start + skip] != t.branch[start]):
            skip //= 2
        start += skip
    return False


cdef void drop_repeats(Tracer* t) noexcept nogil:
    """The rest of a branch that loses a point counts as a new branch."""
    cdef Index count = 0, breaks = 0, row
    for row in range(t.count):
        if t.branch[row] > 1 and is_repeat(t, row, count):
            breaks += 1
        else:
            move_row(t, row, count)
            t.branch[count] += breaks
            count += 1
    t.count = count


cdef void trace_curves(Tracer* t) noexcept nogil:
    """Trace from point 0, which is the path's present node."""
    cdef Path* path = &t.path
    cdef Manifold* manifold = &path.manifold
    cdef double heading[2]
    cdef double first = path.here.y[0] * manifold.factor[0] * path.spacing[0]
    cdef double second = path.here.y[1] * manifold.factor[1] * path.spacing[1]
    cdef double length = sqrt(first * first + second * second)
    cdef Index branch, c = 0, j
    cdef Walk result = OPEN
    heading[0], heading[1] = -second / length, first / length
    for branch in range(2):
        if branch and not return_to(t, 0):
            break
        path.heading = heading
        steer(path)
        path.heading = NULL
        scaled(manifold.size, -1 if branch else 1, path.move, path.move)
        if not set_tangent(manifold, &path.here, path.move):
            continue
        for j in range(2):
            t.frame[j] = dot(manifold.n, path.here.point.jac + j * manifold.n, path.here.tangent)
            t.frame[j] /= path.spacing[j]
        t.frame[2] = path.here.tangent[manifold.n]
        set_out(path)
        result = walk(t, branch)
        if result != OPEN:
            break
    while c < 2 * t.n_crossings and result != ABORTED:
        if not t.walked[c] and leave_crossing(t, c // 2, -1 if c % 2 else 1):
            result = walk(t, 2 + c)
        c += 1
    if t.n_crossings > 1:
        drop_repeats(t)
