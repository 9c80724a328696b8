"""Every point that the run has evaluated, once each and in order, with all its values.

The order is that of one worker. Difference probes stay in the oracle's cache alone.
"""

cdef struct Record:
    double violation  # the largest, or NaN if a function failed
    double call  # how many had been asked for with it, or 0 if it was only in a log
    const double* x
    const double* raw  # the objectives, then the constraints' own values

cdef enum:
    HISTORY_BYTES = 1 << 26  # 64 MiB holds 300,000 records in 25 variables


cdef inline long long history_end(const History* history) noexcept nogil:
    """The number that the next record will get. A reader keeps it as its cursor."""
    return history.first + history.rows.count


cdef inline Record record_at(const History* history, long long number) noexcept nogil:
    """Its addresses hold until the next record is made."""
    cdef const double* row = vector(&history.rows, number - history.first)
    return Record(row[0], row[1], row + 2, row + 2 + history.oracle.model.n)


cdef inline Cache* cache_of(const History* history) noexcept nogil:
    return <Cache*>history.oracle.cache


cdef inline Entry* entry_of(const History* history, const double* x) noexcept nogil:
    """NULL unless the cache holds the objectives at x."""
    return find(table_of(cache_of(history), 0, 0), x, hash_of(history.oracle.model.n, x))


cdef void open_history(History* history, Heap* heap, Oracle* oracle) noexcept nogil:
    history[0] = History(heap, oracle, vectors_of(2 + oracle.model.n + oracle.model.n_raw), 0)


cdef void note(
    History* history, const double* x, const double* raw, double violation
) noexcept nogil:
    """Append a record, unless the point has one or the run ended before its call."""
    cdef Index n = history.oracle.model.n
    cdef Entry* entry = entry_of(history, x)
    if entry.listed if entry != NULL else violation != violation:
        return
    if entry != NULL:
        entry.listed = True
    cdef double* row = <double*>push(history.heap, &history.rows)
    row[0], row[1] = violation, history.oracle.asked if entry == NULL else entry.call
    copy(n, x, row + 2)
    copy(history.oracle.model.n_raw, raw, row + 2 + n)


cdef void bound_history(History* history) noexcept nogil:
    """Forget the older half of a history that has grown too large."""
    cdef Pile* rows = &history.rows
    cdef Index half = rows.count // 2
    if rows.count * rows.size > HISTORY_BYTES:
        history.first, rows.count = history.first + half, rows.count - half
        copy(rows.count * rows.size // sizeof(double), vector(rows, half), vector(rows, 0))
