"""Tell a model that has stopped working from a region where it fails: try a good point again."""

cdef enum:
    TRIES = 8  # a model that crashes in a third of its calls fails them all once in 6,000 tests


cdef bint passes(Oracle* oracle) noexcept nogil:
    """At the good point, past the cache. The functions are called in their usual order."""
    cdef double* values = oracle.outage.good + oracle.model.n
    cdef const Function* function
    cdef Index i
    if oracle.calls[0] >= oracle.maxfev:
        oracle.halt = MAXFEV
        return False
    oracle.calls[0] += 1
    for i in range(oracle.outage.function + 1):
        function = oracle.model.functions + i
        function.value.kernel(function.value.data, 1, oracle.outage.good, NULL, values)
        if oracle.halt != RUNNING or not all_finite(function.size, values):
            return False
    return True


cdef bint is_working(Oracle* oracle) noexcept nogil:
    """After a streak of failures. An outage halts the run as NOT_FINITE."""
    cdef int _try
    oracle.outage.streak = 0
    for _try in range(TRIES * oracle.outage.has_good):
        if oracle.halt != RUNNING or passes(oracle):
            return oracle.halt == RUNNING
    if oracle.outage.has_good and oracle.halt == RUNNING:
        oracle.halt = NOT_FINITE
    return oracle.halt == RUNNING
