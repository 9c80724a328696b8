"""The entry point of the descent methods."""

from ..base.arena cimport arena_close
from ..descent.descent cimport begin, descend, descent_layout
from ..descent.methods cimport method_at
from ..descent.state cimport ALL_OBJECTIVES, Descent, Goal, along_ray, goal_of
from .evaluator cimport allocate
from ..problem.model cimport Model
from ..problem.oracle cimport Oracle, begin_solve, end_solve
from ..problem.units cimport unit
from ..base.status cimport RUNNING, STOPPED, Status
from .trampolines cimport data_of, new_array
from ..base.vectors cimport Index, copy

import numpy as np

DENSE_REMEDY = (
    "This method stores n by n matrices. Use a first-order method: 'projected-gradient', "
    "'steepest', or method=None, which picks one."
)


def methods():
    """For each method's name: its row in the table, its own options, and whether it is dense."""
    table = {}
    while method_at(len(table)) != NULL:
        row = method_at(len(table))
        table[row.name.decode()] = len(table), row.options.decode().split(), row.curvature.dense
    return table


cdef class Observer:
    """A function that the core calls through `notify`, and that may stop the run."""

    def __init__(self, Evaluator evaluator, function):
        self.evaluator, self.function = evaluator, function


cdef void notify(void* observer) noexcept nogil:
    with gil:
        try:
            (<Observer>observer).function()
        except StopIteration:
            (<Observer>observer).evaluator.oracle.halt = STOPPED
        except BaseException as error:
            (<Observer>observer).evaluator.mishap.keep(error)


cdef int apply_settings(Settings* chosen, dict settings) except -1:
    if "tol" in settings:
        chosen.tol = chosen.acceptable = settings["tol"]
    chosen.polish = settings.get("polish", chosen.polish)
    chosen.spread = settings.get("spread", chosen.spread)
    chosen.scale = settings.get("scale", chosen.scale)
    chosen.strict = settings.get("strict", chosen.strict)
    chosen.sigma = settings.get("sigma", chosen.sigma)
    chosen.beta = settings.get("beta", chosen.beta)
    chosen.inexact = settings.get("inexact", chosen.inexact)
    chosen.maxiter = settings.get("maxiter", chosen.maxiter)
    return 0


cdef class Descender:
    """A workspace for any number of solves of one model. `settings` overrides the defaults."""

    def __init__(self, Evaluator evaluator, int method, dict settings):
        self.evaluator = evaluator
        descent_layout(&self.descent, &evaluator.oracle, method, &self.arena)
        remedy = DENSE_REMEDY if self.descent.curvature.dense else "Use fewer variables."
        allocate(&self.arena, remedy)
        descent_layout(&self.descent, &evaluator.oracle, method, &self.arena)
        apply_settings(&self.descent.settings, settings)

    def __dealloc__(self):
        arena_close(&self.arena)

    def point(self):
        """The present (x, fun, jac, weights, theta, nit)."""
        cdef Descent* d = &self.descent
        cdef Index[2] shape = [d.model.functions[0].size, d.model.n]
        return (
            new_array(1, &shape[1], d.here.x),
            new_array(1, shape, d.here.raw),
            new_array(2, shape, d.here.raw_jac),
            new_array(1, shape, d.weights),
            d.theta,
            d.nit,
        )

    def solve(self, x0, observer, anchor=None, scale=None):
        """Solve from x0 and return the status. `observer` is None, or is called after each step.

        With an `anchor` z and a `scale` d, it minimises the largest (f_j - z_j) / d_j.
        """
        cdef const double* start = data_of(x0)
        cdef Status status
        cdef Goal goal = goal_of(self.descent.model, ALL_OBJECTIVES)
        cdef Observer watcher = Observer(self.evaluator, observer)
        if anchor is not None:
            goal = along_ray(self.descent.model, data_of(anchor), data_of(scale))
        self.descent.observe, self.descent.observe_data = NULL, <void*>watcher
        if observer is not None:
            self.descent.observe = notify
        if self.evaluator.compiled:
            with nogil:
                status = descend(&self.descent, start, goal)
        else:
            status = descend(&self.descent, start, goal)
        self.evaluator.finish()
        return <int>status

    def units(self, x):
        """The lengths that a descent from x would measure the variables in."""
        cdef const Model* model = self.descent.model
        cdef Oracle* oracle = self.descent.oracle
        cdef Index i
        units = np.empty(model.n)
        begin(&self.descent, data_of(x))
        for i in range(model.n):
            data_of(units)[i] = unit(oracle, self.descent.here.x, i)
        end_solve(oracle, STOPPED)
        self.evaluator.finish()
        return units

    def solve_many(self, starts):
        """Solve from each row of `starts`, and return (x, fun, weights, theta, nit, status).

        If the run has to end, the result is shorter.
        """
        cdef Index count = len(starts), n = self.descent.model.n
        cdef Index m = self.descent.model.functions[0].size
        cdef Batch batch
        x, fun, weights = np.empty((count, n)), np.empty((count, m)), np.empty((count, m))
        theta, nit, status = np.empty(count), np.empty(count, np.intp), np.empty(count, np.intp)
        batch.starts = data_of(starts)
        batch.x, batch.fun, batch.weights = data_of(x), data_of(fun), data_of(weights)
        batch.theta = data_of(theta)
        batch.nit, batch.status = <Index*>data_of(nit), <Index*>data_of(status)
        self.descent.observe = NULL
        if self.evaluator.compiled:
            with nogil:
                count = solve_batch(&self.descent, &batch, count)
        else:
            count = solve_batch(&self.descent, &batch, count)
        self.evaluator.finish()
        return x[:count], fun[:count], weights[:count], theta[:count], nit[:count], status[:count]


cdef struct Batch:
    const double* starts
    double* x
    double* fun
    double* weights
    double* theta
    Index* nit
    Index* status


cdef Index solve_batch(Descent* d, const Batch* batch, Index count) noexcept nogil:
    """Returns the number of rows that were begun."""
    cdef Index n = d.model.n, m = d.model.functions[0].size, row = 0
    cdef Goal goal = goal_of(d.model, ALL_OBJECTIVES)
    while row < count and d.oracle.halt == RUNNING:
        begin_solve(d.oracle, row)
        batch.status[row] = end_solve(d.oracle, descend(d, batch.starts + row * n, goal))
        copy(n, d.here.x, batch.x + row * n)
        copy(m, d.here.raw, batch.fun + row * m)
        copy(m, d.weights, batch.weights + row * m)
        batch.theta[row], batch.nit[row] = d.theta, d.nit
        row += 1
    d.oracle.calibrated = False
    return row
