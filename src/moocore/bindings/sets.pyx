"""The entry point of the set-based Newton method."""


cdef class PointSet:
    """The points of one run. `settings` overrides the defaults. All arrays are C-contiguous."""

    cdef SetSolver solver
    cdef DirectionSolver direction
    cdef Arena arena
    cdef Evaluator evaluator
    cdef object kept

    def __init__(self, Evaluator evaluator, Index n_points, double p, dict settings):
        cdef SetSolver* s = &self.solver
        self.evaluator = evaluator
        self.layout(n_points)
        allocate(&self.arena, "Use fewer points or variables.")
        self.layout(n_points)
        if "tol" in settings:
            s.settings.tol = s.settings.acceptable = settings["tol"]
        s.settings.scale = settings.get("scale", s.settings.scale)
        s.settings.sigma = settings.get("sigma", s.settings.sigma)
        s.targets.p, s.targets.plain = p, not s.settings.scale

    def __dealloc__(self):
        arena_close(&self.arena)

    cdef void layout(self, Index n_points) noexcept:
        cdef SetSolver* s = &self.solver
        set_layout(s, &self.evaluator.oracle, n_points, &self.arena)
        direction_layout(&self.direction, s.model.n, s.model.m, s.model.p, False, &self.arena)

    @property
    def tol(self):
        return self.solver.settings.tol

    def place(self, rows, x):
        """Start the points `rows` afresh from x. All must be placed before anything else."""
        cdef Index count = len(rows)
        cdef const Index* chosen = <Index*>data_of(rows)
        cdef const double* starts = data_of(x)
        if self.evaluator.compiled:
            with nogil:
                place_members(&self.solver, count, chosen, starts)
        else:
            place_members(&self.solver, count, chosen, starts)
        self.evaluator.finish()

    def assign(self, reference, first, assigned, weight=None, metric=None):
        """Give the points their targets, as in `Assignment`. Returns (D^2/2, norm, status).

        The norm is that of the gradient of D^2/2. A negative status is that of a moving point.
        """
        cdef SetSolver* s = &self.solver
        cdef Index i
        self.kept = reference, first, assigned, weight, metric
        s.targets.reference = data_of(reference)
        s.targets.first, s.targets.assigned = <Index*>data_of(first), <Index*>data_of(assigned)
        s.targets.weight = NULL if weight is None else data_of(weight)
        s.targets.metric = NULL if metric is None else data_of(metric)
        values, norms = np.empty(s.n_points), np.empty(s.n_points)
        statuses = np.empty(s.n_points, np.intp)
        cdef double* value = data_of(values)
        cdef double* norm = data_of(norms)
        cdef Index* status = <Index*>data_of(statuses)
        with nogil:
            review_targets(s)
            for i in range(s.n_points):
                value[i], norm[i] = s.members[i].value, s.members[i].norm
                status[i] = s.members[i].status
        return values, norms, statuses

    def iterate(self):
        """Make one step with every point that is not resting, and return how many moved."""
        cdef Index moved
        if self.evaluator.compiled:
            with nogil:
                moved = iterate(&self.solver)
        else:
            moved = iterate(&self.solver)
        self.evaluator.finish()
        return moved

    def values(self):
        """(fun, usable, feasible), a row a point. An unusable one was not finite when placed."""
        cdef SetSolver* s = &self.solver
        cdef Index m = s.model.m, i
        cdef Member* member
        values, flags = np.empty((s.n_points, m)), np.empty((2, s.n_points), bool)
        cdef double* fun = data_of(values)
        cdef signed char* usable = <signed char*>data_of(flags)
        cdef signed char* feasible = usable + s.n_points
        with nogil:
            for i in range(s.n_points):
                member = &s.members[i]
                copy(m, member.here.f, fun + i * m)
                usable[i] = member.usable
                feasible[i] = member.usable and is_feasible(s.oracle, &member.here, s.acceptable)
        return values, flags[0], flags[1]

    def points(self):
        """(x, nit), a row a point."""
        cdef SetSolver* s = &self.solver
        cdef Index n = s.model.n, i
        points, steps = np.empty((s.n_points, n)), np.empty(s.n_points, np.intp)
        cdef double* x = data_of(points)
        cdef Index* nit = <Index*>data_of(steps)
        with nogil:
            for i in range(s.n_points):
                copy(n, s.members[i].here.x, x + i * n)
                nit[i] = s.members[i].nit
        return points, steps

    def criticality(self):
        """(weights, theta, whether Pareto-critical), a row a point. Nothing is evaluated."""
        cdef SetSolver* s = &self.solver
        cdef Index m = s.model.m, i
        result = np.empty((s.n_points, m)), np.empty(s.n_points), np.empty(s.n_points, bool)
        cdef double* weights = data_of(result[0])
        cdef double* theta = data_of(result[1])
        cdef signed char* critical = <signed char*>data_of(result[2])
        with nogil:
            for i in range(s.n_points):
                critical[i] = pareto_weights(
                    s, &self.direction, &s.members[i], weights + i * m, theta + i
                )
        return result
