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
        apply_settings(&s.settings, settings)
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

    def assign(self, reference, first, assigned, weight, metric):
        """Give the points their targets, as in `Assignment`. Returns (D^2/2, norm, status).

        The norm is that of the gradient of D^2/2. A negative status is that of a moving point.
        """
        cdef SetSolver* s = &self.solver
        cdef Index i
        self.kept = reference, first, assigned, weight, metric
        s.targets.reference = data_of(reference)
        s.targets.first, s.targets.assigned = <Index*>data_of(first), <Index*>data_of(assigned)
        s.targets.weight, s.targets.metric = data_of(weight), data_of(metric)
        with nogil:
            review_targets(s)
        values, norms = np.empty(s.n_points), np.empty(s.n_points)
        statuses = np.empty(s.n_points, np.intp)
        for i in range(s.n_points):
            data_of(values)[i], data_of(norms)[i] = s.members[i].value, s.members[i].norm
            (<Index*>data_of(statuses))[i] = s.members[i].status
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
        fun = np.empty((s.n_points, m))
        usable, feasible = np.empty(s.n_points, bool), np.empty(s.n_points, bool)
        for i in range(s.n_points):
            member = &s.members[i]
            copy(m, member.here.f, data_of(fun) + i * m)
            (<signed char*>data_of(usable))[i] = member.usable
            (<signed char*>data_of(feasible))[i] = member.usable and is_feasible(
                s.oracle, &member.here, s.acceptable
            )
        return fun, usable, feasible

    def points(self):
        """(x, nit), a row a point."""
        cdef SetSolver* s = &self.solver
        cdef Index n = s.model.n, i
        x, nit = np.empty((s.n_points, n)), np.empty(s.n_points, np.intp)
        for i in range(s.n_points):
            copy(n, s.members[i].here.x, data_of(x) + i * n)
            (<Index*>data_of(nit))[i] = s.members[i].nit
        return x, nit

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
