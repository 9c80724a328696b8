"""The edge of the region where the model is defined, as a constraint without a gradient.

Near a point of it, the edge gives one variable as a function of the others. That variable is
bisected at the point, and again after a short move of each other one, which gives the normal.
"""

cdef enum:
    EXPANSIONS = 5  # of a bracket, so that the last is longer than the step that led to the edge
    EXPANSION = 4  # of its length. A bracket whose ends differ by more is bisected in logarithms

cdef double BASE = 0.01  # of the step that led to the edge: the move that measures its normal
cdef double SHARP = 2e-5  # of that move, so that the normal is well within the tolerance
cdef double LOCATED = 0.1  # of that move: a step that ends so near the edge is within one bracket


cdef inline double base_length(const Descent* d, double step) noexcept nogil:
    return larger(d.bundle.radius, BASE * step)


cdef bint is_defined(Descent* d, Index i, double value) noexcept nogil:
    """Set variable i of the probe, and evaluate it."""
    d.bundle.probe.x[i] = value
    return d.oracle.halt == RUNNING and evaluate_values(d.oracle, &d.bundle.probe)


cdef double crossing(Descent* d, Index i, double outward, double precision) noexcept nogil:
    """The last defined value of the probe's variable i, searched by moves from `outward` up. NaN
    if the edge is not near."""
    cdef double start = d.bundle.probe.x[i], inside = start, outside = start, middle
    cdef bint defined = is_defined(d, i, start)
    cdef int _expansion
    for _expansion in range(EXPANSIONS):
        inside = outside
        outside = clip(start + (outward if defined else -outward), d.goal.lower[i], d.goal.upper[i])
        if outside == inside:
            return NAN
        if is_defined(d, i, outside) != defined:
            break
        outward *= EXPANSION
    else:
        return NAN
    if not defined:
        inside, outside = outside, inside
    while fabs(outside - inside) > precision and d.oracle.halt == RUNNING:
        middle = 0.5 * (inside + outside)
        if middle == inside or middle == outside:
            break
        if is_defined(d, i, middle):
            inside = middle
        else:
            outside = middle
    return inside


cdef Index steepest_axis(const Descent* d, const double* way) noexcept nogil:
    """The variable that crosses the edge most directly, given a direction in units."""
    cdef Index axis = 0, i
    for i in range(d.model.n):
        if fabs(way[i]) > fabs(way[axis]):
            axis = i
    return axis


cdef double stop_at_edge(Descent* d) noexcept nogil:
    """Take `trial`, where the model fails, back along the step to just before the edge. Returns
    the share of the step that is left."""
    cdef Index n = d.model.n, i
    cdef double length = distance_from(d, d.trial.x), inside = 0, outside = 1, middle
    cdef double* step = d.work
    difference(n, d.trial.x, d.here.x, step)
    for i in range(n):
        d.bundle.edge[i] = step[i] / unit(d.oracle, d.here.x, i) if step[i] != 0 else 0
    copy(n, d.here.x, d.trial.x)
    while (outside - inside) * length > LOCATED * base_length(d, inside * length):
        middle = larger(inside, LOCATED / 2 * d.bundle.radius / length)
        middle = sqrt(middle * outside) if outside > EXPANSION * middle else (inside + outside) / 2
        for i in range(n):
            d.bundle.probe.x[i] = clip(
                d.here.x[i] + middle * step[i], d.goal.lower[i], d.goal.upper[i]
            )
        if is_defined(d, 0, d.bundle.probe.x[0]):
            inside = middle
            copy(n, d.bundle.probe.x, d.trial.x)
        else:
            outside = middle
    return inside


cdef bint pull_to_edge(Descent* d, double length) noexcept nogil:
    """Move `trial`, after a step of this length along the edge, onto the edge."""
    cdef Index axis = steepest_axis(d, d.bundle.edge)
    cdef double base = base_length(d, length) * unit(d.oracle, d.here.x, axis), value
    copy(d.model.n, d.trial.x, d.bundle.probe.x)
    value = crossing(d, axis, copysign(base, d.bundle.edge[axis]), SHARP * base)
    if isfinite(value):
        d.trial.x[axis] = value
    return isfinite(value) and evaluate_values(d.oracle, &d.trial)


cdef bint add_edge_cut(Descent* d) noexcept nogil:
    """Linearise the edge beside `trial`, and put `trial` on it. `edge` must point outwards, and is
    replaced by the normal."""
    cdef Index n = d.model.n, axis, i, side
    cdef const double* x = d.trial.x
    cdef double* edge = d.bundle.edge
    cdef double* normal = d.work
    cdef double length = distance_from(d, x), base = base_length(d, length), outward, move, value
    while not pull_to_edge(d, length):
        edge[steepest_axis(d, edge)] = 0
        if edge[steepest_axis(d, edge)] == 0 or d.oracle.halt != RUNNING:
            return False
    axis = steepest_axis(d, edge)
    outward = copysign(base * unit(d.oracle, d.here.x, axis), edge[axis])
    fill(n, 0, normal)
    normal[axis] = copysign(1, outward)
    for i in range(n):
        for side in range(2 if i != axis else 0):
            copy(n, x, d.bundle.probe.x)
            move = (1 - 2 * side) * base * unit(d.oracle, d.here.x, i)
            if move == 0 or not d.goal.lower[i] <= x[i] + move <= d.goal.upper[i]:
                continue
            d.bundle.probe.x[i] += move
            value = crossing(d, axis, outward, SHARP * fabs(outward))
            if isfinite(value):
                normal[i] = -normal[axis] * (value - x[axis]) / move
                break
    for i in range(n):
        edge[i] = normal[i] * unit(d.oracle, d.here.x, i)
    scaled(n, 1 / size_of(d, normal), normal, add_cut(d, d.sp.k, x, 0, base))
    return d.oracle.halt == RUNNING
