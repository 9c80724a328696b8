"""The entry points for C and Cython, which moo.h describes."""

from cpython.bytes cimport PyBytes_AS_STRING
from cpython.exc cimport PyErr_SetInterrupt
from libc.math cimport INFINITY, NAN, floor, isnan
from libc.stdlib cimport calloc, free
from libc.string cimport strcmp, strncpy

from ._core.base cimport Arena, Index, all_finite, arena_close, arena_open, copy, fill, max_abs
from ._core.problem cimport Model, Oracle, has_nonlinear_constraints, oracle_layout, start_run
from ._core.step cimport (
    DirectionSolver, Settings, direction_layout, pose_direction, solve_direction,
)
from ._core.descent cimport (
    ALL_OBJECTIVES, DEFAULT_METHOD, Descent, Projector, descend, descent_layout, find_method,
    find_nearest, goal_of, projector_layout,
)
from ._core.sets cimport Assignment, Stepper, group_by_owner, newton_steps, stepper_layout
from ._core.continuation cimport Tracer, row_along_curve, trace, tracer_layout
from ._core.bindings cimport (
    Block, Description, add_block, are_intervals, close_description, copy_sides, data_of,
    described_model, described_problem, new_array, open_description,
)

from ._core.conversion import MAX_WORKSPACE
from ._results.status import MESSAGES
from ._tools.embedded import embedded_front

cdef enum Space:  # a solver keeps one arena for each
    ROWS, SCRATCH, DESCENT, TRACER, DIRECTION, STEPPER, N_SPACES

cdef enum Option:
    TOL, MAXITER, MAXFEV, SIGMA, SCALE, BETA, INEXACT, MAXTIME, NOISE, SEED, N_OPTIONS

cdef const char* OPTIONS[10]
OPTIONS = [
    b"tol", b"maxiter", b"maxfev", b"sigma", b"scale", b"beta", b"inexact", b"maxtime", b"noise",
    b"seed",
]
cdef size_t MAX_BYTES = MAX_WORKSPACE
cdef double MOST = 1e18  # the largest count or seed, which still fits in 64 bits

cdef list texts = [MESSAGES[status].encode() for status in range(MOO_TOO_NOISY + 1)]
cdef const char* TEXTS[MOO_TOO_NOISY + 1]
for status in range(MOO_TOO_NOISY + 1):
    TEXTS[status] = PyBytes_AS_STRING(texts[status])

cdef struct Solver:
    Description description
    int method  # a row of the table, or DEFAULT_METHOD
    double options[<int>N_OPTIONS]  # NaN unless set
    Arena arenas[<int>N_SPACES]
    Model model
    Oracle oracle
    Projector projector
    Descent descent
    Tracer tracer
    DirectionSolver direction
    Stepper stepper
    Index capacity  # of the tracer
    bint newton  # whether the direction's workspace has room for Hessians
    Index n_points  # that the stepper has room for
    Index n_targets
    double nit
    double theta
    double* noise  # (m,), after the struct: the declared levels, or NaN
    bint after_front  # whether the counts are a front's, which has an oracle of its own
    double front_counts[4]  # nfev, njev, nhev and the noise
    char front_message[1024]


cdef void lay_out(Solver* s, Space space) noexcept nogil:
    cdef Arena* arena = &s.arenas[<int>space]
    cdef Model* model = &s.model
    if space == ROWS:
        described_model(&s.description, model, arena)
    elif space == SCRATCH:
        oracle_layout(&s.oracle, model, arena)
        if model.n_linear:
            projector_layout(&s.projector, model, arena)
            s.oracle.region.nearest, s.oracle.region.data = find_nearest, &s.projector
    elif space == DESCENT:
        descent_layout(&s.descent, &s.oracle, s.method, arena)
        s.descent.settings.spread = s.method == DEFAULT_METHOD
    elif space == TRACER:
        tracer_layout(&s.tracer, &s.oracle, s.capacity, arena)
    elif space == DIRECTION:
        direction_layout(&s.direction, model.n, model.m, model.n_linear, s.newton, arena)
    else:
        stepper_layout(&s.stepper, model, s.n_points, s.n_targets, arena)


cdef bint provide(Solver* s, Space space) noexcept nogil:
    """Make a workspace unless it is there, and the model that it needs."""
    cdef Arena* arena = &s.arenas[<int>space]
    if space != ROWS and not provide(s, ROWS if space == SCRATCH else SCRATCH):
        return False
    if arena.base == NULL:
        arena.used = 0
        lay_out(s, space)
        if arena.used > MAX_BYTES or not arena_open(arena):
            return False
        lay_out(s, space)
    return True


cdef int forget_workspaces(Solver* s) noexcept nogil:
    cdef int space
    for space in range(<int>N_SPACES):
        arena_close(&s.arenas[space])
    return MOO_SUCCESS


