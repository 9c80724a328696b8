"""A model of the core, built from the checked problem that the Python layer hands over."""

from cpython.exc cimport PyErr_CheckSignals

from ..base.arena cimport arena_close, arena_open
from ..problem.differences cimport jacobian
from ..problem.calls cimport call
from ..problem.model cimport Callable, Function, complete_model, model_init
from ..problem.oracle cimport oracle_layout, start_run
from ..base.status cimport RUNNING, STOPPED
from .trampolines cimport Compiled, Trampoline, data_of
from ..base.vectors cimport Index

import numpy as np

from .conversion import MAX_WORKSPACE, check_size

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
            evaluator.oracle.halt = STOPPED
    except BaseException as error:
        evaluator.mishap.keep(error)


cdef void poll(void* evaluator) noexcept nogil:
    """Let Ctrl-C in: compiled callbacks run no bytecode that would."""
    check_signals(evaluator)


cdef class Evaluator:
    """The model of one run, and its counts. It belongs to one thread.

    `functions` holds (size, value, jac, hess, jac_scheme, hess_scheme) for the objectives and each
    nonlinear constraint, with trampolines or None. `rows` is (linear, limit, sign, source,
    equality). All arrays are C-contiguous and of the model's types. `cancelled` may be set to a
    function that is asked now and then whether to stop.
    """

    def __init__(self, lower, upper, functions, rows, projections, cone, maxfev, maxtime):
        cdef Model* model = &self.model
        cdef Function* function
        cdef Trampoline trampoline
        cdef Callable* slots[3]
        cdef Index i, slot
        linear, limit, sign, source, equality = rows
        self.kept = (lower, upper, functions, rows, projections, cone)
        model_init(model, len(lower), functions[0][0] if cone is None else len(cone))
        self.mishap = Mishap()
        self.mishap.oracle = &self.oracle
        model.lower, model.upper = data_of(lower), data_of(upper)
        model.cone = NULL if cone is None else data_of(cone)
        model.p, model.n_linear, model.linear = len(limit), len(linear), data_of(linear)
        model.limit, model.sign = data_of(limit), data_of(sign)
        model.source, model.equality = <Index*>data_of(source), <signed char*>data_of(equality)
        model.n_functions, model.n_sets = len(functions), len(projections)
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
                    trampoline.index, trampoline.order = i, slot
                    trampoline.attach(self.mishap, slots[slot])
                    self.compiled &= isinstance(trampoline, Compiled)
        for i, trampoline in enumerate(projections):
            trampoline.index = -1
            trampoline.attach(self.mishap, &model.projections[i])
        complete_model(model)
        oracle_layout(&self.oracle, model, &self.arena)
        allocate(&self.arena, "Use fewer variables or constraints.")
        oracle_layout(&self.oracle, model, &self.arena)
        start_run(&self.oracle, maxfev, maxtime)
        self.oracle.poll, self.oracle.owner = poll, <void*>self

    def __dealloc__(self):
        arena_close(&self.arena)

    cdef int finish(self) except -1:
        """Raise the exception that ended the last call into the core, if one did."""
        return self.mishap.rethrow()

    @property
    def counts(self):
        """The evaluations so far of `fun`, `jac` and `hess`."""
        return self.oracle.calls[0], self.oracle.calls[1], self.oracle.calls[2]

    @property
    def failures(self):
        """The number of points at which a value was not finite."""
        return self.oracle.failures

    @property
    def halt(self):
        """The status that has ended the run, or None."""
        return None if self.oracle.halt == RUNNING else <int>self.oracle.halt

    def stop(self):
        """End the run: nothing more is evaluated."""
        self.oracle.halt = STOPPED

    def add_counts(self, nfev, njev, nhev, failures):
        """Count evaluations that were made elsewhere."""
        self.oracle.calls[0] += nfev
        self.oracle.calls[1] += njev
        self.oracle.calls[2] += nhev
        self.oracle.failures += failures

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
                &self.oracle, function, data_of(x), data_of(value), data_of(out), data_of(noise)
            )
        else:
            call(
                &self.oracle, &function.hess if order else &function.value, 1, data_of(x), NULL,
                data_of(out),
            )
        self.finish()
        return out
