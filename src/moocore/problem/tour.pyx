"""Directions for differences within kept linear constraints that leave no interior.

Inequalities can amount to an equality, as x <= 10 y and x >= 0 do while y is held at 0. No probe
along an axis then has room, and the slope to a probe's projection is not that of its variable. So a
tour leaves x by short steps that are projected. Each aims square to all before it, and so opens a
new direction if the region has one on either side. The slopes from x to the tour's places give the
gradient within the region's span. What it lacks would only change the multipliers.
"""

# The share of a step that has to be new. Less than the first costs a digit, and is taken only once
# every axis has been tried. Less than the second could be the projection's rounding.
cdef double NEW_SHARES[2]
NEW_SHARES = [0.1, 1e-5]

cdef struct Tour:
    Index count  # of the directions so far, which are orthonormal in units
    Index turn  # n times the place in NEW_SHARES, plus the axis to try
    double* units  # (n,): zero for a fixed variable
    double* place  # (n,)
    double* trial  # (n,)
    double* dual  # (n,): a gradient with no slope to the earlier places, and 1 to this one
    double gain  # the length of the new part of the last step, in units


cdef bint needs_tour(Oracle* oracle, const double* x, double step) noexcept nogil:
    cdef const Region* region = &oracle.region
    return region.kept and region.basis != NULL and not find_room(oracle, x, step, region.work)


cdef Tour open_tour(Oracle* oracle, const double* x) noexcept nogil:
    cdef const Model* model = oracle.model
    cdef Index n = model.n, i
    cdef double* work = oracle.region.work
    cdef Tour tour = Tour(0, 0, work + n, work + 2 * n, work, work + 3 * n, 0)
    for i in range(n):
        tour.units[i] = difference_unit(oracle, x, i) * (model.lower[i] < model.upper[i])
    copy(n, x, tour.place)
    return tour


cdef double try_axis(Oracle* oracle, Tour* tour, Index axis, double step) noexcept nogil:
    """Step to `trial` along what the directions leave of an axis. Returns the length of the step's
    new part, whose direction is then next in the basis."""
    cdef const Model* model = oracle.model
    cdef Index n = model.n, i
    cdef double* row = oracle.region.basis + tour.count * n
    cdef double* moved = tour.dual
    fill(n, 0, row)
    row[axis] = tour.units[axis] > 0
    if not extend_basis(n, tour.count, oracle.region.basis):
        return 0
    for i in range(n):
        tour.trial[i] = tour.place[i] + step * tour.units[i] * row[i]
        tour.trial[i] = clip(tour.trial[i], model.lower[i], model.upper[i])
    move_to_nearest(oracle, tour.trial)
    for i in range(n):
        moved[i] = (tour.trial[i] - tour.place[i]) / tour.units[i] if tour.units[i] else 0
    scaled(n, 1 / fabs(step), moved, row)
    if not extend_basis(n, tour.count, oracle.region.basis):
        return 0
    return dot(n, row, moved)


cdef bint move_on(Oracle* oracle, Tour* tour, double step) noexcept nogil:
    """To a place in a new direction. False once there is none."""
    cdef Index n = oracle.model.n, i
    cdef const double* row = oracle.region.basis + tour.count * n
    cdef double least
    while tour.count < n and tour.turn < 2 * n:
        least = NEW_SHARES[tour.turn // n] * step
        tour.gain = try_axis(oracle, tour, tour.turn % n, step)
        if tour.gain < least:
            tour.gain = try_axis(oracle, tour, tour.turn % n, -step)
        if tour.gain >= least:
            for i in range(n):
                tour.dual[i] = row[i] / (tour.gain * tour.units[i]) if tour.units[i] else 0
            copy(n, tour.trial, tour.place)
            tour.count += 1
            return True
        tour.turn += 1
    return False