cdef inline double option(const Solver* s, Option which, double default) noexcept nogil:
    return default if isnan(s.options[<int>which]) else s.options[<int>which]


cdef void begin_run(Solver* s, Descent* d) noexcept nogil:
    cdef Settings* settings = &d.settings
    settings.tol, settings.acceptable = option(s, TOL, settings.tol), option(s, TOL, 0)
    settings.maxiter = <Index>option(s, MAXITER, settings.maxiter)
    settings.sigma = option(s, SIGMA, settings.sigma)
    settings.scale = option(s, SCALE, 1) != 0
    if d.method.options[0]:
        settings.beta, settings.inexact = option(s, BETA, 1), option(s, INEXACT, 0)
    start_run(&s.oracle, <long long>option(s, MAXFEV, MOST), option(s, MAXTIME, INFINITY))
    s.after_front = False
    s.oracle.declared = s.noise if s.noise[0] >= 0 else NULL


cdef int find(const char* name, const char** names, int count) noexcept nogil:
    cdef int i
    for i in range(count if name != NULL else 0):
        if strcmp(name, names[i]) == 0:
            return i
    return -1


cdef inline void give(Index count, const double* source, double* output, Index row) noexcept nogil:
    if output != NULL:
        copy(count, source, output + row * count)


cdef int moo_version() noexcept nogil:
    return MOO_API_VERSION


cdef const char* moo_message(int status) noexcept nogil:
    if status == MOO_INVALID:
        return (
            b"An argument is NULL, not finite or out of range, or does not suit the problem. "
            b"Only moo_pareto_front takes integers."
        )
    if status == MOO_NO_MEMORY:
        return b"The workspace is beyond the size limit or the memory. Use a first-order method."
    if 0 <= status <= MOO_TOO_NOISY:
        return TEXTS[status]
    return b"Unknown status."


cdef moo_solver* moo_create(int n, int m) noexcept nogil:
    cdef Solver* s = NULL
    cdef int i
    if n > 0 and m > 0 and 8.0 * n * m <= MAX_BYTES:
        s = <Solver*>calloc(1, sizeof(Solver) + m * sizeof(double))
    if s == NULL or not open_description(&s.description, n, m):
        free(s)
        return NULL
    s.method, s.theta, s.noise = DEFAULT_METHOD, NAN, <double*>(s + 1)
    fill(m, NAN, s.noise)
    for i in range(<int>N_OPTIONS):
        s.options[i] = NAN
    return <moo_solver*>s


cdef void moo_destroy(moo_solver* solver) noexcept nogil:
    if solver != NULL:
        forget_workspaces(<Solver*>solver)
        close_description(&(<Solver*>solver).description)
        free(solver)


cdef int set_functions(
    Solver* s, Block* block, moo_function fun, moo_function jac, moo_function hess, void* data
) noexcept nogil:
    if block == NULL:
        return MOO_NO_MEMORY
    block.functions[0], block.functions[1], block.functions[2], block.data = fun, jac, hess, data
    return forget_workspaces(s)


cdef int moo_set_objectives(
    moo_solver* solver, moo_function fun, moo_function jac, moo_function hess, void* data
) noexcept nogil:
    cdef Solver* s = <Solver*>solver
    if s == NULL or fun == NULL:
        return MOO_INVALID
    return set_functions(s, &s.description.objectives, fun, jac, hess, data)


cdef int moo_set_bounds(
    moo_solver* solver, const double* lower, const double* upper
) noexcept nogil:
    cdef Solver* s = <Solver*>solver
    if s == NULL or not are_intervals(s.description.n, lower, upper):
        return MOO_INVALID
    copy_sides(s.description.n, lower, upper, s.description.lower, s.description.upper)
    # Bounds often change between solves, and a model that has some can take any others.
    return MOO_SUCCESS if s.model.bounded else forget_workspaces(s)


cdef int moo_set_integrality(moo_solver* solver, const int* integrality) noexcept nogil:
    cdef Solver* s = <Solver*>solver
    cdef Index i
    if s == NULL:
        return MOO_INVALID
    s.description.has_integers = False
    for i in range(s.description.n):
        s.description.integral[i] = integrality != NULL and integrality[i] != 0
        s.description.has_integers |= s.description.integral[i]
    return MOO_SUCCESS


cdef int moo_add_linear(
    moo_solver* solver, int count, const double* matrix, const double* lower, const double* upper
) noexcept nogil:
    cdef Solver* s = <Solver*>solver
    if s == NULL or count < 1 or matrix == NULL or not (
        all_finite(count * s.description.n, matrix) and are_intervals(count, lower, upper)
    ):
        return MOO_INVALID
    if add_block(&s.description, count, matrix, lower, upper) == NULL:
        return MOO_NO_MEMORY
    return forget_workspaces(s)


