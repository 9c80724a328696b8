"""Solves that advance together, so that their calls can be made in batches.

Each runs until it needs a call that the cache lacks. The calls of all are made at once, and those
that waited are run again from their starts. No result depends on that: see `calls`.
"""

cdef enum:
    # Running solves again costs the square of the rounds. After this many it costs more than the
    # calls of a vectorized function that it saves. A clock must not decide, since such a function
    # may round differently in another batch.
    VECTORIZED_ROUNDS = 16


cdef Index solve_waiting(Together* batch, Index count, bint deferring, Index* begun) noexcept nogil:
    """Run those of the first rows that wait, until the run ends. Returns how many still wait."""
    cdef Oracle* oracle = batch.oracle
    cdef Index waiting = 0, row
    oracle.deferring = deferring
    for row in range(count):
        if batch.statuses[row] == WAITING and oracle.halt == RUNNING:
            begin_solve(oracle, LLONG_MAX if batch.allowances == NULL else batch.allowances[row])
            batch.statuses[row] = end_solve(oracle, batch.solve(batch, row))
            begun[0] = max(begun[0], row + 1)
            waiting += batch.statuses[row] == WAITING
    oracle.deferring = False
    return waiting


cdef Index solve_together(Together* batch) noexcept nogil:
    """Returns the number of rows that were begun, which is all unless the run had to end."""
    cdef Oracle* oracle = batch.oracle
    cdef Cache* cache = <Cache*>oracle.cache
    cdef bint cached = cache != NULL and cache.lasting
    cdef bint vectorized = cached and oracle.model.functions.vectorized
    cdef bint pays = batch.may_wait and (vectorized or (cached and cache.share_out != NULL)), full
    cdef double repeated = 0, busy = cache.busy if cached else 0, clock
    cdef Index begun = 0, rounds = 0, waiting, row
    if cached:
        start_batch(cache)
    for row in range(batch.count):
        batch.statuses[row] = WAITING
    batch.repeating = False
    waiting = solve_waiting(batch, batch.count, pays and batch.count > 1, &begun)
    batch.repeating = True
    while waiting:
        full = count_requests(cache) == 0
        answer_requests(oracle)
        rounds, clock = rounds + 1, seconds()
        pays = (vectorized and rounds < VECTORIZED_ROUNDS) or repeated < cache.busy - busy
        waiting = solve_waiting(batch, begun, pays and waiting > 1 and not full, &begun)
        repeated += seconds() - clock
    for row in range(begun):
        if batch.statuses[row] == WAITING:
            batch.statuses[row] = oracle.halt
    return begun
