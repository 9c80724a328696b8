"""The first node: descend from the best of the given points and a few samples."""

from libc.math cimport INFINITY

from ..base.heap cimport lasting, numbers, vector
from ..base.vectors cimport Index, copy, fill
from .jobs cimport Job, Jobs
from .scene cimport (
    FINISHED, FOLLOWING_UP, Scene, Told, add_point, add_solve, count_nodes, rough_tol,
)
from .sorting cimport sorted_rows
from .space cimport draw

cdef enum:
    SAMPLES = 8  # enough to tell the objectives' sizes, and to start from a fair point
    STARTS = 32  # that may fail to reach a feasible point, before the problem counts as having none

cdef double SHARE = 0.4  # of a budget, for one round of starts

cdef struct Opening:
    double* starts  # NULL until the samples are known, and then the best first
    Index count
    Index used


cdef void propose(void* state, const Scene* scene, Jobs* jobs) noexcept nogil:
    cdef Opening* self = <Opening*>state
    cdef Index i
    cdef Job* job
    # No sample meets the constraints of a large model.
    cdef bint is_constrained = scene.model.sparse != NULL and scene.model.p > 0
    if not scene.space.closed:
        jobs.measure_at = scene.space.given
    elif self.starts == NULL:
        for i in range(scene.space.n_given):
            add_point(scene, jobs, scene.space.given + i * scene.n)
        for _i in range(0 if is_constrained and scene.space.n_given else SAMPLES):
            draw(scene.space, add_point(scene, jobs, NULL))
    elif not count_nodes(scene) and self.used < (STARTS if scene.searchable else 1):
        for _i in range(2 if self.used else 1):
            job = add_solve(scene, jobs, NULL, NULL, rough_tol())
            if self.used < self.count:
                copy(scene.n, self.starts + self.used * scene.n, job.x)
            else:
                draw(scene.space, job.x)
            self.used, jobs.share = self.used + 1, SHARE


cdef void rank_samples(Opening* self, const Scene* scene, const Jobs* jobs) noexcept nogil:
    """By their violations, and then by the sums of their ranks in the objectives."""
    cdef Index count = jobs.points.count, size = scene.model.n_raw, i, j
    cdef double* keys = numbers(scene.heap, 3 * count)
    cdef double* column = keys + 2 * count
    cdef const Index* order
    fill(2 * count, 0, keys)
    for j in range(scene.m):
        for i in range(count):
            keys[2 * i] = jobs.violations[i] if jobs.violations[i] >= 0 else INFINITY
            column[i] = jobs.values[i * size + j] if jobs.violations[i] >= 0 else INFINITY
        order = sorted_rows(scene.heap, count, column, 1, 1)
        for i in range(count):
            keys[2 * order[i] + 1] += i
    order = sorted_rows(scene.heap, count, keys, 2, 2)
    self.count, self.starts = count, <double*>lasting(scene.heap, count * scene.n, sizeof(double))
    for i in range(count):
        copy(scene.n, vector(&jobs.points, order[i]), self.starts + i * scene.n)


cdef Told tell(void* state, const Scene* scene, Jobs* jobs) noexcept nogil:
    if jobs.solves.count:
        jobs.signs += not count_nodes(scene)
        return FINISHED
    if jobs.points.count:
        rank_samples(<Opening*>state, scene, jobs)
    return FOLLOWING_UP


cdef Proposer opening() noexcept nogil:
    return Proposer(sizeof(Opening), propose, NULL, tell)
