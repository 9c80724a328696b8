from ..base.heap cimport Heap, Pile, vector
from ..base.vectors cimport Index
from ..problem.oracle cimport Oracle

cdef struct History:
    Heap* heap
    Oracle* oracle
    Pile rows  # the violation, the call, x and the raw values
    long long first  # the number of the oldest record that is still held

cdef struct Record:
    double violation  # the largest, or NaN if a function failed
    double call  # how many had been asked for with it, or 0 if it was only in a log
    const double* x
    const double* raw  # the objectives, then the constraints' own values

cdef void open_history(History* history, Heap* heap, Oracle* oracle) noexcept nogil
cdef void note(
    History* history, const double* x, const double* raw, double violation
) noexcept nogil
cdef void bound_history(History* history) noexcept nogil


cdef inline long long history_end(const History* history) noexcept nogil:
    """The number that the next record will get. A reader keeps it as its cursor."""
    return history.first + history.rows.count


cdef inline Record record_at(const History* history, long long number) noexcept nogil:
    """Its addresses hold until the next record is made."""
    cdef const double* row = vector(&history.rows, number - history.first)
    return Record(row[0], row[1], row + 2, row + 2 + history.oracle.model.n)
