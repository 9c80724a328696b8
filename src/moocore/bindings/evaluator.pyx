"""The model and the oracle of one run, built from the checked problem of the Python layer."""

cdef size_t MAX_BYTES = MAX_WORKSPACE


cdef int allocate(Arena* arena, str remedy) except -1:
    """Open an arena that has been counted, unless it is beyond the size limit."""
    cdef size_t size = arena.used
    if size > MAX_BYTES:
        check_size(size, remedy)
    if not arena_open(arena):
        raise MemoryError(f"could not allocate a workspace of {size / 2**30:.1f} GiB. {remedy}")
    return 0


cdef inline Cache* cache_of(Evaluator evaluator) noexcept:
    return <Cache*>evaluator.oracle.cache


cdef void poll(void* owner) noexcept with gil:
    """Let Ctrl-C in, since compiled callbacks run no bytecode that would, and the watchers."""
    cdef Evaluator evaluator = <Evaluator>owner
    try:
        PyErr_CheckSignals()
        if evaluator.watcher is not None:
            evaluator.watcher()
        if evaluator.cancelled is not None and evaluator.cancelled():
            evaluator.oracle.halt = STOPPED
    except BaseException as error:
        evaluator.mishap.keep(error)


cdef void share_requests(void* owner) noexcept with gil:
    cdef double busy
    try:
        busy = (<Evaluator>owner).share_out(<Evaluator>owner)
        cache_of(<Evaluator>owner).busy += busy
    except BaseException as error:
        (<Evaluator>owner).mishap.keep(error)


cdef void tell_returned(void* owner) noexcept with gil:
    try:
        (<Evaluator>owner).returned()
    except BaseException as error:
        (<Evaluator>owner).mishap.keep(error)


cdef void record_result(
    void* owner, Index index, int order, const double* key, const double* result
) noexcept with gil:
    cdef Evaluator evaluator = <Evaluator>owner
    cdef const Table* table = table_of(cache_of(evaluator), index, order)
    try:
        evaluator.records.append((
            index, order, (<const char*>key)[:table.key_size * sizeof(double)],
            (<const char*>result)[:table.result_size * sizeof(double)],
            evaluator.oracle.precisions[3 * index + order],
        ))
    except BaseException as error:
        evaluator.mishap.keep(error)


