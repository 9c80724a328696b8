"""One predictor-corrector step along the manifold, with its step control and its corners.

When a watched quantity meets its limit, it trades places with its complement, and the path goes on
in the direction in which the complement becomes feasible. Several at once are ordered by
infinitesimal slacks, as in Lemke's method, so the path does not turn back on itself.
"""

cdef enum Outcome:  # of `advance`
    MOVED
    ARRIVED  # at one spacing from the origin
    ENDED  # a weight has reached zero
    STUCK  # or the run has to end

cdef enum:
    MAX_ATTEMPTS = 60  # the retreats from the longest step to the shortest, and as many events
    AIMS = 4  # attempts in a row at an event, after which the step itself is too long
    # Changes of face at one corner. Each quantity needs one or two, and more means a cycle.
    PIVOTS = 20
    PIVOTS_PER_QUANTITY = 4

# Steps are measured in the variables' lengths and in weights, so both are about 1 across.
cdef double FIRST_STEP = 0.1
cdef double LONGEST_STEP = 0.3
cdef double SHORTEST_STEP = 1e-10
cdef double SMALL_JUMP = 0.02  # a correction that is safe even after a shorter step
cdef double JUMP = 0.5  # a correction, over the step, that may have reached another branch
cdef double JUMP_TO_EVENT = 1.5  # more, since an event also moves the point along the branch
cdef double JUST_SHORT = 0.9  # of a step whose corrector left the bounds
cdef double LEAST_COSINE = 0.8  # of the angle between successive tangents
cdef double STRAIGHT = 0.97  # a cosine that twice the step keeps above LEAST_COSINE
cdef double GOOD_PREDICTION = 0.1  # a correction, over the step, that is safe for twice it
cdef double RETREAT = 0.4  # of a failed step: under half, so that a doubling does not undo it
cdef double SHORTEST_CHORD = 1e-6  # below it, a difference of tangents is their error
cdef double NEAR_ENOUGH = 0.97  # in spacings: the next point, with room for the corrector's error
cdef double OVERSHOT = 1.05  # in spacings: a gap that would show
cdef double FLAT = 1e-9  # a relative eigenvalue that is lost in the squares of the metric
cdef double STILL = 100  # a rate below this many rank thresholds is the tangent's error
cdef double GOLDEN = 0.6180339887498949  # its multiples give slacks that never tie


cdef bint steer(Path* path) noexcept nogil:
    """Put in `move` the shortest tangent direction that takes F along `heading`.

    False if F cannot go that way on this face. `move` then turns the weights towards it instead.
    """
    cdef Manifold* manifold = &path.manifold
    cdef Index n = manifold.n, m = manifold.model.m, size = manifold.size, a, j
    cdef double* rising = path.steering  # (m, size): the direction of each objective's rise
    cdef double* metric = rising + m * size
    cdef double* values = metric + m * m
    cdef double* amounts = values + m
    cdef double reached = 0, part, whole = 0
    for j in range(m):
        fill(size, 0, rising + j * size)
        scaled(n, 1 / path.spacing[j], path.here.point.jac + j * n, rising + j * size)
        for a in range(n):
            whole = larger(whole, fabs(rising[j * size + a]) * manifold.scale[a])
        project_gradient(manifold, rising + j * size)
        for a in range(m):
            metric[j * m + a] = dot(n, path.here.point.jac + a * n, rising + j * size)
            metric[j * m + a] /= path.spacing[a]
    fill(m, 0, amounts)
    if eigen(m, metric, values, True, amounts + m):
        for a in range(m):
            if values[a] > FLAT * larger(values[m - 1], FLAT * whole * whole):
                part = dot(m, metric + a * m, path.heading)
                reached += part * part
                axpy(m, part / values[a], metric + a * m, amounts)
    if reached > 0.5:
        combine(m, size, amounts, rising, path.move)
        return True
    fill(size, 0, path.move)
    scaled(m, -1, path.heading, path.move + n)
    project_gradient(manifold, path.move)
    return False


cdef void set_out(Path* path) noexcept nogil:
    """Begin a path from `here`, which has its tangent."""
    copy(path.manifold.model.m, path.here.point.f, path.origin)
    fill(path.manifold.size, 0, path.bend)
    path.cap, path.effort = FIRST_STEP, 0


cdef void measure_rates(Path* path) noexcept nogil:
    cdef Manifold* manifold = &path.manifold
    cdef double size = gradient_size(manifold, &path.here), still = STILL * manifold.threshold
    cdef Index e
    for e in range(manifold.size):
        if is_coordinate(manifold, e):
            path.rate[e] = path.here.tangent[e]
        else:
            equation_gradient(manifold, &path.here, e, path.extra)
            path.rate[e] = dot(manifold.size, path.extra, path.here.tangent)
        if fabs(path.rate[e]) <= still * quantity_unit(path, &path.here, e, size):
            path.rate[e] = 0


