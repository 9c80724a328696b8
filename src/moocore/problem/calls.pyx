"""The calls of the user's functions: counted, limited, cached and batched.

Solvers are written as if each call were made on the spot. To batch their calls, the oracle
*defers*: it answers from the cache, lists what that lacks as requests, and halts the solver as
WAITING. The requests of many solves or points are then answered together, by a vectorized function
or by workers, and the same code is run again. It finds the same numbers as if it had never waited,
so batches change no result.

For the same reason, a solve's allowance is not charged by what happens to be in the cache, but for
each call of `fun` that had not been asked for when its batch began.
"""


cdef inline bint is_wanted(const Selection* chosen, Index index) noexcept nogil:
    return chosen.wanted == NULL or chosen.wanted[index]


cdef inline int order_of(Need need) noexcept nogil:
    return 0 if need == PROBES else need


cdef inline Index width_of(Index n, Need need) noexcept nogil:
    """The length of the result for each value of a function."""
    return n if need == JACOBIANS else n * n if need == HESSIANS else 1


cdef inline Cache* cache_in_use(const Oracle* oracle) noexcept nogil:
    cdef Cache* cache = <Cache*>oracle.cache
    return cache if cache != NULL and cache.in_use else NULL


cdef inline Index cost_of(const Oracle* oracle, Index index, int order) noexcept nogil:
    """The calls of `fun` that one call of a callable makes."""
    if index > 0 or order == 2:
        return 0
    if order == 0:
        return 1
    return (oracle.model.n - oracle.lattice.count) * oracle.model.functions.complex_step


cdef inline bint allow(Oracle* oracle, Index cost) noexcept nogil:
    if cost > oracle.allowance:
        oracle.halt, oracle.exhausted = MAXFEV, True
        return False
    oracle.allowance -= cost
    return True


cdef inline bint count_calls(Oracle* oracle, Index index, int order, Index count) noexcept nogil:
    """Count calls that are about to be made. False if they are beyond the budget."""
    cdef Index cost = count * cost_of(oracle, index, order)
    if oracle.outage.streak >= STREAK and index == 0 and not is_working(oracle):
        return False
    if cost > 0 and cost > oracle.maxfev - oracle.calls[0]:
        oracle.halt = MAXFEV
        return False
    oracle.calls[0] += cost
    if index == 0 and order > 0:
        oracle.calls[order] += count
    return True


cdef bint spend(Oracle* oracle, Index index, int order, Index count) noexcept nogil:
    """Account for calls that go past the cache. False if the run or the solve has to end first."""
    cdef Index cost = count * cost_of(oracle, index, order)
    if not (
        is_running(oracle) and allow(oracle, cost) and count_calls(oracle, index, order, count)
    ):
        return False
    oracle.asked += cost
    return True


cdef inline bint invoke(
    Oracle* oracle, Index index, int order, Index count, const double* x, const double* weights,
    double* out,
) noexcept nogil:
    cdef const Function* function = &oracle.model.functions[index]
    cdef const Callable* target = (
        &function.value if order == 0 else &function.jac if order == 1 else &function.hess
    )
    cdef Index q
    target.kernel(target.data, count, x, weights, out)
    if order and oracle.lattice.count:
        q = count * function.size if weights == NULL else 1
        drop_slopes(&oracle.lattice, oracle.model.n, order, q, out)
    for q in range(count if order == 0 and oracle.halt == RUNNING else 0):
        note_outcome(oracle, index, x + q * oracle.model.n, out + q * function.size)
    return oracle.halt == RUNNING


cdef inline bint call_directly(
    Oracle* oracle, Index index, int order, Index count, const double* x, double* out
) noexcept nogil:
    return spend(oracle, index, order, count) and invoke(oracle, index, order, count, x, NULL, out)


cdef Entry* keep_hashed(
    Oracle* oracle, Index index, int order, const double* key, uint64_t hash, const double* result
) noexcept nogil:
    cdef Cache* cache = <Cache*>oracle.cache
    cdef Table* table = table_of(cache, index, order)
    cdef Entry* entry = insert(cache, table, key, hash)
    if entry != NULL:
        copy(table.result_size, result, result_of(table, entry))
    if cache.record != NULL:
        cache.record(oracle.owner, index, order, key, result)
    return entry


