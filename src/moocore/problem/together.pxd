cdef struct Together:  # solves that do not depend on each other
    Oracle* oracle
    Index count
    Status (*solve)(Together* batch, Index row) noexcept nogil  # it keeps its own results
    void* data
    const long long* allowances  # NULL, or the new calls of `fun` that each may ask for
    bint may_wait  # whether a solve can be run again
    Index* statuses  # (count,)
    bint repeating

cdef Index solve_together(Together* batch) noexcept nogil


cdef inline bint is_setback(const Together* batch) noexcept nogil:
    """Whether the run has ended in a repetition, which then got less far than the one before."""
    cdef Status halt = batch.oracle.halt
    return batch.repeating and halt not in (RUNNING, WAITING, MAXFEV)
