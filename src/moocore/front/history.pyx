"""Every point that the run has evaluated, once each and in order, with all its values.

The order is that of one worker. Difference probes stay in the oracle's cache alone.
"""

from ..base.heap cimport push, vectors_of
from ..base.vectors cimport copy
from ..problem.cache cimport Cache, Entry, Table, find, hash_of, table_of

cdef enum:
    MAX_BYTES = 1 << 26  # 64 MiB holds 300,000 records in 25 variables


cdef void open_history(History* history, Heap* heap, Oracle* oracle) noexcept nogil:
    history[0] = History(heap, oracle, vectors_of(2 + oracle.model.n + oracle.model.n_raw), 0)


cdef void note(
    History* history, const double* x, const double* raw, double violation
) noexcept nogil:
    """Append a record, unless the point has one or the run ended before its call."""
    cdef Index n = history.oracle.model.n
    cdef const Table* table = table_of(<Cache*>history.oracle.cache, 0, 0)
    cdef Entry* entry = find(table, x, hash_of(n, x))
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
    if rows.count * rows.size > MAX_BYTES:
        history.first, rows.count = history.first + half, rows.count - half
        copy(rows.count * rows.size // sizeof(double), vector(rows, half), vector(rows, 0))