cdef Entry* keep(
    Oracle* oracle, Index index, int order, const double* key, const double* result
) noexcept nogil:
    """Cache and record a result, unless its key is known. NULL if out of memory."""
    cdef const Table* table = table_of(<Cache*>oracle.cache, index, order)
    cdef uint64_t hash = hash_of(table.key_size, key)
    cdef Entry* entry = find(table, key, hash)
    return entry if entry != NULL else keep_hashed(oracle, index, order, key, hash, result)


cdef void conclude_call(
    Oracle* oracle, Index index, int order, Index count, const double* x
) noexcept nogil:
    """Keep any Jacobians that came with a call's values, and tell the owner that it is done."""
    cdef Cache* cache = <Cache*>oracle.cache
    cdef const Function* function = &oracle.model.functions[index]
    cdef Index n = oracle.model.n, size = function.size * n, q
    cdef double* jac
    if order == 0 and function.paired:
        jac = reserve(&cache.results, count * size)
        if jac != NULL and invoke(oracle, index, 1, count, x, NULL, jac):
            for q in range(count):
                keep(oracle, index, 1, x + q * n, jac + q * size)
    if cache.returned != NULL:
        cache.returned(oracle.owner)


cdef bint request(Oracle* oracle, Index index, int order, const double* x) noexcept nogil:
    """List a call that is to be made later. False if it is beyond the budget or the memory.

    What a full cache has no room for is left out, for a later round.
    """
    cdef Cache* cache = <Cache*>oracle.cache
    cdef Table* table = requests_of(cache, order)
    cdef Index cost = cost_of(oracle, index, order)
    cdef uint64_t hash = hash_of(table.key_size, x)
    cdef Entry* entry = find(table, x, hash)
    if entry != NULL and result_of(table, entry)[index]:
        return True
    if cost > 0 and cache.requested + cost > oracle.maxfev - oracle.calls[0]:
        oracle.halt = MAXFEV
        return False
    if cache.size + table.count * entry_size(table_of(cache, index, order)) > cache.limit:
        return True
    if entry == NULL:
        entry = insert(cache, table, x, hash)
        if entry == NULL:
            return False
        fill(table.result_size, 0, result_of(table, entry))
    result_of(table, entry)[index] = 1
    cache.requested += cost
    return True


cdef bint answer(
    Oracle* oracle, Index index, Need need, const double* key, double* out
) noexcept nogil:
    """One callable's result at one point, through the cache. False if there is none yet."""
    cdef Cache* cache = <Cache*>oracle.cache
    cdef const Function* function = &oracle.model.functions[index]
    cdef int order = order_of(need)
    cdef Index cost = cost_of(oracle, index, order)
    cdef const Table* table = table_of(cache, index, order)
    cdef uint64_t hash = hash_of(table.key_size, key)
    cdef Entry* entry = find(table, key, hash)
    cdef bint weighted = order == 2 and function.weighted, paired = order == 1 and function.paired
    cdef bint free_of_charge = entry != NULL and 0 < entry.asked <= cache.batch_start
    if not (is_running(oracle) and (free_of_charge or allow(oracle, cost))):
        return False
    if entry != NULL:
        copy(table.result_size, result_of(table, entry), out)
        oracle.calls[1] += paired and entry.asked == UNASKED  # it counts once it is used
    elif oracle.deferring and not (weighted or paired) and request(oracle, index, order, key):
        oracle.missed = True
        return False
    elif oracle.halt == RUNNING and count_calls(oracle, index, order, 1) and invoke(
        oracle, index, order, 1, key, key + oracle.model.n if weighted else NULL, out
    ):
        entry = keep_hashed(oracle, index, order, key, hash, out)
        conclude_call(oracle, index, order, 1, key)
    if entry != NULL:
        cache.clock += 1
        if entry.asked <= UNASKED:
            entry.asked = cache.clock
            oracle.asked += cost
            entry.call = oracle.asked
            if cache.has_log and table == cache.tables:
                cache.reached = max(cache.reached, number_of(table, entry) + 1)
        entry.visited |= need == VALUES
    return oracle.halt == RUNNING


cdef bint has_its_values(Oracle* oracle, Index index, const double* x) noexcept nogil:
    """Where a Jacobian comes with the values, asking for it at a probe is asking for those."""
    cdef const Cache* cache = <const Cache*>oracle.cache
    cdef Index n = oracle.model.n
    cdef const Entry* entry = find(table_of(cache, index, 0), x, hash_of(n, x))
    return (entry != NULL and entry.visited) or answer(oracle, index, PROBES, x, cache.key + n)