cdef int moo_add_nonlinear(
    moo_solver* solver, int count, moo_function fun, moo_function jac, moo_function hess,
    void* data, const double* lower, const double* upper,
) noexcept nogil:
    cdef Solver* s = <Solver*>solver
    if s == NULL or count < 1 or fun == NULL or not are_intervals(count, lower, upper):
        return MOO_INVALID
    cdef Block* block = add_block(&s.description, count, NULL, lower, upper)
    return set_functions(s, block, fun, jac, hess, data)


cdef int moo_set_method(moo_solver* solver, const char* name) noexcept nogil:
    cdef int method = find_method(name)
    if solver == NULL or (name != NULL and method == DEFAULT_METHOD):
        return MOO_INVALID
    (<Solver*>solver).method = method
    return forget_workspaces(<Solver*>solver)


cdef bint is_allowed(int which, double value) noexcept nogil:
    if which in (MAXITER, MAXFEV, SEED):
        return value == floor(value) and (which == MAXFEV) <= value <= MOST
    if which == SCALE:
        return value == 0 or value == 1
    if value == 0:
        return which in (INEXACT, NOISE)
    return 0 < value < (INFINITY if which in (BETA, MAXTIME, NOISE) else 1)


cdef int moo_set_option(moo_solver* solver, const char* name, double value) noexcept nogil:
    cdef Solver* s = <Solver*>solver
    cdef int which = find(name, OPTIONS, N_OPTIONS)
    if s == NULL or which < 0 or not is_allowed(which, value):
        return MOO_INVALID
    s.options[which] = value
    if which == NOISE:
        fill(s.description.objectives.size, value, s.noise)
    return MOO_SUCCESS


cdef double moo_get(const moo_solver* solver, const char* name) noexcept nogil:
    cdef const Solver* s = <const Solver*>solver
    cdef const char* names[6]
    cdef double values[6]
    names = [b"nit", b"theta", b"nfev", b"njev", b"nhev", b"noise"]
    cdef int which = find(name, names, 6)
    if s == NULL or which < 0:
        return NAN
    values = [s.nit, s.theta, 0, 0, 0, 0]
    if s.after_front:
        copy(4, s.front_counts, &values[2])
    elif s.arenas[<int>SCRATCH].base != NULL:
        values[2], values[3], values[4] = s.oracle.calls[0], s.oracle.calls[1], s.oracle.calls[2]
        values[5] = max_abs(s.description.objectives.size, s.oracle.noise)
    return values[which]


cdef inline bint can_start(const Solver* s, const double* x) noexcept nogil:
    return (
        s != NULL and x != NULL and s.description.objectives.functions[0] != NULL
        and all_finite(s.description.n, x) and not s.description.has_integers
    )


cdef int moo_minimize(moo_solver* solver, double* x, double* fun, double* weights) noexcept nogil:
    cdef Solver* s = <Solver*>solver
    cdef int status
    if not can_start(s, x):
        return MOO_INVALID
    if not provide(s, DESCENT):
        return MOO_NO_MEMORY
    if s.method != DEFAULT_METHOD and not s.descent.curvature.dense:
        if has_nonlinear_constraints(&s.model):
            return MOO_INVALID
    begin_run(s, &s.descent)
    status = descend(&s.descent, x, goal_of(&s.model, ALL_OBJECTIVES))
    s.nit, s.theta = s.descent.nit, s.descent.theta
    give(s.model.n, s.descent.here.x, x, 0)
    give(s.model.m, s.descent.here.raw, fun, 0)
    give(s.model.m, s.descent.weights, weights, 0)
    return status


cdef int moo_trace(
    moo_solver* solver, const double* x0, const double* spacing, int capacity, int* count,
    double* x, double* fun, double* weights,
) noexcept nogil:
    cdef Solver* s = <Solver*>solver
    cdef Tracer* t
    cdef Index i, row
    cdef int status
    if not can_start(s, x0) or spacing == NULL or capacity < 1 or count == NULL:
        return MOO_INVALID
    for i in range(s.description.objectives.size):
        if not 0 < spacing[i] < INFINITY:
            return MOO_INVALID
    if capacity != s.capacity:
        s.capacity = capacity
        arena_close(&s.arenas[<int>TRACER])
    if not provide(s, TRACER):
        return MOO_NO_MEMORY
    t = &s.tracer
    begin_run(s, &t.descent)
    t.path.spacing = spacing
    status = trace(t, x0)
    count[0], s.nit, s.theta = <int>t.count, t.descent.nit, t.descent.theta
    for i in range(t.count):
        row = row_along_curve(t, i)
        give(s.model.n, t.x + row * s.model.n, x, i)
        give(s.model.m, t.fun + row * s.model.m, fun, i)
        give(s.model.m, t.multipliers + row * t.path.manifold.k, weights, i)
    return status


