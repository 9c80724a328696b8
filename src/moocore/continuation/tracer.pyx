"""A whole trace: bring the start onto the manifold, find its face, and cover what it lies on."""

cdef double NUDGE = 1e-3  # in units of the variables: enough to leave a stationary point
cdef double ROUNDING = 1e-9  # a share of a vector that is left by its orthogonalisation
cdef double NO_CHANGE = 1e-6  # in spacings: the error of a descent at its acceptable tolerance
cdef double EDGE = 1e-3  # a share of the weights below which the Jacobian may be near to singular
cdef double ASTRAY = 4  # times its distance from the anchor: a step inside has left for elsewhere


cdef void shed_multiplier(
    Manifold* manifold, Node* node, const Index* rows, Index count
) noexcept nogil:
    """Row `rows[count]` depends on those before it and on the bounds. Shift its multiplier onto
    them until one multiplier is zero, and free the variable if that is a bound's."""
    cdef const Model* model = manifold.model
    cdef Index n = manifold.n, first = count, freed = -1, a, i
    cdef double* shift = manifold.equations  # of the unscaled multipliers
    cdef double* change = manifold.packed
    cdef double length = 1, room, entry
    shift[count] = -node.y[rows[count]] * manifold.factor[rows[count]]
    scaled(n, shift[count], node.point.jac + rows[count] * n, change)
    for a in range(count - 1, -1, -1):  # the normals are the rows' Gram-Schmidt basis
        room = shift[a] = 0
        for i in range(n):
            entry = manifold.normals[a * n + i] * manifold.scale[i]
            shift[a] -= entry * change[i]
            room += entry * node.point.jac[rows[a] * n + i]
        shift[a] /= room
        axpy(n, shift[a], node.point.jac + rows[a] * n, change)
    for a in range(count):
        if shift[a] < 0 and not model.equality[rows[a] - model.m]:
            room = -node.y[rows[a]] * manifold.factor[rows[a]] / shift[a]
            if room < length:
                first, length = a, room
    entry = ROUNDING * max_abs(n, change)
    for i in range(n):
        if change[i] * manifold.state[i] > entry and model.lower[i] < model.upper[i]:
            room = larger(-stationarity(manifold, node, i) / change[i], 0)
            if room < length:
                freed, length = i, room
    for a in range(count + 1):
        node.y[rows[a]] += length * shift[a] / manifold.factor[rows[a]]
    if freed >= 0:
        manifold.state[freed] = INSIDE
    else:
        node.y[rows[first]] = 0


cdef void choose_working_rows(Manifold* manifold, Node* node) noexcept nogil:
    """The rows with multipliers, made independent, and then the equalities that add to them.

    A row that is left out joins at a corner if the path would violate it.
    """
    cdef const Model* model = manifold.model
    cdef Index n = manifold.n, row = model.m, count = 0
    cdef Index* rows = manifold.order
    while row < manifold.k:
        manifold.state[n + row] = node.y[row] != 0
        rows[count] = row
        row += 1
        if not manifold.state[n + row - 1]:
            continue
        if is_independent(manifold, node, row - 1, count):
            count += 1
        else:
            shed_multiplier(manifold, node, rows, count)
            row, count = model.m, 0
    for row in range(model.m, manifold.k):
        if node.y[row] == 0 and model.equality[row - model.m]:
            manifold.state[n + row] = is_independent(manifold, node, row, count)
            count += manifold.state[n + row]


cdef void adopt_critical_point(Tracer* t) noexcept nogil:
    """Make the descent's result the path's node, with scales for the rows and a face."""
    cdef Manifold* manifold = &t.path.manifold
    cdef const Model* model = manifold.model
    cdef Oracle* oracle = manifold.oracle
    cdef Node* here = &t.path.here
    cdef Index n = model.n, i, row
    cdef double total = 0, size, slope, tol = t.descent.acceptable
    copy_point(model, &t.descent.here, &here.point)
    for i in range(n):
        manifold.state[i] = (
            AT_LOWER if here.point.x[i] == model.lower[i] or is_pinned(model, i)
            else AT_UPPER if here.point.x[i] == model.upper[i]
            else INSIDE
        )
    for row in range(manifold.k):
        here.y[row] = t.descent.memory.multipliers[row]
        if row < model.m:
            size = t.path.spacing[row]
            for i in range(n):
                if manifold.state[i] == INSIDE:
                    slope = fabs(here.point.jac[row * n + i])
                    size = larger(size, slope * unit(oracle, here.point.x, i))
            total += here.y[row] * size
            manifold.state[n + row] = True
        else:
            size = slope_size(oracle, &here.point, row)
            if fabs(here.point.f[row]) > slack_tolerance(oracle, &here.point, row, tol):
                here.y[row] = 0
        manifold.factor[row] = 1 / size if size > 0 else 1
    for row in range(manifold.k):
        here.y[row] /= total * manifold.factor[row]
    set_scale(manifold, here)
    choose_working_rows(manifold, here)
    here.nit = t.descent.nit


