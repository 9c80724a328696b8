cdef enum Need:
    VALUES = 0  # these three are the order of the derivative
    JACOBIANS = 1
    HESSIANS = 2
    PROBES = 3  # values for a difference

cdef struct Selection:  # of the model's functions, to be called one after the other at each point
    Index first
    Index last  # one beyond
    const signed char* wanted  # NULL, or (n_functions,): the others' results are NaN
    Index offset  # of the first one's raw values
    Index size  # the number of values from first to last

cdef bint spend(Oracle* oracle, Index index, int order, Index count) noexcept nogil
cdef Entry* keep(
    Oracle* oracle, Index index, int order, const double* key, const double* result
) noexcept nogil
cdef bint request(Oracle* oracle, Index index, int order, const double* x) noexcept nogil
cdef bint ask(
    Oracle* oracle, const Selection* chosen, Need need, Index count, const double* x, double* out
) noexcept nogil
cdef bint ask_sparse(
    Oracle* oracle, SparseNeed need, const double* x, const double* weights, Sparse** out
) noexcept nogil
cdef void answer_requests(Oracle* oracle) noexcept nogil
cdef bint begin_gathering(Oracle* oracle) noexcept nogil
cdef void end_gathering(Oracle* oracle) noexcept nogil
cdef void forget_gathered(Oracle* oracle) noexcept nogil


cdef inline Selection select(const Model* model, Index first, Index last) noexcept nogil:
    cdef Selection chosen
    chosen.first, chosen.last, chosen.wanted = first, last, NULL
    chosen.offset = model.functions[first].offset
    chosen.size = model.functions[last - 1].offset + model.functions[last - 1].size - chosen.offset
    return chosen


cdef inline bint go_on(Oracle* oracle) noexcept nogil:
    """Whether to ask for more that does not depend on the last answers. `settle` must follow."""
    if oracle.halt == WAITING:
        oracle.halt = RUNNING
    return oracle.halt == RUNNING


cdef inline bint settle(Oracle* oracle) noexcept nogil:
    """Whether everything that was asked for has been answered."""
    if oracle.missed and oracle.halt == RUNNING:
        oracle.halt = WAITING
    return oracle.halt == RUNNING