cdef inline bint is_worth_keeping(const Oracle* oracle, Index index, int order) noexcept nogil:
    """A large model's Jacobians would fill the cache, and its solves seldom return to a point."""
    cdef const Cache* cache = <const Cache*>oracle.cache
    cdef const Function* function = &oracle.model.functions[index]
    return (
        order == 0 or oracle.model.sparse == NULL or function.paired or function.vectorized
        or cache.record != NULL or cache.share_out != NULL or oracle.deferring
    )


cdef void ask_in_turn(
    Oracle* oracle, const Selection* chosen, Index begin, Need need, const double* x, double* out
) noexcept nogil:
    """The functions from `begin` on, at one point. After one has failed, no other is called."""
    cdef const Model* model = oracle.model
    cdef int order = order_of(need)
    cdef Index width = width_of(model.n, need), size, i
    cdef bint failed = False, answered
    for i in range(chosen.first, chosen.last):
        size = model.functions[i].size * width
        if i < begin:
            answered = True
        elif failed or not is_wanted(chosen, i):
            answered = False
        elif cache_in_use(oracle) != NULL and is_worth_keeping(oracle, i, order):
            answered = order != 1 or not model.functions[i].paired or has_its_values(oracle, i, x)
            answered = answered and answer(oracle, i, need, x, out)
        else:
            answered = call_directly(oracle, i, order, 1, x, out)
        if not answered:
            fill(size, NAN, out)
        elif order == 0 and i + 1 < chosen.last:
            failed = not all_finite(size, out)
        out += size


cdef bint ask(
    Oracle* oracle, const Selection* chosen, Need need, Index count, const double* x, double* out
) noexcept nogil:
    """Evaluate at `count` points, with a row of `out` for each. False if the solver has to halt.

    What was not evaluated is NaN. Hessians must not be weighted. A point outside constraints that
    are to be kept is evaluated at its projection.
    """
    cdef Index n = oracle.model.n, inside = count, q
    for q in range(count if oracle.region.kept else 0):
        inside -= not lies_inside(oracle, x + q * n)
    if inside == count:
        return ask_as_given(oracle, chosen, need, count, x, out)
    cdef Index stride = chosen.size * width_of(n, need)
    cdef double* point = oracle.region.work
    for q in range(count):
        go_on(oracle)
        copy(n, x + q * n, point)
        if not lies_inside(oracle, point):
            move_inside(oracle, point)
        ask_as_given(oracle, chosen, need, 1, point, out + q * stride)
    return settle(oracle)


cdef bint ask_as_given(
    Oracle* oracle, const Selection* chosen, Need need, Index count, const double* x, double* out
) noexcept nogil:
    cdef const Model* model = oracle.model
    cdef Cache* cache = cache_in_use(oracle)
    cdef int order = order_of(need)
    cdef Index n = model.n, width = width_of(n, need)
    cdef Index begin = chosen.first, stride = chosen.size * width, size, q
    cdef bint vectorized = model.functions[begin].vectorized and is_wanted(chosen, begin)
    if cache == NULL and not vectorized and begin + 1 == chosen.last:  # the commonest case, quickly
        for q in range(count):
            if not call_directly(oracle, begin, order, 1, x, out):
                fill((count - q) * stride, NAN, out)
                return False
            x, out = x + n, out + stride
        return True
    if cache != NULL and not oracle.deferring:
        if cache.size > cache.limit:
            shrink(cache)
        if count > 1 and (vectorized or cache.share_out != NULL) and begin_gathering(oracle):
            ask_as_given(oracle, chosen, need, count, x, out)
            end_gathering(oracle)
    elif cache == NULL and vectorized and count > 1:
        size = model.functions[begin].size * width
        if not call_directly(oracle, begin, order, count, x, out):
            fill(count * size, NAN, out)
        if size == stride:
            return oracle.halt == RUNNING
        for q in range(count - 1, 0, -1):
            copy(size, out + q * size, out + q * stride)
        begin += 1
    for q in range(count):
        ask_in_turn(oracle, chosen, begin, need, x + q * n, out + q * stride)
    return settle(oracle)


cdef bint ask_weighted_hessian(
    Oracle* oracle, Index index, const double* x, const double* weights, double* out
) noexcept nogil:
    cdef Cache* cache = cache_in_use(oracle)
    if cache == NULL:
        return spend(oracle, index, 2, 1) and invoke(oracle, index, 2, 1, x, weights, out)
    copy(oracle.model.n, x, cache.key)
    copy(oracle.model.functions[index].size, weights, cache.key + oracle.model.n)
    return answer(oracle, index, HESSIANS, cache.key, out)