cdef bint step_inside(Tracer* t, Index j) noexcept nogil:
    """Descend to a point a little way along the front, where objective j is lower."""
    cdef const Model* model = t.path.manifold.model
    cdef Oracle* oracle = t.path.manifold.oracle
    cdef Descent* d = &t.descent
    cdef Point* start = &t.spare.point
    cdef double* anchor = t.frame
    cdef double* x = t.path.predictor
    cdef Index i
    cdef bint inside
    for i in range(model.n):
        x[i] = start.x[i] + NUDGE * unit(oracle, start.x, i) * (
            -1 if start.x[i] == model.upper[i]
            else 1 if start.x[i] == model.lower[i]
            else sin(1 + i)
        )
    for i in range(model.m):
        anchor[i] = start.f[i] + t.path.spacing[i] * (-1 if i == j else 1)
    inside = descend(d, x, along_ray(model, anchor, t.path.spacing)) in (SUCCESS, TOO_NOISY)
    inside &= d.here.f[j] < start.f[j] - NO_CHANGE * t.path.spacing[j]
    return inside and distance(&t.path, d.here.f, start.f) < ASTRAY * sqrt(<double>model.m)


cdef void trace_from_descent(Tracer* t) noexcept nogil:
    cdef Path* path = &t.path
    cdef const Model* model = path.manifold.model
    t.status = INCOMPLETE
    path.heading = NULL
    adopt_critical_point(t)
    if not prepare(path):
        return
    # The descent's tolerance is looser than the corrector's.
    fill(path.manifold.size, 0, path.here.tangent)
    predict(path, &path.here, path.here.tangent, 0)
    copy_node(&path.manifold, &path.here, &path.behind)
    if correct(path, &path.behind) and is_within_limits(path, &path.behind):
        path.behind.nit += path.here.nit
        path.here, path.behind = path.behind, path.here
    elif not prepare(path):
        return
    t.status = RUNNING
    if keep(t, &path.here, 0) and model.m > 1:
        if model.m == 2:
            trace_curves(t)
        else:
            trace_surface(t)


cdef bint is_well_inside(const Descent* d, const double* spacing) noexcept nogil:
    """Whether the descent's point has weight on every objective, and room to move every way."""
    cdef const Model* model = d.model
    cdef Index freedom = 0, i
    cdef double total = 0, slope = 0
    for i in range(model.n):
        freedom += model.lower[i] < d.here.x[i] < model.upper[i]
    for i in range(model.m, d.sp.k):
        freedom -= d.memory.multipliers[i] != 0
    for i in range(model.m):
        total += d.weights[i] * spacing[i]
        slope = larger(slope, d.scales.size[i] / spacing[i])
    for i in range(model.m):
        if d.weights[i] * spacing[i] < EDGE * total:
            return False
    return freedom >= model.m - 1 and slope > NO_CHANGE  # without slopes, any weights would do


cdef bint move_off_the_edge(Tracer* t) noexcept nogil:
    """The edges of a front are often singular or degenerate, and easier to reach than to leave."""
    cdef Descent* d = &t.descent
    cdef Index moved = -1, j
    if is_well_inside(d, t.path.spacing):
        return True
    copy_point(d.model, &d.here, &t.spare.point)
    for j in range(d.model.m):
        if step_inside(t, j):
            moved = j
            if is_well_inside(d, t.path.spacing) or j == d.model.m - 1:
                return True
    if moved >= 0:
        return step_inside(t, moved)
    return descend(d, t.spare.point.x, goal_of(d.model, ALL_OBJECTIVES)) in (SUCCESS, TOO_NOISY)


cdef Status trace(Tracer* t, const double* x0) noexcept nogil:
    """Trace from x0. Whatever the status, the first `count` points are critical."""
    cdef Descent* d = &t.descent
    cdef const Model* model = d.model
    cdef Oracle* oracle = d.oracle
    cdef Status status = descend(d, x0, goal_of(model, ALL_OBJECTIVES))
    cdef bint strict = d.settings.strict
    t.count = t.n_crossings = 0
    if status not in (SUCCESS, TOO_NOISY):
        return status
    settle_noise(oracle, &d.here)
    t.path.tol = d.settings.tol
    d.settings.strict = False
    if move_off_the_edge(t):
        trace_from_descent(t)
    d.settings.strict = strict
    if oracle.halt != RUNNING:
        return oracle.halt
    if status == TOO_NOISY:
        return status
    return INCOMPLETE if t.count == 0 else SUCCESS if t.status == RUNNING else t.status
