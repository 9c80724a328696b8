"""Differences of noisy functions, along directions that are conjugate for a model of curvature.

Steps along the axes must be short enough for the stiffest direction, and noise then hides the
slope along a valley. With a metric M = L L', the directions here are the columns of L^-T. Each is
as long as its own curvature allows, so the error of a Newton step does not depend on the
conditioning (Coope, A Conjugate Direction Implementation of the BFGS Algorithm with Automatic
Scaling, 1987). The second differences along them test the model for free.
"""

from libc.math cimport isfinite, sqrt

from ..base.lapack cimport cholesky, solve_upper
from ..base.vectors cimport axpy, clip, fill, larger, scaled, smaller
from .calls cimport PROBES, ask, go_on, settle
from .model cimport Model
from .oracle cimport probe_group
from .units cimport unit

# Where the model is flat, a direction is at most this many of the steps along an axis, and at most
# a tenth of the box or one unit.
cdef double LONGEST = 300
cdef double MARGIN = 2  # so that the sum of two directions is still within the bounds


cdef bint build_frame(
    const Oracle* oracle, Frame* frame, const double* x, const double* curvature, double change
) noexcept nogil:
    """Choose directions d with d' curvature d = change, or shorter ones that keep to the bounds."""
    cdef const Model* model = oracle.model
    cdef Index n = model.n, i, c
    cdef double* metric = frame.factor
    cdef double longest, near
    scaled(n * n, 1 / change, curvature, metric)
    for i in range(n):
        longest = smaller(LONGEST * oracle.noise_step, 1) * unit(oracle, x, i)
        longest = smaller(longest, 0.1 * (model.upper[i] - model.lower[i]))
        near = smaller(model.upper[i] - x[i], x[i] - model.lower[i])
        metric[i * n + i] = metric[i * n + i] + 1 / (longest * longest) if longest > 0 else 1
        if near * near * metric[i * n + i] > 1 and longest > 0:
            frame.ways[i] = BOTH_WAYS
            metric[i * n + i] += (MARGIN / near) ** 2
            continue
        frame.ways[i] = INWARDS if longest > 0 else NO_WAY
        for c in range(n):
            if c != i:
                metric[i * n + c] = metric[c * n + i] = 0
    if not cholesky(n, metric):
        return False
    for i in range(n):
        fill(i, 0, metric + i * n)
        if frame.ways[i] == INWARDS and model.upper[i] - x[i] < x[i] - model.lower[i]:
            metric[i * n + i] *= -1
    return True


cdef void frame_direction(Index n, const Frame* frame, Index c, double* out) noexcept nogil:
    fill(n, 0, out)
    out[c] = frame.ways[c] != NO_WAY
    solve_upper(n, frame.factor, out)


cdef bint difference_in_frame(
    Oracle* oracle, const Selection* chosen, const double* x, const double* value, double* out,
    double* noise,
) noexcept nogil:
    """As `difference_jacobian`, in the oracle's frame, whose `bends` it sets."""
    cdef const Model* model = oracle.model
    cdef Frame* frame = oracle.frame
    cdef Index n = model.n, size = chosen.size, group = probe_group(model), start = 0, c, i, j
    cdef double* values = oracle.scratch + 2 * group * n
    cdef double* point
    cdef double first, second, slope, bend, twice, steepest = 0
    cdef bint finite = True
    while start < n:
        group = min(group, n - start)
        for c in range(start, start + group):
            point = oracle.scratch + 2 * (c - start) * n
            twice = 2 if frame.ways[c] == INWARDS else -1
            frame_direction(n, frame, c, point)
            for i in range(n):
                point[n + i] = clip(x[i] + twice * point[i], model.lower[i], model.upper[i])
                point[i] = clip(x[i] + point[i], model.lower[i], model.upper[i])
        if not ask(oracle, chosen, PROBES, 2 * group, oracle.scratch, values) and not go_on(oracle):
            return False
        for j in range(size):
            if noise[j] >= 0:
                continue
            fill(n if start == 0 else 0, 0, out + j * n)
            for c in range(start, start + group):
                first = values[2 * (c - start) * size + j] - value[j]
                second = values[(2 * (c - start) + 1) * size + j] - value[j]
                bend = second - 2 * first if frame.ways[c] == INWARDS else first + second
                slope = first - 0.5 * bend
                if not isfinite(bend):  # the model fails on one side
                    slope = first if isfinite(first) or frame.ways[c] == INWARDS else -second
                    bend, finite = 0, finite and isfinite(slope)
                frame.bends[c * model.n_raw + chosen.offset + j] = bend
                axpy(n, slope * (frame.ways[c] != NO_WAY), frame.factor + c * n, out + j * n)
        start += group
    for i in range(n):
        slope = 0
        for c in range(i + 1):
            slope += frame.factor[c * n + i] ** 2
        steepest = larger(steepest, sqrt(slope) * unit(oracle, x, i))
    for j in range(size):
        if noise[j] < 0:
            noise[j] = steepest * oracle.noise[chosen.offset + j]
    return settle(oracle) and finite
