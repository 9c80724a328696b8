"""Newton's method from a predictor onto the manifold: Hillermeier's section 3.1.

Each iteration takes the shortest step that solves the linearised equations, plus the tangent step
that solves one more. That last equation can put the point at an exact distance in objective space,
or exactly on a boundary, where the paper halves its step for ever.
"""

cdef enum:
    MAX_CORRECTIONS = 12  # enough for linear convergence on an old Hessian
    MANY_CORRECTIONS = 6  # more show a Hessian that is too old to give the tangent

cdef double LOOSEST = 1e-5  # the residual that the error of differences can excuse, as in a descent
cdef double MARGIN = 30  # the error's estimate can be this much too low, when a step fails to gain
cdef double STAGNANT = 0.25  # a residual that keeps this share has left Newton's convergence
cdef double FEASIBLE = 1e-8  # constraints hold to the default tolerance, however loose the trace
cdef double EVEN = 0.01  # in spacings: an unevenness that no plot shows
cdef double SLOW = 0.4  # a correction that keeps this share calls for a new Hessian
cdef double SETTLED = 1e-9  # a correction too short to tell a rate of convergence
cdef double DIVERGING = 1e-3  # a correction that doubles beyond this length is not noise
cdef double NEAR_ZERO = 0.005  # of its length: the least size at which a variable is rounded


cdef bint refresh_hessian(Path* path, const Node* node, bint corner) noexcept nogil:
    """At a corner, any variable whose multiplier is near zero may be about to leave its bound."""
    cdef Manifold* manifold = &path.manifold
    cdef double size = gradient_size(manifold, node) if corner else 0
    cdef Index i
    for i in range(manifold.n):
        manifold.unknown[i] = manifold.state[i] != INSIDE and not (
            corner and fabs(stationarity(manifold, node, i)) * manifold.scale[i] <= LOOSEST * size
        )
    return update_hessian(manifold, node)


cdef bint prepare(Path* path) noexcept nogil:
    """Evaluate and linearise at `here`, whose x, y and face have been set."""
    cdef Manifold* manifold = &path.manifold
    cdef double noise = 0
    set_scale(manifold, &path.here)
    if not refresh_hessian(path, &path.here, False):
        return False
    path.hessian_current = True
    linearize(manifold, &path.here)
    measure_residual(manifold, &path.here, &noise)
    return True


cdef void predict(Path* path, const Node* start, const double* direction, double h) noexcept nogil:
    """Aim the corrector at the plane through start + h direction, at right angles to it."""
    cdef Manifold* manifold = &path.manifold
    cdef Index e
    copy(manifold.n, start.point.x, path.predictor)
    copy(manifold.k, start.y, path.predictor + manifold.n)
    axpy(manifold.size, h, direction, path.predictor)
    for e in range(manifold.size):
        path.normal[e] = direction[e] / (manifold.scale[e] * manifold.scale[e])
    path.landing = ON_PLANE


cdef double landing_error(Path* path, const Node* node, double* gradient) noexcept nogil:
    """The value and gradient of the corrector's last equation."""
    cdef Manifold* manifold = &path.manifold
    cdef Index n = manifold.n, e
    cdef double value = 0, gap
    if path.landing == ON_EVENT:
        quantity_gradient(manifold, node, path.event, gradient)
        return quantity(manifold, node, path.event) - path.event_limit
    if path.landing == ON_PLANE:
        copy(manifold.size, path.normal, gradient)
        for e in range(manifold.size):
            gap = (node.point.x[e] if e < n else node.y[e - n]) - path.predictor[e]
            value += path.normal[e] * gap
        return value
    value = distance(path, node.point.f, path.origin)
    fill(manifold.size, 0, gradient)
    for e in range(manifold.model.m):
        gap = (node.point.f[e] - path.origin[e]) / (path.spacing[e] * path.spacing[e] * value)
        axpy(n, gap, node.point.jac + e * n, gradient)
    return value - 1


