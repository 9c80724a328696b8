"""The values at many points, each with its largest violation: new points, or those in the cache."""


cdef double largest_violation(
    const Model* model, const double* x, const double* raw
) noexcept nogil:
    """NaN if a function has failed."""
    cdef double largest = 0, value
    cdef Index i
    if not all_finite(model.n_raw, raw):
        return NAN
    for i in range(model.n_linear):
        largest = larger(largest, linear_violation(model, i, x))
    for i in range(model.n_linear, model.p):
        value = model.sign[i] * raw[model.source[i]]
        largest = larger(largest, violation(model, model.m + i, value - model.limit[i]))
    return largest


cdef void values_at(
    Oracle* oracle, Index count, double* x, double* raw, double* violations
) noexcept nogil:
    """Project the rows of x, and evaluate them as one batch. What was not evaluated is NaN."""
    cdef const Model* model = oracle.model
    cdef Selection every = select(model, 0, model.n_functions)
    cdef Index n = model.n, size = model.n_raw, begin = 0, failures = 0, q
    fill(count * size, NAN, raw)
    for q in range(count + 1):
        if q == count or not (project(oracle, x + q * n) and move_inside(oracle, x + q * n)):
            ask(oracle, &every, VALUES, q - begin, x + begin * n, raw + begin * size)
            begin, failures = q + 1, failures - (q < count and oracle.lattice.count > 0)
    for q in range(count):
        violations[q] = largest_violation(model, x + q * n, raw + q * size)
        failures += violations[q] != violations[q]
    oracle.failures += failures * (oracle.halt == RUNNING)


cdef bint recall(const Cache* cache, const Entry* objectives, double* raw) noexcept nogil:
    """The raw values at an entry of `fun`. False if a constraint has not been called there.

    What workers have brought and no solver has asked for does not count.
    """
    cdef const Model* model = cache.model
    cdef const Entry* entry
    cdef const Table* table
    cdef Index i
    fill(model.n_raw, NAN, raw)
    for i in range(model.n_functions):
        table = table_of(cache, i, 0)
        entry = find(table, key_of(objectives), objectives.hash) if i else <Entry*>objectives
        if entry == NULL or entry.asked == UNASKED:
            return False
        copy(table.result_size, result_of(table, entry), raw + model.functions[i].offset)
        if not all_finite(table.result_size, result_of(table, entry)):
            break
    return True
