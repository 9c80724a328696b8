"""The entry point of the descent methods."""

DENSE_REMEDY = (
    "This method stores n by n matrices. Use a first-order method: 'projected-gradient', "
    "'steepest', or method=None, which picks one."
)


def methods():
    """For each method's name: its row in the table, its own options, and whether it is dense."""
    table = {}
    while method_at(len(table)) != NULL:
        row = method_at(len(table))
        table[row.name.decode()] = len(table), row.options.decode().split(), row.curvature.dense
    return table


cdef class Observer:
    """A function that the core calls through `notify`, and that may stop the run."""

    cdef Evaluator evaluator
    cdef object function

    def __init__(self, Evaluator evaluator, function):
        self.evaluator, self.function = evaluator, function


cdef void notify(void* observer) noexcept nogil:
    with gil:
        try:
            (<Observer>observer).function()
        except StopIteration:
            (<Observer>observer).evaluator.oracle.halt = STOPPED
        except BaseException as error:
            (<Observer>observer).evaluator.mishap.keep(error)


cdef int apply_settings(Settings* chosen, dict settings) except -1:
    if "tol" in settings:
        chosen.tol = chosen.acceptable = settings["tol"]
    chosen.polish = settings.get("polish", chosen.polish)
    chosen.spread = settings.get("spread", chosen.spread)
    chosen.scale = settings.get("scale", chosen.scale)
    chosen.strict = settings.get("strict", chosen.strict)
    chosen.keeps_hessians = settings.get("keeps_hessians", chosen.keeps_hessians)
    chosen.sigma = settings.get("sigma", chosen.sigma)
    chosen.beta = settings.get("beta", chosen.beta)
    chosen.inexact = settings.get("inexact", chosen.inexact)
    chosen.maxiter = settings.get("maxiter", chosen.maxiter)
    return 0


@cython.no_gc_clear  # its memory is freed by way of the evaluator's model
cdef class Descender:
    """A workspace for any number of solves of one model. `settings` overrides the defaults."""

    cdef Descent descent
    cdef Arena arena
    cdef Evaluator evaluator

    def __init__(self, Evaluator evaluator, int method, dict settings):
        self.evaluator = evaluator
        descent_layout(&self.descent, &evaluator.oracle, method, &self.arena)
        remedy = DENSE_REMEDY if self.descent.curvature.dense else "Use fewer variables."
        allocate(&self.arena, remedy)
        descent_layout(&self.descent, &evaluator.oracle, method, &self.arena)
        apply_settings(&self.descent.settings, settings)

    def __dealloc__(self):
        close_large(&self.descent)
        arena_close(&self.arena)

    def point(self):
        """The present (x, fun, jac, weights, theta, nit)."""
        cdef Descent* d = &self.descent
        cdef Index[2] shape = [d.model.functions[0].size, d.model.n]
        return (
            new_array(1, &shape[1], d.here.x),
            new_array(1, shape, d.here.raw),
            new_array(2, shape, d.here.raw_jac),
            new_array(1, shape, d.weights),
            d.theta,
            d.nit,
        )

    @property
    def multipliers(self):
        """Of the objectives and the constraints' rows."""
        return new_array(1, &self.descent.sp.k, self.descent.memory.multipliers)

    def solve(self, x0, observer, anchor=None, scale=None, multipliers=None):
        """Solve from x0 and return the status. `observer` is None, or is called after each step.

        With an `anchor` z and a `scale` d, it minimises the largest (f_j - z_j) / d_j. It then
        begins with any `multipliers`.
        """
        cdef const double* start = data_of(x0)
        cdef Status status
        cdef Goal goal = goal_of(self.descent.model, ALL_OBJECTIVES)
        cdef Observer watcher = Observer(self.evaluator, observer)
        if anchor is not None:
            goal = along_ray(self.descent.model, data_of(anchor), data_of(scale))
        if multipliers is not None:
            warm_up(&self.descent, goal, start, data_of(multipliers))
        self.descent.observe, self.descent.observe_data = NULL, <void*>watcher
        if observer is not None:
            self.descent.observe = notify
        if self.evaluator.compiled:
            with nogil:
                status = descend(&self.descent, start, goal)
        else:
            status = descend(&self.descent, start, goal)
        self.evaluator.finish()
        return <int>status

    def solve_many(self, starts, bint may_wait=False):
        """Solve from each row of `starts`, and return (x, fun, weights, theta, nit, status).

        If they `may_wait`, the solves advance together. If the run has to end, the result is
        shorter.
        """
        cdef Descent* d = &self.descent
        cdef Index count = len(starts), n = d.model.n, m = d.model.functions[0].size
        x, fun, weights = np.empty((count, n)), np.empty((count, m)), np.empty((count, m))
        theta, nit, status = np.empty(count), np.empty(count, np.intp), np.empty(count, np.intp)
        cdef Columns columns = Columns(
            d, data_of(starts), data_of(x), data_of(fun), data_of(weights), data_of(theta),
            <Index*>data_of(nit),
        )
        cdef Together batch = Together(
            d.oracle, count, solve_row, &columns, NULL, may_wait, <Index*>data_of(status), False
        )
        d.observe = NULL
        if self.evaluator.compiled:
            with nogil:
                count = solve_together(&batch)
        else:
            count = solve_together(&batch)
        self.evaluator.finish()
        return x[:count], fun[:count], weights[:count], theta[:count], nit[:count], status[:count]


cdef struct Columns:
    Descent* descent
    const double* starts
    double* x
    double* fun
    double* weights
    double* theta
    Index* nit


cdef Status solve_row(Together* batch, Index row) noexcept nogil:
    cdef const Columns* out = <const Columns*>batch.data
    cdef Descent* d = out.descent
    cdef Index n = d.model.n, m = d.model.functions[0].size
    cdef Status status = descend(d, out.starts + row * n, goal_of(d.model, ALL_OBJECTIVES))
    if not is_setback(batch):
        copy(n, d.here.x, out.x + row * n)
        copy(m, d.here.raw, out.fun + row * m)
        copy(m, d.weights, out.weights + row * m)
        out.theta[row], out.nit[row] = d.theta, d.nit
    return status