cdef bint has_landed(Path* path, const Node* node, double error) noexcept nogil:
    cdef Manifold* manifold = &path.manifold
    cdef double tol = smaller(path.tol, FEASIBLE)
    cdef Index row
    for row in range(manifold.model.m, manifold.k):
        if manifold.state[manifold.n + row] and (
            fabs(node.point.f[row]) > slack_tolerance(manifold.oracle, &node.point, row, tol)
        ):
            return False
    if path.landing == ON_EVENT:
        return fabs(error) <= 0.5 * negligible(path, path.event) * quantity_unit(
            path, node, path.event, gradient_size(manifold, node)
        )
    return path.landing == ON_PLANE or fabs(error) <= EVEN


cdef bint move_to(Path* path, Node* node, double* z) noexcept nogil:
    """Put a node at z and evaluate it, unless x has not moved. False, with `event` set, if z is
    beyond a bound."""
    cdef Manifold* manifold = &path.manifold
    cdef const Model* model = manifold.model
    cdef Oracle* oracle = manifold.oracle
    cdef Index n = manifold.n, i
    cdef double inside, rounded
    cdef bint moved = False
    if path.landing == ON_EVENT and is_coordinate(manifold, path.event):
        z[path.event] = path.event_limit
    if not all_finite(manifold.size, z):
        return False
    for i in range(n):
        inside = clip(z[i], model.lower[i], model.upper[i])
        if fabs(inside - z[i]) > negligible(path, i) * manifold.scale[i]:
            if node.nit > 0 and (path.landing != ON_EVENT or node.nit > 2):
                path.event, path.event_limit = i, inside
                return False
        z[i] = inside
        rounded = DBL_EPSILON * (2 * fabs(inside) + NEAR_ZERO * manifold.scale[i])
        moved |= fabs(inside - node.point.x[i]) > rounded
    copy(manifold.k, z + n, node.y)
    if not moved and not (path.landing == ON_EVENT and path.event < n and node.nit == 0):
        return True
    copy(n, z, node.point.x)
    return evaluate(oracle, &node.point)


cdef bint correct(Path* path, Node* node) noexcept nogil:
    """Newton's method from the predictor, into a node that holds any evaluated point.

    On success the node is linearised.
    """
    cdef Manifold* manifold = &path.manifold
    cdef Index n = manifold.n, size = manifold.size
    cdef double* gradient = path.extra
    cdef double* z = path.move
    cdef double* rise = path.steering
    cdef double error, residual, last = INFINITY, noise = 0, slope, length, last_length = INFINITY
    cdef bint stale = True
    # The largest residual that the slopes' error can excuse. Its square is the objectives' error.
    cdef double most = larger(LOOSEST, sqrt(manifold.oracle.noise_step ** 3))
    copy(size, path.predictor, z)
    node.nit = 0
    path.hessian_current = False
    while move_to(path, node, z):
        if (manifold.exact or stale) and not refresh_hessian(path, node, False):
            return False
        linearize(manifold, node)
        path.effort += 1
        residual = measure_residual(manifold, node, &noise)
        error = landing_error(path, node, gradient)
        if has_landed(path, node, error) and (
            residual <= larger(tight(path), smaller(noise, most))
            or STAGNANT * last < residual <= larger(path.tol, smaller(MARGIN * noise, most))
        ):
            path.hessian_current = manifold.exact
            if not manifold.exact and node.nit > MANY_CORRECTIONS:
                if not refresh_hessian(path, node, False):
                    return False
                linearize(manifold, node)
            return True
        node.nit += 1
        least_newton_step(manifold, node, z)
        copy(size, gradient, rise)
        project_gradient(manifold, rise)
        slope = dot(size, gradient, rise)
        if slope > 0:
            axpy(size, -(error + dot(size, gradient, z)) / slope, rise, z)
        length = length_of(manifold, z)
        if node.nit > MAX_CORRECTIONS or not length < 1:
            return False
        stale = length > SLOW * last_length and length > SETTLED
        if length > 2 * last_length and length > DIVERGING and node.nit > 2:
            return False
        last, last_length = residual, length
        axpy(n, 1, node.point.x, z)
        axpy(manifold.k, 1, node.y, z + n)
    return False