cdef bint ask_sparse(
    Oracle* oracle, SparseNeed need, const double* x, const double* weights, Sparse** out
) noexcept nogil:
    """A large model's sparse derivatives. Their sizes are not known, so no cache holds them."""
    cdef const SparseParts* parts = oracle.model.sparse
    if spend(oracle, need != OBJECTIVE_HESSIANS, 1 if need == CONSTRAINT_JACOBIAN else 2, 1):
        parts.kernel(parts.data, need, x, weights, out)
    return oracle.halt == RUNNING


cdef bint call_and_keep(
    Oracle* oracle, Index index, int order, Index count, const double* x
) noexcept nogil:
    """Make one call for the cache. False if it failed at its last point, or was not made."""
    cdef Cache* cache = <Cache*>oracle.cache
    cdef Index size = table_of(cache, index, order).result_size, q
    cdef double* out = reserve(&cache.results, count * size)
    if not (
        out != NULL and is_running(oracle) and count_calls(oracle, index, order, count)
        and invoke(oracle, index, order, count, x, NULL, out)
    ):
        return False
    for q in range(count):
        keep(oracle, index, order, x + q * oracle.model.n, out + q * size)
    cdef bint worked = order > 0 or all_finite(size, out + (count - 1) * size)
    conclude_call(oracle, index, order, count, x)
    return worked


cdef void answer_at_once(Oracle* oracle, int order) noexcept nogil:
    """Answer the requests for vectorized objectives in one call, and strike them off."""
    cdef Cache* cache = <Cache*>oracle.cache
    cdef const Table* requests = requests_of(cache, order)
    cdef const Table* table = table_of(cache, 0, order)
    cdef Index n = oracle.model.n, count = 0, q
    cdef double* x = reserve(&cache.points, requests.count * n)
    cdef const Entry* entry
    cdef const Entry* known
    for q in range(requests.count if x != NULL else 0):
        entry = entry_at(requests, q)
        if result_of(requests, entry)[0]:
            copy(n, key_of(entry), x + count * n)
            result_of(requests, entry)[0] = 0
            count += 1
    if count:
        call_and_keep(oracle, 0, order, count, x)
    for q in range(requests.count if order == 0 and requests.result_size > 1 else 0):
        entry = entry_at(requests, q)
        known = find(table, key_of(entry), entry.hash)
        if known != NULL and not all_finite(table.result_size, result_of(table, known)):
            fill(requests.result_size, 0, result_of(requests, entry))


cdef void answer_requests(Oracle* oracle) noexcept nogil:
    """Make the calls that have been listed: through the workers if there are any, or else here."""
    cdef Cache* cache = <Cache*>oracle.cache
    cdef Table* requests
    cdef const Entry* entry
    cdef Index q, i
    cdef int order
    if cache.share_out != NULL and oracle.halt == RUNNING:
        cache.share_out(oracle.owner)
    for order in range(3):
        requests = requests_of(cache, order)
        if requests.count and oracle.model.functions.vectorized:
            answer_at_once(oracle, order)
        for q in range(requests.count):
            entry = entry_at(requests, q)
            for i in range(requests.result_size):
                if result_of(requests, entry)[i]:
                    if not call_and_keep(oracle, i, order, 1, key_of(entry)):
                        break
        clear(cache, requests)
    cache.requested = 0


cdef bint begin_gathering(Oracle* oracle) noexcept nogil:
    """Begin a dry run, which lists the calls of the real one. False if there can be none."""
    cdef Cache* cache = <Cache*>oracle.cache
    if cache == NULL or oracle.deferring or oracle.halt != RUNNING:
        return False
    cache.kept_allowance, cache.in_use, oracle.deferring = oracle.allowance, True, True
    return True


cdef void end_gathering(Oracle* oracle) noexcept nogil:
    """Make the calls of the dry run. A limit that it met is for the real run to meet."""
    if oracle.halt == WAITING or oracle.halt == MAXFEV:
        oracle.halt = RUNNING
    oracle.allowance = (<Cache*>oracle.cache).kept_allowance
    oracle.deferring = oracle.missed = oracle.exhausted = False
    answer_requests(oracle)


cdef void forget_gathered(Oracle* oracle) noexcept nogil:
    """Put a cache out of use again that only a dry run has needed."""
    cdef Cache* cache = cache_in_use(oracle)
    cdef Index i
    if cache != NULL and not cache.lasting:
        cache.in_use = False
        for i in range(3 * oracle.model.n_functions):
            clear(cache, cache.tables + i)
