"""A path along the manifold, and the quantities that must stay within their limits on it.

Each variable and row has one watched quantity:

    a free variable: its value          a variable on a bound: that bound's multiplier
    a working row: its multiplier       any other row: its value
"""

cdef double PINNED = 1e-8  # a width, over the variable's size, that is within the default tolerance
cdef double END_FIRST = 1 - 1e-6  # it shortens the way to a zero weight, so that an end wins a tie
cdef double TIGHT = 1e-3  # of the tolerance. Newton's method gains these digits in part of a step.
cdef double CLEAR = 10  # times what the corrector aims at: well above the error of y
cdef double BELOW_RANK = 0.1  # of the rank threshold: what the Hessian's error leaves in y


cdef inline double tight(const Path* path) noexcept nogil:
    """What the corrector aims at."""
    return TIGHT * path.tol


cdef void path_layout(Path* path, Oracle* oracle, Arena* arena) noexcept nogil:
    cdef const Model* model = oracle.model
    cdef Index m = model.m, size = model.n + m + model.p
    manifold_layout(&path.manifold, oracle, arena)
    node_layout(&path.here, model, arena)
    node_layout(&path.behind, model, arena)
    path.origin = doubles(arena, m)
    path.normal = doubles(arena, size)
    path.predictor = doubles(arena, size)
    path.bend = doubles(arena, size)
    path.rate = doubles(arena, size)
    path.slack = doubles(arena, size)
    path.move = doubles(arena, size)
    path.extra = doubles(arena, size)
    path.steering = doubles(arena, m * (size + m + 2) + eigen_work(m))


cdef double distance(const Path* path, const double* f, const double* other) noexcept nogil:
    """The distance between two objective vectors, in spacings."""
    cdef double total = 0, gap
    cdef Index j
    for j in range(path.manifold.model.m):
        gap = (f[j] - other[j]) / path.spacing[j]
        total += gap * gap
    return sqrt(total)


cdef double quantity(const Manifold* manifold, const Node* node, Index e) noexcept nogil:
    cdef Index n = manifold.n
    if e < n:
        return node.point.x[e] if manifold.state[e] == INSIDE else stationarity(manifold, node, e)
    return node.y[e - n] if manifold.state[e] else manifold.factor[e - n] * node.point.f[e - n]


cdef bint is_coordinate(const Manifold* manifold, Index e) noexcept nogil:
    """Whether the watched quantity is entry e of z itself."""
    return (manifold.state[e] == 0) == (e < manifold.n)


cdef void quantity_gradient(
    const Manifold* manifold, const Node* node, Index e, double* out
) noexcept nogil:
    if is_coordinate(manifold, e):
        fill(manifold.size, 0, out)
        out[e] = 1
    else:
        equation_gradient(manifold, node, e, out)


cdef bint is_pinned(const Model* model, Index i) noexcept nogil:
    """Whether a variable's bounds leave it no room to speak of."""
    return model.upper[i] - model.lower[i] <= PINNED * fabs(model.lower[i]) < INFINITY


cdef double limit(const Manifold* manifold, Index e, double direction) noexcept nogil:
    """Where a watched quantity must stop when it moves in this direction."""
    cdef const Model* model = manifold.model
    cdef Index row = e - manifold.n
    cdef double none = INFINITY if direction > 0 else -INFINITY
    cdef bint equality = row >= model.m and model.equality[row - model.m]
    if row < 0 and manifold.state[e] == INSIDE:
        return model.upper[e] if direction > 0 else model.lower[e]
    if row < 0:
        return 0 if manifold.state[e] * direction > 0 and not is_pinned(model, e) else none
    if manifold.state[e]:
        return 0 if direction < 0 and not equality else none
    return 0 if row >= model.m and (direction > 0 or equality) else none


cdef double quantity_unit(const Path* path, const Node* node, Index e, double size) noexcept nogil:
    """The natural size of a watched quantity, given that of the gradients."""
    cdef const Manifold* manifold = &path.manifold
    if is_coordinate(manifold, e):
        return manifold.scale[e] if e < manifold.n else 1
    if e < manifold.n:
        return smaller(size, 1) / manifold.scale[e]
    e -= manifold.n
    return manifold.factor[e] * slope_size(manifold.oracle, &node.point, e)


cdef double negligible(const Path* path, Index e) noexcept nogil:
    """The share of its unit below which a quantity counts as zero."""
    if e >= path.manifold.n and not path.manifold.state[e]:
        return tight(path)
    return larger(CLEAR * tight(path), BELOW_RANK * path.manifold.threshold)


cdef double first_crossing(Path* path, const Node* node) noexcept nogil:
    """The share of the way from `here` to a node at which a quantity first passes its limit.

    Sets `event`. The share is above 1 if there is none.
    """
    cdef Manifold* manifold = &path.manifold
    cdef double size = gradient_size(manifold, node), first = 2, before, after, bound, zero, share
    cdef Index e
    for e in range(manifold.size):
        before, after = quantity(manifold, &path.here, e), quantity(manifold, node, e)
        bound = limit(manifold, e, after - before)
        if not (after - bound) * (after - before) > 0:
            continue
        zero = negligible(path, e) * quantity_unit(path, node, e, size)
        if fabs(after - bound) > zero:
            share = larger((bound - before) / (after - before), 0)
            if fabs(bound - before) <= zero:
                share = 0
            if is_weight(manifold, e):
                share *= END_FIRST
            if share < first:
                first, path.event, path.event_limit = share, e, bound
    return first


cdef bint is_within_limits(Path* path, const Node* node) noexcept nogil:
    return first_crossing(path, node) > 1
