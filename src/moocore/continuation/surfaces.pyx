"""Three or more objectives: cover the surface once, growing outwards from the start.

From each kept point, walks of one spacing set out in a star of directions in objective space, at
right angles to the weights. A walk that meets an edge ends on it, or follows it if that place is
taken, which is how it passes parts narrower than the spacing. A grid of hashed cells tells which
targets are taken, so the time is proportional to the number of points.
"""

# The least distance between points, in spacings. An edge is worth a point that is nearer.
cdef double APART = 0.75
cdef double APART_ON_EDGE = 0.5
cdef double HOLES = 0.2  # stuck walks a point. A lone one is covered by its neighbours.

cdef enum:
    CELLS = 27  # around a point, numbered in base 3. Three objectives tell cells apart.
    OWN_CELL = 13


cdef Index bucket(const Tracer* t, const double* f, int neighbour) noexcept nogil:
    """The bucket of one of the cells around f."""
    cdef unsigned long long key = 0
    cdef int j
    for j in range(3):
        key += <unsigned long long>(
            <long long>floor((f[j] - t.fun[j]) / t.path.spacing[j]) + neighbour % 3 - 1
        )
        key *= 0x9E3779B97F4A7C15ULL
        key ^= key >> 29
        neighbour //= 3
    return <Index>(key % <unsigned long long>t.n_buckets)


cdef void register(Tracer* t, Index row) noexcept nogil:
    cdef Index place = bucket(t, t.fun + row * t.path.manifold.model.m, OWN_CELL)
    t.chain[row] = t.buckets[place]
    t.buckets[place] = row


cdef bint is_taken(const Tracer* t, const double* f, double radius) noexcept nogil:
    cdef Index m = t.path.manifold.model.m, row
    cdef int cell
    for cell in range(CELLS):
        row = t.buckets[bucket(t, f, (cell + OWN_CELL) % CELLS)]
        while row >= 0:
            if distance(&t.path, f, t.fun + row * m) < radius:
                return True
            row = t.chain[row]
    return False


cdef inline Index star_size(Index m) noexcept nogil:
    return 12 if m == 3 else 2 * (m - 1) * (m - 1)


cdef void star_direction(const Tracer* t, Index row, Index ray, double* out) noexcept nogil:
    """A unit vector of the tangent plane at a kept point, in spacings.

    For three objectives, a hexagon and then the directions between. Beyond, the axes and then
    the diagonals of each pair.
    """
    cdef Index m = t.path.manifold.model.m, dimension = m - 1, first = 1, second, j
    cdef double* mirror = t.frame + m
    cdef double angle
    fill(m, 0, out)
    if m == 3:
        angle = M_PI / 3 * (ray % 6 + 0.5 * (ray // 6))
        out[0], out[1] = cos(angle), sin(angle)
    elif ray < 2 * dimension:
        out[ray // 2] = -1 if ray % 2 else 1
    else:
        second = (ray - 2 * dimension) // 4
        while second >= first:
            second -= first
            first += 1
        out[first] = -sqrt(0.5) if ray % 2 else sqrt(0.5)
        out[second] = -sqrt(0.5) if (ray - 2 * dimension) % 4 >= 2 else sqrt(0.5)
    # The reflection that takes the last axis to minus the normal takes the others into the plane.
    for j in range(m):
        mirror[j] = t.multipliers[row * t.path.manifold.k + j] * t.path.spacing[j]
    scaled(m, 1 / sqrt(dot(m, mirror, mirror)), mirror, mirror)
    mirror[m - 1] += 1
    axpy(m, -2 * dot(m, mirror, out) / dot(m, mirror, mirror), mirror, out)


cdef bint turn_along_edge(Path* path) noexcept nogil:
    """Hold at zero the weight that ended the walk. False if the edge leads off the heading."""
    cdef Manifold* manifold = &path.manifold
    manifold.state[path.event] = False
    path.here.y[path.event - manifold.n] = 0
    linearize(manifold, &path.here)
    fill(manifold.size, 0, path.bend)
    return steer(path) and set_tangent(manifold, &path.here, path.move)


cdef Outcome shoot(Tracer* t) noexcept nogil:
    """Walk one spacing from the path's node along its heading, or to the edge."""
    cdef Path* path = &t.path
    cdef Index m = path.manifold.model.m, edges = 0, j
    cdef Outcome outcome = MOVED
    steer(path)
    if not set_tangent(&path.manifold, &path.here, path.move):
        return ENDED
    set_out(path)
    while outcome == MOVED:
        outcome = STUCK if is_crawling(t) else advance(path)
        if outcome == ENDED and edges < m - 2 and is_taken(t, path.here.point.f, APART_ON_EDGE):
            edges += 1
            if turn_along_edge(path):
                outcome = MOVED
    for j in range(m):
        path.manifold.state[path.manifold.n + j] = True
    return outcome


cdef void trace_surface(Tracer* t) noexcept nogil:
    """Trace from point 0."""
    cdef Path* path = &t.path
    cdef Index m = path.manifold.model.m, row = 0, stuck = 0, ray, j
    cdef double* heading = t.frame
    cdef double* target = t.frame + 2 * m
    cdef double radius
    cdef long long failures
    cdef bint resumed
    cdef Outcome outcome
    for j in range(t.n_buckets):
        t.buckets[j] = -1
    register(t, 0)
    path.heading = heading
    while row < t.count:
        for ray in range(star_size(m)):
            star_direction(t, row, ray, heading)
            for j in range(m):
                target[j] = t.fun[row * m + j] + heading[j] * path.spacing[j]
            if is_taken(t, target, APART):
                continue
            failures = path.manifold.oracle.failures
            resumed = resume(t, row)
            outcome = shoot(t) if resumed else STUCK
            if path.manifold.oracle.halt != RUNNING:
                return
            radius = APART_ON_EDGE if outcome == ENDED else APART
            if resumed and not is_taken(t, path.here.point.f, radius):
                if not keep(t, &path.here, 0):
                    return
                register(t, t.count - 1)
            if outcome == STUCK and path.manifold.oracle.failures > failures:
                give_up(t, failures)
            elif outcome == STUCK:
                stuck += 1
        row += 1
    if stuck > HOLES * t.count:
        give_up(t, path.manifold.oracle.failures)
