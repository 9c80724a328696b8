cdef enum:
    # Failed calls in a row. A test after so many costs a failing region 4% more calls.
    STREAK = 24

cdef bint is_working(Oracle* oracle) noexcept nogil


cdef inline void note_outcome(
    Oracle* oracle, Index index, const double* x, const double* values
) noexcept nogil:
    """Of a call of a function's values."""
    if not all_finite(oracle.model.functions[index].size, values):
        oracle.outage.streak += oracle.outage.is_watched
        oracle.outage.function = index
    elif index >= oracle.outage.function:
        oracle.outage.streak = 0
        if not oracle.outage.has_good and index + 1 == oracle.model.n_functions:
            oracle.outage.has_good = True
            copy(oracle.model.n, x, oracle.outage.good)
