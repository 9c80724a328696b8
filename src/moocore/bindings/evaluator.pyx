"""A model of the core, built from the checked problem that the Python layer hands over."""

from cpython.exc cimport PyErr_CheckSignals

from ..base.arena cimport arena_close, arena_open
from ..problem.differences cimport jacobian
from ..problem.model cimport Callable, Function, call, model_init, model_layout
from ..base.status cimport RUNNING, STOPPED
from .trampolines cimport Compiled, Trampoline, data_of
from ..base.vectors cimport Index

import numpy as np

from .conversion import MAX_WORKSPACE, check_size

cdef extern from *:
    """
    #include <time.h>
    static double moo_seconds(void) {
        struct timespec now;
        timespec_get(&now, TIME_UTC);
        return (double) now.tv_sec + 1e-9 * (double) now.tv_nsec;
    }
    """
    double moo_seconds() noexcept nogil

cdef double POLL_SECONDS = 0.05
cdef size_t MAX_BYTES = MAX_WORKSPACE


cdef int allocate(Arena* arena, str remedy) except -1:
    """Open an arena that has been counted, unless it is beyond the size limit."""
    cdef size_t size = arena.used
    if size > MAX_BYTES:
        check_size(size, remedy)
    if not arena_open(arena):
        raise MemoryError(f"could not allocate a workspace of {size / 2**30:.1f} GiB. {remedy}")
    return 0


cdef void check_signals(void* data) noexcept with gil:
    cdef Evaluator evaluator = <Evaluator>data
    try:
        PyErr_CheckSignals()
        if evaluator.cancelled is not None and evaluator.cancelled():
            evaluator.model.halt = STOPPED
    except BaseException as error:
        evaluator.mishap.keep(error)


cdef void poll(void* data) noexcept nogil:
    """Let Ctrl-C in, now and then: compiled callbacks run no bytecode that would."""
    cdef Poller* poller = <Poller*>data
    cdef double now
    poller.countdown -= 1
    if poller.countdown > 0:
        return
    # Reading the clock costs as much as a small callback, so quick calls skip it.
    now = moo_seconds()
    poller.countdown = 16 if 0 <= now - poller.last < 1e-4 else 1
    poller.last = now
    if not poller.due - 2 * POLL_SECONDS < now < poller.due:
        poller.due = now + POLL_SECONDS
        check_signals(poller.evaluator)


cdef class Evaluator:
    """The model of one run, and its counts. It belongs to one thread.

    `functions` holds (size, value, jac, hess, jac_scheme, hess_scheme) for the objectives and each
    nonlinear constraint, with trampolines or None. `rows` is (linear, limit, sign, source,
    equality). All arrays are C-contiguous and of the model's types. `cancelled` may be set to a
    function that is asked now and then whether to stop.
    """

    def __init__(self, lower, upper, functions, rows, projections, cone, maxfev):
        cdef Model* model = &self.model
        cdef Function* function
        cdef Trampoline trampoline
        cdef Callable* slots[3]
        cdef Index i, slot
        linear, limit, sign, source, equality = rows
        self.kept = (lower, upper, functions, rows, projections, cone)
        model_init(model, len(lower), functions[0][0] if cone is None else len(cone))
        self.mishap = Mishap()
        self.mishap.model = model
        model.lower, model.upper = data_of(lower), data_of(upper)
        model.cone = NULL if cone is None else data_of(cone)
        model.p, model.n_linear, model.linear = len(limit), len(linear), data_of(linear)
        model.limit, model.sign = data_of(limit), data_of(sign)
        model.source, model.equality = <Index*>data_of(source), <signed char*>data_of(equality)
        model.n_functions, model.n_sets = len(functions), len(projections)
        model.maxfev = maxfev
        model.poll, model.poll_data = poll, &self.poller
        self.poller.evaluator, self.poller.due = <void*>self, moo_seconds() + POLL_SECONDS
        self.compiled = not projections
        self.description = bytearray(
            model.n_functions * sizeof(Function) + model.n_sets * sizeof(Callable)
        )
        model.functions = <Function*><char*>self.description
        model.projections = <Callable*>(model.functions + model.n_functions)
        for i, entry in enumerate(functions):
            function = &model.functions[i]
            function.size, function.jac_scheme, function.hess_scheme = entry[0], entry[4], entry[5]
            function.vectorized = (<Trampoline?>entry[1]).vectorized
            function.weighted = entry[3] is not None and (<Trampoline?>entry[3]).n_weights > 0
            slots = [&function.value, &function.jac, &function.hess]
            for slot in range(3):
                trampoline = entry[1 + slot]
                if trampoline is not None:
                    trampoline.attach(self.mishap, slots[slot])
                    self.compiled &= isinstance(trampoline, Compiled)
        for i, trampoline in enumerate(projections):
            trampoline.attach(self.mishap, &model.projections[i])
        model_layout(model, &self.arena)
        allocate(&self.arena, "Use fewer variables or constraints.")
        model_layout(model, &self.arena)

    def __dealloc__(self):
        arena_close(&self.arena)

    cdef int finish(self) except -1:
        """Raise the exception that ended the last call into the core, if one did."""
        return self.mishap.rethrow()

    @property
    def counts(self):
        """The evaluations so far of `fun`, `jac` and `hess`."""
        cdef Function* objectives = self.model.functions
        return objectives.value.calls, objectives.jac.calls, objectives.hess.calls

    @property
    def failures(self):
        """The number of points at which a value was not finite."""
        return self.model.failures

    @property
    def halt(self):
        """The status that has ended the run, or None."""
        return None if self.model.halt == RUNNING else <int>self.model.halt

    def stop(self):
        """End the run: nothing more is evaluated."""
        self.model.halt = STOPPED

    def add_counts(self, nfev, njev, nhev, failures):
        """Count evaluations that were made elsewhere."""
        self.model.functions.value.calls += nfev
        self.model.functions.jac.calls += njev
        self.model.functions.hess.calls += nhev
        self.model.failures += failures

    def evaluate(self, Index index, int order, x):
        """At one point, a function's values (order 0), Jacobian (1) or Hessians (2).

        A missing Jacobian is differenced. Missing or weighted Hessians give None.
        """
        cdef Function* function = &self.model.functions[index]
        if order == 2 and (function.hess.kernel == NULL or function.weighted):
            return None
        out = np.full((function.size, *[self.model.n] * order), np.nan)
        if order == 1:
            value, noise = self.evaluate(index, 0, x), np.empty(function.size)
            jacobian(
                &self.model, function, data_of(x), data_of(value), data_of(out), data_of(noise)
            )
        else:
            call(
                &self.model, &function.hess if order else &function.value, 1, data_of(x), NULL,
                data_of(out),
            )
        self.finish()
        return out