cdef bint change_face(Path* path, Index e, double direction) noexcept nogil:
    """Trade quantity e, which was leaving in this direction, for its complement."""
    cdef Manifold* manifold = &path.manifold
    cdef Node* here = &path.here
    cdef double bound = limit(manifold, e, direction), inward
    if e >= manifold.n:
        manifold.state[e] = not manifold.state[e]
        here.y[e - manifold.n] = 0
        inward = direction
    elif manifold.state[e] == INSIDE:
        if here.point.x[e] != bound:  # the model may fail there, and `here` has to stay valid
            copy_point(manifold.model, &here.point, &path.behind.point)
            path.behind.point.x[e] = bound
            if not evaluate(manifold.oracle, &path.behind.point):
                return False
            here.point, path.behind.point = path.behind.point, here.point
        manifold.state[e] = AT_UPPER if direction > 0 else AT_LOWER
        inward = -direction
    else:
        manifold.state[e] = INSIDE
        inward = -direction
        if not manifold.exact and (manifold.unknown[e] or not path.hessian_current):
            if not refresh_hessian(path, here, True):
                return False
            path.hessian_current = True
    linearize(manifold, here)
    quantity_gradient(manifold, here, e, path.extra)
    scaled(manifold.size, inward, path.extra, path.extra)
    if path.heading == NULL or not steer(path) or dot(manifold.size, path.extra, path.move) <= 0:
        copy(manifold.size, path.extra, path.move)
        project_gradient(manifold, path.move)
    path.cap = larger(path.cap, FIRST_STEP)
    fill(manifold.size, 0, path.bend)
    return set_tangent(manifold, here, path.move)


cdef Outcome turn_corners(Path* path) noexcept nogil:
    """Change the face until no quantity that is at its limit is about to pass it."""
    cdef Manifold* manifold = &path.manifold
    cdef Index first, e, _pivot
    cdef double size = gradient_size(manifold, &path.here), nearest, length, unit, bound
    for e in range(manifold.size):
        path.slack[e] = 1 + fmod(GOLDEN * e, 1)
    for _pivot in range(PIVOTS + PIVOTS_PER_QUANTITY * manifold.size):
        measure_rates(path)
        first, nearest = -1, INFINITY
        for e in range(manifold.size):
            bound = limit(manifold, e, path.rate[e]) - quantity(manifold, &path.here, e)
            unit = quantity_unit(path, &path.here, e, size)
            if path.rate[e] != 0 and (
                copysign(1, path.rate[e]) * bound <= negligible(path, e) * unit
            ):
                if is_weight(manifold, e):
                    path.event = e
                    return ENDED
                length = path.slack[e] * unit / fabs(path.rate[e])
                if length < nearest:
                    first, nearest = e, length
        if first < 0:
            return MOVED
        for e in range(manifold.size):
            if path.rate[e] != 0:
                length = nearest * fabs(path.rate[e]) / quantity_unit(path, &path.here, e, size)
                bound = limit(manifold, e, path.rate[e]) - quantity(manifold, &path.here, e)
                # It shrinks towards the limit that it is at, and grows away from it.
                unit = limit(manifold, e, -path.rate[e]) - quantity(manifold, &path.here, e)
                path.slack[e] += -length if fabs(bound) <= fabs(unit) else length
        path.slack[first] = 0
        if not change_face(path, first, path.rate[first]):
            return STUCK
    return STUCK


cdef double plan_step(Path* path, double cap) noexcept nogil:
    """Choose the step's length and landing from the tangent."""
    cdef Manifold* manifold = &path.manifold
    cdef Node* here = &path.here
    cdef Index n = manifold.n, event = -1, e
    cdef double h = cap, along = 0, square = 0, room, speed, bound = 0
    cdef Landing landing = ON_PLANE
    for e in range(manifold.model.m):
        speed = dot(n, here.point.jac + e * n, here.tangent) / path.spacing[e]
        along += speed * (here.point.f[e] - path.origin[e]) / path.spacing[e]
        square += speed * speed
    room = 1 - distance(path, here.point.f, path.origin) ** 2
    if square > 0:
        room = (sqrt(along * along + square * larger(room, 0)) - along) / square
        if room < h:
            h, landing = room, AT_DISTANCE
    for e in range(manifold.size):
        if path.rate[e] != 0:
            room = (limit(manifold, e, path.rate[e]) - quantity(manifold, here, e)) / path.rate[e]
            if is_weight(manifold, e):
                room *= END_FIRST
            if room < h:
                h, event, bound = room, e, limit(manifold, e, path.rate[e])
    predict(path, here, here.tangent, h)
    if h * length_of(manifold, path.bend) < 0.5:
        axpy(manifold.size, 0.5 * h * h, path.bend, path.predictor)
    path.landing = landing if event < 0 else ON_EVENT
    path.event, path.event_limit = event, bound
    return h