@cython.no_gc_clear  # freeing a large descent reads the model, whose memory these objects own
cdef class Evaluator:
    """The model and the oracle of one run. It belongs to one thread.

    `functions` holds (size, value, jac, hess, jac_scheme, hess_scheme, relative_step) for the
    objectives and each nonlinear constraint, with trampolines or None. `rows` is (linear, limit,
    sign, source, equality), and `sparse` is None or a large model's `SparseDerivatives`.
    All arrays are C-contiguous and of the model's types. `watcher` and
    `cancelled` may be set to functions that are called now and then; the second says whether to
    stop.

    A *record* is one result of one callable: (index of the function, order of the derivative, the
    bytes of x and of any weights, the bytes of the result, its precision).
    """

    cdef Model model
    cdef Oracle oracle
    cdef Projector projector
    cdef Arena projector_arena
    cdef Mishap mishap
    cdef Arena arena
    cdef object kept
    cdef bytearray description  # the memory of the model's functions and projections
    cdef bint compiled
    cdef public object cancelled
    cdef public object watcher
    cdef list records
    cdef object returned
    cdef object share_out

    def __init__(
        self, lower, upper, functions, rows, sparse, projections, cone, maxfev, maxtime, cached
    ):
        cdef Model* model = &self.model
        cdef Function* function
        cdef Trampoline trampoline
        cdef Callable* slots[3]
        cdef Index i, slot
        linear, limit, sign, source, equality = rows
        self.kept = (lower, upper, functions, rows, projections, cone)
        model_init(model, len(lower), functions[0][0] if cone is None else len(cone))
        self.mishap = Mishap()
        self.mishap.oracle = &self.oracle
        model.lower, model.upper = data_of(lower), data_of(upper)
        model.cone = data_of(cone)
        model.p, model.n_linear = len(limit), linear.shape[0]
        if sparse is None:
            model.linear = data_of(linear)
        else:
            self.kept += (SparseBinding(sparse, self.mishap),)
            model.sparse = &(<SparseBinding>self.kept[-1]).parts
        model.limit, model.sign = data_of(limit), data_of(sign)
        model.source, model.equality = <Index*>data_of(source), <signed char*>data_of(equality)
        model.n_functions, model.n_sets = len(functions), len(projections)
        self.compiled = not projections
        self.description = bytearray(
            model.n_functions * sizeof(Function) + model.n_sets * sizeof(Callable)
        )
        model.functions = <Function*><char*>self.description
        model.projections = <Callable*>(model.functions + model.n_functions)
        for i, entry in enumerate(functions):
            function = &model.functions[i]
            function.size, function.jac_scheme, function.hess_scheme = entry[0], entry[4], entry[5]
            function.vectorized = (<Trampoline?>entry[1]).vectorized
            function.weighted = entry[3] is not None and (<Trampoline?>entry[3]).n_weights > 0
            function.paired = isinstance(entry[2], KeptJacobian)
            function.complex_step = isinstance(entry[2], ComplexStep)
            function.relative_step = data_of(entry[6])
            slots = [&function.value, &function.jac, &function.hess]
            for slot in range(3):
                trampoline = entry[1 + slot]
                if trampoline is not None:
                    trampoline.index, trampoline.order = i, slot
                    trampoline.attach(self.mishap, slots[slot])
                    self.compiled &= isinstance(trampoline, Compiled)
        for i, trampoline in enumerate(projections):
            trampoline.index = -1
            trampoline.attach(self.mishap, &model.projections[i])
        complete_model(model)
        oracle_layout(&self.oracle, model, &self.arena)
        allocate(&self.arena, "Use fewer variables or constraints.")
        oracle_layout(&self.oracle, model, &self.arena)
        start_run(&self.oracle, maxfev, maxtime)
        self.oracle.poll, self.oracle.owner = poll, <void*>self
        if cached or model.functions.vectorized:  # batches are gathered in the cache
            self.oracle.cache = new_cache(model)
            if self.oracle.cache == NULL:
                raise MemoryError("could not allocate the cache")
            cache_of(self).lasting = cache_of(self).in_use = cached

    def __dealloc__(self):
        free_cache(<Cache*>self.oracle.cache)
        if self.oracle.region.nearest != NULL:
            close_large(&self.projector.descent)
        arena_close(&self.projector_arena)
        arena_close(&self.arena)

    def confine(self, bint kept, tangents):
        """Stay within the linear constraints. See `Region`."""
        cdef Region* region = &self.oracle.region
        projector_layout(&self.projector, &self.model, &self.projector_arena)
        allocate(&self.projector_arena, "Use fewer variables or constraints.")
        projector_layout(&self.projector, &self.model, &self.projector_arena)
        self.kept += (tangents,)
        region.nearest, region.data, region.kept = find_nearest, &self.projector, kept
        region.tangents = data_of(tangents)

    def restrict(self, discrete, first, values):
        """Keep to a lattice. See `Lattice`."""
        low, high = self.kept[:2]
        lower, upper, variables = low.copy(), high.copy(), np.flatnonzero(discrete)
        self.kept += (discrete, first, values, lower, upper, variables)
        self.model.lower, self.model.upper = data_of(lower), data_of(upper)
        self.oracle.lattice = Lattice(
            len(variables), np.count_nonzero(~discrete & (low < high)), <Index*>data_of(variables),
            <signed char*>data_of(discrete), <Index*>data_of(first), data_of(values), data_of(low),
            data_of(high), data_of(lower), data_of(upper), False,
        )

    def watch_for_outages(self):
        self.oracle.outage.is_watched = True

    cdef int finish(self) except -1:
        """Raise the exception that ended the last call into the core, if one did."""
        if self.oracle.halt == NO_MEMORY:
            raise MemoryError("could not allocate the factors of the model's sparse derivatives")
        return self.mishap.rethrow()

    @property
    def counts(self):
        """The calls that this run has made of `fun`, `jac` and `hess`."""
        return self.oracle.calls[0], self.oracle.calls[1], self.oracle.calls[2]

    @property
    def failures(self):
        """The number of points at which a value was not finite."""
        return self.oracle.failures

    @property
    def halt(self):
        """The status that has ended the run, or None."""
        return None if self.oracle.halt == RUNNING else <int>self.oracle.halt

    @property
    def remaining(self):
        """The calls of `fun` that the budget has left."""
        return max(0, self.oracle.maxfev - self.oracle.calls[0])

    @property
    def time_left(self):
        return self.oracle.deadline - seconds()

    @property
    def precision(self):
        """The relative rounding error of the objectives, as their type shows it."""
        return self.oracle.precisions[0]

    @property
    def noise(self):
        """The absolute error of each objective, beyond its rounding."""
        return new_array(1, &self.model.functions.size, self.oracle.noise)

    def stop(self, int status=STOPPED):
        """End the run: nothing more is evaluated."""
        self.oracle.halt = <Status>status

    def is_drowned(self, x, fun):
        """Whether the noise rules out a certificate at a point."""
        cdef bint drowned = is_drowned(&self.oracle, data_of(x), data_of(fun))
        self.finish()
        return drowned

    def declare_noise(self, levels):
        """Take the objectives' m levels from the user."""
        self.kept += (levels,)
        self.oracle.declared = data_of(levels)
        merge_noise(&self.oracle, len(levels), self.oracle.declared)

    def add_counts(self, nfev, njev, nhev, failures=0, noise=None):
        """Count calls that were made elsewhere, and the noise that was found there."""
        if noise is not None:
            merge_noise(&self.oracle, len(noise), data_of(noise))
        self.oracle.calls[0] += nfev
        self.oracle.calls[1] += njev
        self.oracle.calls[2] += nhev
        self.oracle.failures += failures

    def evaluate(self, Index index, int order, x, value=None):
        """At one point, a function's values (order 0), Jacobian (1) or Hessians (2).

        A missing Jacobian is differenced, from `value` if that is known. Missing or weighted
        Hessians give None. The result is NaN if the run has to end.
        """
        cdef Function* function = &self.model.functions[index]
        cdef Selection chosen = select(&self.model, index, index + 1)
        if order == 2 and (function.hess.kernel == NULL or function.weighted):
            return None
        out = np.full((function.size, *[self.model.n] * order), np.nan)
        if order == 1 and function.jac.kernel == NULL:
            value = self.evaluate(index, 0, x) if value is None else value
            noise, x = np.empty(function.size), x.copy()
            hold(&self.oracle.lattice, data_of(x))
            difference_jacobian(
                &self.oracle, &chosen, data_of(x), data_of(value), data_of(out), data_of(noise)
            )
            release(&self.oracle.lattice)
        else:
            ask(&self.oracle, &chosen, <Need>order, 1, data_of(x), data_of(out))
        self.finish()
        if self.oracle.halt != RUNNING:
            out.fill(np.nan)
        return out

    def values(self, points):
        """(x, objectives, largest violation) at the projected rows, evaluated as one batch.

        The violation is NaN where a function failed, or the run ended first.
        """
        x = np.array(points, float, order="C").reshape(-1, self.model.n)
        raw, violations = np.empty((len(x), self.model.n_raw)), np.empty(len(x))
        values_at(&self.oracle, len(x), data_of(x), data_of(raw), data_of(violations))
        self.finish()
        return x, raw[:, :self.model.functions.size], violations

    def place(self, points):
        """The rows as they would be evaluated, and for which an allowed point was found."""
        x = np.array(points, float, order="C").reshape(-1, self.model.n)
        allowed = np.empty(len(x), bool)
        cdef double* rows = data_of(x)
        cdef signed char* flags = <signed char*>data_of(allowed)
        cdef Index n = self.model.n, q
        for q in range(len(x)):
            flags[q] = project(&self.oracle, rows) and move_inside(&self.oracle, rows)
            rows += n
        self.finish()
        return x, allowed

    # The rest is about the cache, and needs one.

    @property
    def cached(self):
        return cache_of(self) != NULL and cache_of(self).lasting

    def known(self, Index index, x):
        """A function's values at x if the cache has them, or None. The run may have ended."""
        cdef const Table* table = table_of(cache_of(self), index, 0)
        cdef Entry* entry = find(table, data_of(x), hash_of(table.key_size, data_of(x)))
        if entry == NULL:
            return None
        return new_array(1, &self.model.functions[index].size, result_of(table, entry))

    def record(self, list records, returned=None):
        """Append each new result to `records`, unless that is None, and then call `returned`."""
        cdef Cache* cache = cache_of(self)
        self.records, self.returned, cache.record, cache.returned = records, returned, NULL, NULL
        if records is not None:
            cache.record = record_result
        if returned is not None:
            cache.returned = tell_returned

    def supply(self, records, bint logged=False):
        """Cache the results of workers, or those that are `logged` in a checkpoint."""
        cdef Cache* cache = cache_of(self)
        cdef size_t size = cache.size
        cdef Index index
        cdef int order
        cdef bytes key, result
        cdef const Table* table
        cdef Entry* entry
        for index, order, key, result, precision in records:
            if not (0 <= index < self.model.n_functions and 0 <= order < 3):
                raise ValueError("a record is of no function of this model")
            table = table_of(cache, index, order)
            if len(key) != 8 * table.key_size or len(result) != 8 * table.result_size:
                if order == 2:  # it was weighted and is no longer, or the reverse
                    continue
                raise ValueError("a record has other sizes than this model")
            if order != 1 or self.model.functions[index].jac.kernel != NULL:
                note_precision(&self.oracle, index, order, precision)
            entry = keep(&self.oracle, index, order, <double*><char*>key, <double*><char*>result)
            if entry == NULL:
                raise MemoryError("could not allocate the cache")
            if logged and entry.asked <= 0:
                entry.asked, cache.has_log = LOGGED, True
            if order == 0:
                note_outcome(&self.oracle, index, key_of(entry), result_of(table, entry))
        if logged:
            self.oracle.outage.streak = 0
        cache.limit += cache.size - size if logged else 0
        if self.returned is not None:
            self.returned()
        if is_running(&self.oracle) and self.oracle.outage.streak >= STREAK:
            is_working(&self.oracle)
        self.finish()

    @property
    def n_known(self):
        """The number of points at which the cache has `fun`."""
        return table_of(cache_of(self), 0, 0).count

    def take_up(self):
        """A front is to know from its start all that has been supplied so far."""
        cache_of(self).reached = self.n_known

    def forget(self):
        """Empty the cache."""
        cdef Index i
        for i in range(3 * self.model.n_functions):
            clear(cache_of(self), cache_of(self).tables + i)

    def set_workers(self, share_out):
        """`share_out` is None, or gets this evaluator, and may take and answer its requests.

        It returns the seconds that those calls took, end to end.
        """
        self.share_out, cache_of(self).share_out = share_out, NULL
        if share_out is not None:
            cache_of(self).share_out = share_requests

    @property
    def n_requests(self):
        return count_requests(cache_of(self))

    def take_requests(self):
        """A row for each point to call at: the order, x, and 1 for each function to call."""
        cdef Index width = self.model.n + self.model.n_functions, q
        cdef Table* table
        cdef int order
        requests = np.empty((self.n_requests, 1 + width))
        cdef double* row = data_of(requests)
        for order in range(3):
            table = requests_of(cache_of(self), order)
            for q in range(table.count):
                row[0] = order
                copy(width, key_of(entry_at(table, q)), row + 1)
                row += 1 + width
            clear(cache_of(self), table)
        cache_of(self).requested = 0
        return requests

    def answer(self, requests=None):
        """Make the calls that solves are waiting for, or the `requests` of another evaluator."""
        cdef Index n = self.model.n, q, i
        cdef const double* row
        for q in range(0 if requests is None else len(requests)):
            row = data_of(requests) + q * (1 + n + self.model.n_functions)
            for i in range(self.model.n_functions):
                if row[1 + n + i]:
                    request(&self.oracle, i, <int>row[0], row + 1)
        with nogil:
            answer_requests(&self.oracle)
        self.finish()
