"""The entry point of `pareto_front`."""


cdef Index advise(void* owner, const double** x) noexcept with gil:
    cdef FrontEngine engine = <FrontEngine>owner
    try:
        engine.advised = np.ascontiguousarray(engine.adviser(), float)
        x[0] = data_of(engine.advised)
        return len(engine.advised)
    except BaseException as error:
        engine.evaluator.mishap.keep(error)
        return 0


cdef class FrontEngine:
    """One run.

    `given` are starts within the bounds. `log_floors` is None, or has for each objective 0, or the
    share of its size at which its logarithmic axis turns linear.
    """

    cdef Engine engine
    cdef Evaluator evaluator
    cdef object solver
    cdef object kept
    cdef object adviser
    cdef object advised

    def __cinit__(
        self, Evaluator evaluator not None, Descender solver not None, Sampler sampler not None,
        given, Index n_points, Index n_starts, log_floors, dict settings, bint exact,
    ):
        cdef Backend backend = backend_of(&solver.descent)
        self.evaluator, self.solver, self.kept = evaluator, solver, (sampler, given, log_floors)
        cdef Commission commission = Commission(
            &evaluator.oracle, backend, &sampler.sequence, len(given), data_of(given), n_points,
            n_starts, settings.get("tol", 0), data_of(log_floors), "maxfev" in settings, exact,
            NULL, NULL, False, Adviser(NULL, NULL), evaluator.compiled,
        )
        open_engine(&self.engine, &commission)

    def __dealloc__(self):
        if self.engine.commission.oracle != NULL:
            close_engine(&self.engine)

    def run(self, observer=None, bint shows_points=False, adviser=None):
        """Returns the status, the cause of an incomplete front or 0, and whether a search was still
        gaining. `observer` is called after each turn, and may ask for `points` if it `shows` them.
        `adviser` opens the run: it is called for the points of each round, until it gives none.
        """
        cdef Engine* engine = &self.engine
        cdef Observer watcher = Observer(self.evaluator, observer)
        cdef bint done
        if observer is not None:
            engine.commission.observe, engine.commission.owner = notify, <void*>watcher
            engine.commission.shows_points = shows_points
        if adviser is not None:
            self.adviser, engine.commission.adviser = adviser, Adviser(advise, <void*>self)
        if self.evaluator.compiled:
            with nogil:
                done = find_front(engine)
        else:
            done = find_front(engine)
        self.adviser = None
        self.evaluator.finish()
        if not done:
            raise MemoryError("could not allocate the front. Lower n_points or options['maxfev']")
        return <int>engine.verdict.status, <int>engine.verdict.cause, engine.verdict.gaining

    def points(self):
        """(x, fun, weights, theta, nit, certified, feasible) of the result, or the best so far."""
        cdef Index count = self.engine.points.count, row
        cdef Index n = self.evaluator.model.n, m = self.evaluator.model.m
        cdef const Node* node
        x, fun, weights = np.empty((count, n)), np.empty((count, m)), np.empty((count, m))
        theta, nit = np.empty(count), np.empty(count, np.intp)
        certified, feasible = np.empty(count, bool), np.empty(count, bool)
        for row in range(count):
            node = self.engine.points.nodes[row]
            copy(n, node.x, data_of(x) + row * n)
            copy(m, node.fun, data_of(fun) + row * m)
            copy(m, node.weights, data_of(weights) + row * m)
            data_of(theta)[row], (<Index*>data_of(nit))[row] = node.theta, node.nit
            (<signed char*>data_of(certified))[row] = is_certified(node)
            (<signed char*>data_of(feasible))[row] = node.feasible
        return x, fun, weights, theta, nit, certified, feasible

    def history(self):
        """(violation, call, x, raw values) of the points that were evaluated."""
        cdef const Pile* rows = &self.engine.history.rows
        cdef Index n = self.evaluator.model.n
        cdef Index[2] shape = [rows.count, rows.size // sizeof(double)]
        table = new_array(2, shape, <const double*>rows.data)
        return table[:, 0], table[:, 1], table[:, 2:2 + n], table[:, 2 + n:]

    @property
    def tolerated(self):
        """The largest violation of a point that a solve has found to be feasible."""
        cdef const Cache* cache = <const Cache*>self.evaluator.oracle.cache
        cdef const Layer* nodes = &self.engine.archive.nodes
        cdef const double* x
        cdef const Entry* entry
        cdef double most = 0
        cdef Index row
        raw = np.empty(cache.model.n_raw)
        for row in range(size_of(nodes) if cache.model.p else 0):
            x = member(nodes, row).x
            entry = find(cache.tables, x, hash_of(cache.model.n, x))
            if entry != NULL and recall(cache, entry, data_of(raw)):
                most = larger(largest_violation(cache.model, x, data_of(raw)), most)
        return most

    @property
    def noise(self):
        """The largest levels of the points."""
        levels = np.empty(self.evaluator.model.m)
        loudest(&self.engine.archive, self.engine.points, data_of(levels))
        return levels

    @property
    def searchable(self):
        return self.engine.commission.backend.searchable

    @property
    def n_points(self):
        return self.engine.points.count

    @property
    def n_nodes(self):
        return size_of(&self.engine.archive.nodes)

    @property
    def n_certified(self):
        cdef Index count = 0, row
        for row in range(size_of(&self.engine.archive.nodes)):
            count += is_certified(member(&self.engine.archive.nodes, row))
        return count

    @property
    def ranges(self):
        """Of the objectives on the front."""
        return new_array(1, &self.evaluator.model.m, self.engine.archive.axes.scale)

    @property
    def spacing(self):
        """In ranges: roughly that of the result."""
        return self.engine.archive.spacing

    @property
    def unbounded(self):
        """The objectives of which no minimum was found."""
        return [j for j in range(self.evaluator.model.m) if has_no_minimum(&self.engine, j)]
