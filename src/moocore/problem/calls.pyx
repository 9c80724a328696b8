"""The calls of the user's functions."""

from ..base.status cimport MAXFEV, RUNNING
from .oracle cimport is_running


cdef bint spend(Oracle* oracle, const Callable* target, Index count) noexcept nogil:
    """Count `count` evaluations that are about to be made. False if the run has to end first."""
    if not is_running(oracle):
        return False
    if target == &oracle.model.functions[0].value:
        if count > oracle.maxfev - oracle.calls[0]:
            oracle.halt = MAXFEV
            return False
        oracle.calls[0] += count
        oracle.asked += count
    oracle.calls[1] += count * (target == &oracle.model.functions[0].jac)
    oracle.calls[2] += count * (target == &oracle.model.functions[0].hess)
    return True


cdef bint call(
    Oracle* oracle, const Callable* target, Index count, const double* x, const double* weights,
    double* out,
) noexcept nogil:
    """Evaluate at `count` points. False, with `out` undefined, once the run has to end."""
    if spend(oracle, target, count):
        target.kernel(target.data, count, x, weights, out)
    return oracle.halt == RUNNING