cdef double offset_from(
    Path* path, const Node* node, const double* x, const double* y
) noexcept nogil:
    """Put node - (x, y) in `move`, and return its length."""
    cdef Manifold* manifold = &path.manifold
    difference(manifold.n, node.point.x, x, path.move)
    difference(manifold.k, node.y, y, path.move + manifold.n)
    return length_of(manifold, path.move)


cdef bint is_smooth_step(Path* path, double h) noexcept nogil:
    """Whether the corrected node continues the same branch. Gives it its tangent."""
    cdef Manifold* manifold = &path.manifold
    cdef Node* node = &path.behind
    cdef double most = JUMP_TO_EVENT if path.landing == ON_EVENT else JUMP
    cdef double jump = offset_from(path, node, path.predictor, path.predictor + manifold.n), cosine
    if jump > larger(most * h, SMALL_JUMP):
        return False
    path.step = offset_from(path, node, path.here.point.x, path.here.y)
    if inner(manifold, path.move, path.here.tangent) < 0:
        return False
    if distance(path, node.point.f, path.origin) > OVERSHOT:
        return False
    copy(manifold.size, path.here.tangent, path.extra)
    project_direction(manifold, path.extra)
    cosine = length_of(manifold, path.extra) / length_of(manifold, path.here.tangent)
    if cosine < LEAST_COSINE:
        # Where F turns back at a crossing, only the other branch may reach the distance.
        if path.step > SMALL_JUMP or path.landing == AT_DISTANCE:
            return False
        copy(manifold.size, path.move, path.extra)  # the chord knows the way round a sharp bend
        project_direction(manifold, path.extra)
    if jump < GOOD_PREDICTION * h and cosine > STRAIGHT and h >= 0.5 * path.cap:
        path.cap = smaller(2 * path.cap, LONGEST_STEP)
    return set_tangent(manifold, node, path.extra)


cdef void accept(Path* path) noexcept nogil:
    """Step to the corrected node."""
    difference(path.manifold.size, path.behind.tangent, path.here.tangent, path.bend)
    scaled(path.manifold.size, 1 / larger(path.step, SHORTEST_CHORD), path.bend, path.bend)
    path.here, path.behind = path.behind, path.here


cdef Outcome advance(Path* path) noexcept nogil:
    """Take one step from `here`, which must have its tangent and be the last node linearised."""
    cdef Manifold* manifold = &path.manifold
    cdef Outcome outcome = turn_corners(path)
    cdef double h = 0, share = 2
    cdef bint aimed, corrected
    cdef int attempt
    if outcome != MOVED:
        return outcome
    for attempt in range(MAX_ATTEMPTS):
        if share > 1:
            # Short steps may be creeping up on a singular bound, which one leap can land on.
            h = plan_step(path, LONGEST_STEP if attempt == 1 else path.cap)
            if attempt == 1 and (path.landing != ON_EVENT or path.cap > SMALL_JUMP):
                h = plan_step(path, path.cap)
        else:  # land on the event that the last attempt passed
            h *= share
            predict(path, &path.here, path.here.tangent, h)
            path.landing = ON_EVENT
        aimed = share <= 1
        if path.landing != ON_EVENT:
            path.event = -1
        copy_point(manifold.model, &path.here.point, &path.behind.point)
        corrected = correct(path, &path.behind)
        if manifold.oracle.halt != RUNNING:
            return STUCK
        share = 2
        if corrected:
            share = first_crossing(path, &path.behind)
            if share > 1 and is_smooth_step(path, h):
                accept(path)
                path.landed = path.landing == ON_EVENT
                share = distance(path, path.here.point.f, path.origin)
                return ARRIVED if share >= NEAR_ENOUGH else MOVED
        elif path.landing != ON_EVENT and path.event >= 0:
            share = JUST_SHORT
        if share == 0 and path.rate[path.event] == 0 and h < SMALL_JUMP:
            # It left its limit too gently for the tangent to show.
            share = quantity(manifold, &path.behind, path.event) - path.event_limit
            if is_weight(manifold, path.event):
                return ENDED
            if not (prepare(path) and change_face(path, path.event, share)):
                return STUCK
            outcome = turn_corners(path)
            if outcome != MOVED:
                return outcome
            share = 2
        elif share > 1 or share == 0 or (aimed and attempt % AIMS == AIMS - 1):
            share = 2
            path.cap = RETREAT * smaller(path.cap, h)
            fill(manifold.size, 0, path.bend)
            if path.cap < SHORTEST_STEP:
                break
    return STUCK