cdef int moo_direction(
    moo_solver* solver, const double* jac, const double* hess, double* step, double* weights
) noexcept nogil:
    cdef Solver* s = <Solver*>solver
    if s == NULL or jac == NULL or step == NULL or weights == NULL or s.description.has_integers:
        return MOO_INVALID
    if hess != NULL and not s.newton:
        s.newton = True
        arena_close(&s.arenas[<int>DIRECTION])
    if not provide(s, DIRECTION):
        return MOO_NO_MEMORY
    if has_nonlinear_constraints(&s.model):
        return MOO_INVALID
    pose_direction(
        &s.direction, jac, s.model.lower if s.model.bounded else NULL, s.model.upper,
        s.model.linear, s.model.limit, s.model.equality,
    )
    s.nit, s.theta = 0, NAN
    return solve_direction(&s.direction, hess, step, weights, &s.theta)


cdef int moo_set_newton_step(
    moo_solver* solver, int n_points, const double* x, const double* fun, const double* jac,
    const double* hess, int n_targets, const double* targets, const int* owners, double p,
    double* steps,
) noexcept nogil:
    cdef Solver* s = <Solver*>solver
    cdef Index i
    if (
        s == NULL or n_points < 1 or n_targets < 1 or not 1 < p < INFINITY
        or x == NULL or fun == NULL or jac == NULL or hess == NULL or targets == NULL
        or owners == NULL or steps == NULL or s.description.objectives.next != NULL
        or not all_finite(n_points * s.description.n, x) or s.description.has_integers
    ):
        return MOO_INVALID
    for i in range(n_targets):
        if not 0 <= owners[i] < n_points:
            return MOO_INVALID
    if n_points > s.n_points or n_targets > s.n_targets:
        s.n_points, s.n_targets = n_points, n_targets
        arena_close(&s.arenas[<int>STEPPER])
    if not provide(s, STEPPER):
        return MOO_NO_MEMORY
    cdef Assignment assignment = group_by_owner(&s.stepper, n_points, n_targets, targets, owners, p)
    return newton_steps(&s.stepper, &assignment, n_points, x, fun, jac, hess, steps)


cdef int end_front(Solver* s, int status, const char* message) noexcept nogil:
    strncpy(s.front_message, message, sizeof(s.front_message) - 1)
    return status


cdef int run_front(
    Solver* s, const double* x0, int n_points, int* count, double* x, double* fun, double* weights,
    int* converged,
) except? -1:
    cdef Index n = s.description.n, m = s.description.objectives.size, i
    options = {
        OPTIONS[i].decode(): s.options[i] for i in range(<int>N_OPTIONS) if s.options[i] >= 0
    }
    start = None if x0 == NULL else new_array(1, &n, x0)
    status, message, front = embedded_front(
        described_problem(&s.description), start, n_points, options
    )
    if front is not None:
        s.after_front, s.nit = True, front.nit.sum()
        s.theta = front.theta.min() if len(front) else NAN
        s.front_counts = [front.nfev, front.njev, front.nhev, front.noise.max()]
        rows = [column.copy() for column in (front.x, front.fun, front.weights)]  # in C's order
        count[0] = min(len(front), n_points)
        give(count[0] * n, data_of(rows[0]), x, 0)
        give(count[0] * m, data_of(rows[1]), fun, 0)
        give(count[0] * m, data_of(rows[2]), weights, 0)
        for i in range(count[0] if converged != NULL else 0):
            converged[i] = bool(front.converged[i])
    return end_front(s, status, message.encode())


cdef int moo_pareto_front(
    moo_solver* solver, const double* x0, int n_points, int* count, double* x, double* fun,
    double* weights, int* converged,
) noexcept nogil:
    cdef Solver* s = <Solver*>solver
    if count != NULL:
        count[0] = 0
    if s == NULL:
        return MOO_INVALID
    if count == NULL:
        return end_front(s, MOO_INVALID, b"count must not be NULL")
    if s.description.objectives.functions[0] == NULL:
        return end_front(s, MOO_INVALID, b"there are no objectives: call moo_set_objectives")
    with gil:
        try:
            return run_front(s, x0, n_points, count, x, fun, weights, converged)
        except MemoryError:
            return end_front(s, MOO_NO_MEMORY, moo_message(MOO_NO_MEMORY))
        except BaseException as error:  # from a signal's handler
            if isinstance(error, KeyboardInterrupt):
                PyErr_SetInterrupt()  # so that the caller's Python code still sees it
            return end_front(s, MOO_STOPPED, b"The run was interrupted.")


cdef const char* moo_front_message(const moo_solver* solver) noexcept nogil:
    if solver == NULL:
        return moo_message(MOO_INVALID)
    return (<const Solver*>solver).front_message
