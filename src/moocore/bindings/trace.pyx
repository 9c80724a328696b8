"""The entry point of the continuation method."""


cdef class Continuation:
    """A workspace for any number of traces of one model."""

    cdef Tracer tracer
    cdef Arena arena
    cdef Evaluator evaluator

    def __init__(self, Evaluator evaluator, dict settings, Index max_points):
        self.evaluator = evaluator
        tracer_layout(&self.tracer, &evaluator.oracle, max_points, &self.arena)
        allocate(
            &self.arena,
            "A trace stores n by n matrices and options['max_points'] points. Lower that, or use "
            "multistart with a first-order method such as 'projected-gradient'.",
        )
        tracer_layout(&self.tracer, &evaluator.oracle, max_points, &self.arena)
        apply_settings(&self.tracer.descent.settings, settings)

    def __dealloc__(self):
        arena_close(&self.arena)

    def run(self, x0, spacing, observer):
        """Trace from x0 and return the status. `observer` is None, or called after each point."""
        cdef const double* start = data_of(x0)
        cdef Observer watcher = Observer(self.evaluator, observer)
        cdef Status status
        self.tracer.path.spacing = data_of(spacing)
        self.tracer.observe, self.tracer.observe_data = NULL, <void*>watcher
        if observer is not None:
            self.tracer.observe = notify
        if self.evaluator.compiled:
            with nogil:
                status = trace(&self.tracer, start)
        else:
            status = trace(&self.tracer, start)
        self.evaluator.finish()
        return <int>status

    def start(self):
        """The point that the last start was brought to, and the number of steps that took."""
        x = new_array(1, &self.evaluator.model.n, self.tracer.descent.here.x)
        return x, self.tracer.descent.nit

    def points(self):
        """(x, fun, multipliers, theta, nit, kind, margin), with each branch in order."""
        cdef Tracer* t = &self.tracer
        cdef Index[2] shape = [t.count, t.path.manifold.n]
        cdef Index place
        x = new_array(2, shape, t.x)
        shape[1] = self.evaluator.model.m
        fun = new_array(2, shape, t.fun)
        shape[1] = t.path.manifold.k
        order = np.empty(t.count, np.intp)
        for place in range(t.count):
            (<Index*>data_of(order))[place] = row_along_curve(t, place)
        columns = (
            x, fun, new_array(2, shape, t.multipliers), new_array(1, shape, t.theta),
            new_indices(t.count, t.nit), new_indices(t.count, t.kind),
            new_array(1, shape, t.margin),
        )
        return [column[order] for column in columns]

    @property
    def n_crossings(self):
        return self.tracer.n_crossings
