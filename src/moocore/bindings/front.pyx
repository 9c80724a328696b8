"""The entry point of `pareto_front`."""

from libc.math cimport NAN

from ..base.status cimport RAISED, Status
from ..base.vectors cimport Index, copy
from ..front.engine cimport (
    Commission, Engine, close_engine, find_front, has_no_minimum, open_engine,
)
from ..front.jobs cimport Job
from ..front.layer cimport member, size_of
from ..front.node cimport Node, is_certified
from ..front.outcome cimport loudest
from ..front.rays cimport dense_backend
from ..front.runner cimport Backend
from .descent cimport Descender, Observer, notify
from .evaluator cimport Evaluator
from .points cimport Sampler
from .trampolines cimport data_of, new_array

import numpy as np


cdef inline object array_or_none(Index size, const double* source):
    return None if source == NULL else new_array(1, &size, source)


cdef Status solve_large(
    Backend* backend, const Job* job, Node* node, double* spare
) noexcept with gil:
    cdef FrontEngine owner = <FrontEngine>backend.data
    cdef Index n = owner.evaluator.model.n, m = owner.evaluator.model.m
    copy(n, job.x, node.x)
    copy(n, job.x, node.guide)
    try:
        found = owner.solver.solve(
            new_array(1, &n, job.x), array_or_none(m, job.anchor), array_or_none(m, job.scale),
            array_or_none(backend.memory_size, job.memory), job.polish > 0,
        )
        x, fun, weights, memory = (
            np.ascontiguousarray(part, float)
            for part in (found.x, found.fun, found.weights, found.memory)
        )
        copy(n, data_of(x), node.x)
        copy(n, data_of(x), node.guide)
        copy(m, data_of(fun), node.fun)
        copy(m, data_of(weights), node.weights)
        copy(backend.memory_size, data_of(memory), spare)
        node.theta, node.nit, node.feasible = found.theta, found.nit, found.feasible
        node.memory = spare
        copy(m, owner.evaluator.oracle.noise, node.noise)
        return <Status><int>found.status
    except BaseException as error:
        owner.evaluator.mishap.keep(error)
        return RAISED


cdef void measure_large(Backend* backend, const double* x, double* units) noexcept with gil:
    cdef FrontEngine owner = <FrontEngine>backend.data
    cdef Index n = owner.evaluator.model.n
    try:
        found = np.ascontiguousarray(owner.solver.units(new_array(1, &n, x)), float)
        copy(n, data_of(found), units)
    except BaseException as error:
        owner.evaluator.mishap.keep(error)


cdef double violation_large(Backend* backend, const double* x) noexcept with gil:
    cdef FrontEngine owner = <FrontEngine>backend.data
    try:
        return owner.solver.violation(new_array(1, &owner.evaluator.model.n, x))
    except BaseException as error:
        owner.evaluator.mishap.keep(error)
        return NAN


cdef class FrontEngine:
    """One run. `solver` is a `Descender`, or the large path's `LargeRaySolver`.

    `given` are starts within the bounds. `log_floors` is None, or has for each objective 0, or the
    share of its size at which its logarithmic axis turns linear.
    """

    cdef Engine engine
    cdef Evaluator evaluator
    cdef object solver
    cdef object kept

    def __cinit__(
        self, Evaluator evaluator not None, solver, Sampler sampler not None, given, Index n_points,
        Index n_starts, log_floors, dict settings, bint exact,
    ):
        cdef Backend backend
        self.evaluator, self.solver, self.kept = evaluator, solver, (sampler, given, log_floors)
        if isinstance(solver, Descender):
            backend = dense_backend(&(<Descender>solver).descent)
        else:
            backend = Backend(
                <void*>self, solve_large, measure_large, NULL, NULL, solver.memory_size, True,
                False, NULL, False,
            )
            if solver.has_constraints:
                backend.violation = violation_large
        cdef Commission commission = Commission(
            &evaluator.oracle, backend, &sampler.sequence, len(given), data_of(given), n_points,
            n_starts, settings.get("tol", 0), NULL,
            "maxfev" in settings, exact, NULL, NULL, False,
        )
        if log_floors is not None:
            commission.log_floors = data_of(log_floors)
        open_engine(&self.engine, &commission)

    def __dealloc__(self):
        if self.engine.commission.oracle != NULL:
            close_engine(&self.engine)

    def run(self, observer=None, bint shows_points=False):
        """Returns the status, the cause of an incomplete front or 0, and whether a search was still
        gaining. `observer` is called after each turn, and may ask for `points` if it `shows` them.
        """
        cdef Engine* engine = &self.engine
        cdef Observer watcher = Observer(self.evaluator, observer)
        cdef bint done
        if observer is not None:
            engine.commission.observe, engine.commission.owner = notify, <void*>watcher
            engine.commission.shows_points = shows_points
        if self.evaluator.compiled:
            with nogil:
                done = find_front(engine)
        else:
            done = find_front(engine)
        self.evaluator.finish()
        if not done:
            raise MemoryError("could not allocate the front. Lower n_points or options['maxfev']")
        return <int>engine.verdict.status, <int>engine.verdict.cause, engine.verdict.gaining

    def points(self):
        """(x, fun, weights, theta, nit, certified, feasible) of the result, or the best so far."""
        cdef Index count = self.engine.points.count, row
        cdef Index n = self.evaluator.model.n, m = self.evaluator.model.m
        cdef const Node* node
        x, fun, weights = np.empty((count, n)), np.empty((count, m)), np.empty((count, m))
        theta, nit = np.empty(count), np.empty(count, np.intp)
        certified, feasible = np.empty(count, bool), np.empty(count, bool)
        for row in range(count):
            node = self.engine.points.nodes[row]
            copy(n, node.x, data_of(x) + row * n)
            copy(m, node.fun, data_of(fun) + row * m)
            copy(m, node.weights, data_of(weights) + row * m)
            data_of(theta)[row], (<Index*>data_of(nit))[row] = node.theta, node.nit
            (<signed char*>data_of(certified))[row] = is_certified(node)
            (<signed char*>data_of(feasible))[row] = node.feasible
        return x, fun, weights, theta, nit, certified, feasible

    @property
    def noise(self):
        """The largest levels of the points."""
        levels = np.empty(self.evaluator.model.m)
        loudest(&self.engine.archive, self.engine.points, data_of(levels))
        return levels

    @property
    def n_points(self):
        return self.engine.points.count

    @property
    def n_nodes(self):
        return size_of(&self.engine.archive.nodes)

    @property
    def n_certified(self):
        cdef Index count = 0, row
        for row in range(size_of(&self.engine.archive.nodes)):
            count += is_certified(member(&self.engine.archive.nodes, row))
        return count

    @property
    def ranges(self):
        """Of the objectives on the front."""
        return new_array(1, &self.evaluator.model.m, self.engine.archive.axes.scale)

    @property
    def spacing(self):
        """In ranges: roughly that of the result."""
        return self.engine.archive.spacing

    @property
    def unbounded(self):
        """The objectives of which no minimum was found."""
        return [j for j in range(self.evaluator.model.m) if has_no_minimum(&self.engine, j)]
