"""The workspace of a trace, and its store of points."""

cdef enum:
    MAX_CROSSINGS = 64

cdef enum:
    # Corrections for one point. A smooth curve needs about three, and each corner a few more.
    MOST_EFFORT = 2000
    EFFORT_PER_CORNER = 20


cdef void tracer_layout(Tracer* t, Oracle* oracle, Index max_points, Arena* arena) noexcept nogil:
    """The caller then sets `path.spacing`, and may change `descent.settings`."""
    cdef const Model* model = oracle.model
    cdef Index n = model.n, m = model.m, k = m + model.p
    memset(t, 0, sizeof(Tracer))
    descent_layout(&t.descent, oracle, DEFAULT_METHOD, arena)
    path_layout(&t.path, oracle, arena)
    t.max_points = max_points
    t.x = doubles(arena, max_points * n)
    t.fun = doubles(arena, max_points * m)
    t.multipliers = doubles(arena, max_points * k)
    t.theta = doubles(arena, max_points)
    t.margin = doubles(arena, max_points)
    t.nit = indices(arena, max_points)
    t.kind = indices(arena, max_points)
    t.branch = indices(arena, max_points)
    t.faces = flags(arena, max_points * (n + k))
    node_layout(&t.spare, model, arena)
    t.crossings = indices(arena, MAX_CROSSINGS)
    t.crossing_directions = doubles(arena, MAX_CROSSINGS * (n + k))
    t.walked = flags(arena, 2 * MAX_CROSSINGS)
    t.n_buckets = 2 * max_points + 1 if m > 2 else 0
    t.buckets = indices(arena, t.n_buckets)
    t.chain = indices(arena, max_points if m > 2 else 0)
    t.frame = doubles(arena, 3 * m)


cdef bint keep(Tracer* t, const Node* node, Index branch) noexcept nogil:
    """Add the last linearised node to the points. False if the trace has to end."""
    cdef Manifold* manifold = &t.path.manifold
    cdef Index n = manifold.n, m = manifold.model.m, k = manifold.k, row = t.count, r
    cdef double* multipliers = t.multipliers + row * k
    cdef double total = 0
    if row == t.max_points:
        t.status = MAX_POINTS
        return False
    copy(n, node.point.x, t.x + row * n)
    copy(m, node.point.f, t.fun + row * m)
    for r in range(k):
        multipliers[r] = node.y[r] * manifold.factor[r]
        if r < m or not manifold.model.equality[r - m]:
            multipliers[r] = larger(multipliers[r], 0)
        total += multipliers[r] if r < m else 0
    for r in range(k):
        multipliers[r] /= total
    t.theta[row] = -0.5 * node.residual * node.residual
    t.margin[row], t.nit[row], t.branch[row] = node.margin, node.nit, branch
    t.kind[row] = classify(manifold, node)
    memcpy(t.faces + row * manifold.size, manifold.state, manifold.size)
    t.count += 1
    if branch == 0 and m == 2:
        t.n_backward = t.count
    if t.observe != NULL:
        t.observe(t.observe_data)
    return manifold.oracle.halt == RUNNING


cdef void move_row(Tracer* t, Index source, Index target) noexcept nogil:
    """For a finished trace, which resumes from no face."""
    cdef Index n = t.path.manifold.n, m = t.path.manifold.model.m, k = t.path.manifold.k
    copy(n, t.x + source * n, t.x + target * n)
    copy(m, t.fun + source * m, t.fun + target * m)
    copy(k, t.multipliers + source * k, t.multipliers + target * k)
    t.theta[target], t.margin[target] = t.theta[source], t.margin[source]
    t.nit[target], t.kind[target] = t.nit[source], t.kind[source]
    t.branch[target] = t.branch[source]


cdef Index row_along_curve(const Tracer* t, Index place) noexcept nogil:
    """The row at a place in the order along the start's curve, then the other branches."""
    cdef Index backward = min(t.n_backward, t.count)
    return backward - 1 - place if place < backward else place


cdef bint resume(Tracer* t, Index row) noexcept nogil:
    """Make a kept point the path's present node, linearised but with no tangent."""
    cdef Manifold* manifold = &t.path.manifold
    cdef Node* here = &t.path.here
    cdef Index k = manifold.k, r
    cdef double total = 0
    copy(manifold.n, t.x + row * manifold.n, here.point.x)
    memcpy(manifold.state, t.faces + row * manifold.size, manifold.size)
    for r in range(k):
        here.y[r] = t.multipliers[row * k + r] / manifold.factor[r]
        total += here.y[r] if r < manifold.model.m else 0
    for r in range(k):
        here.y[r] /= total
    return evaluate(manifold.oracle, &here.point) and prepare(&t.path)


cdef void give_up(Tracer* t, long long failures) noexcept nogil:
    """Record that a walk is stuck. `failures` is the model's count at its last point."""
    if t.status == RUNNING:
        t.status = NOT_FINITE if t.path.manifold.oracle.failures > failures else INCOMPLETE


cdef bint is_crawling(const Tracer* t) noexcept nogil:
    """Whether a walk has worked too long for its next point. Each variable may need a corner."""
    return t.path.effort > MOST_EFFORT + EFFORT_PER_CORNER * t.path.manifold.size
