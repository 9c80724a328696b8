"""The state of one run's dealings with the user's functions: counts, limits and scratch.

The oracle is the only way to those functions. `calls` makes the calls, `differences` stands in for
missing derivatives, and `evaluation` turns the results into the rows that the solvers see.
"""

cdef enum:
    LINE_POINTS = 8  # on which noise is measured

cdef extern from *:
    """
    #ifdef _WIN32
    #define WIN32_LEAN_AND_MEAN
    #include <windows.h>
    static double moo_seconds(void) {
        LARGE_INTEGER now, rate;
        QueryPerformanceCounter(&now);
        QueryPerformanceFrequency(&rate);
        return (double) now.QuadPart / (double) rate.QuadPart;
    }
    #else
    #include <time.h>
    static double moo_seconds(void) {
        struct timespec now;
        clock_gettime(CLOCK_MONOTONIC, &now);
        return (double) now.tv_sec + 1e-9 * (double) now.tv_nsec;
    }
    #endif
    """
    double moo_seconds() noexcept nogil

cdef enum:
    MAX_SWEEPS = 500  # of Dykstra's method, which is slow only for sets that barely meet
    QUICK_CALLS = 16  # between readings of the clock, which costs as much as a small callback
    GROUP = 32  # the most variables whose difference probes make one batch
    GROUP_DOUBLES = 1 << 22  # fewer, if a probe for each would take more than 32 MiB
    LONGEST_TOUR = 2048  # variables: the basis of a `Tour` then takes as much

cdef double QUICK_SECONDS = 1e-4  # calls are quick if the last two readings were this close
cdef double POLL_SECONDS = 0.05  # Ctrl-C feels immediate
cdef double SETTLED = 4 * DBL_EPSILON  # a sweep that moves x by this share of it only rounds it
cdef double SETS_MEET = 1e-9  # a last sweep that moves x by this share of it is near enough


cdef double seconds() noexcept nogil:
    """A monotonic clock."""
    return moo_seconds()


cdef Index probe_group(const Model* model) noexcept nogil:
    """The number of variables whose difference probes make one batch."""
    return max(1, min(model.n, GROUP, GROUP_DOUBLES // (model.n + model.n_raw)))


cdef Index difference_work(const Model* model) noexcept nogil:
    """The scratch for a Jacobian by differences: probes, their values and two sums a row."""
    return 2 * probe_group(model) * (model.n + model.n_raw) + 2 * model.n_raw


cdef void oracle_layout(Oracle* oracle, const Model* model, Arena* arena) noexcept nogil:
    """An oracle with no limits, for a complete model."""
    cdef Index n = model.n, n_raw = model.n_raw, i
    cdef Index dense = n_raw if model.sparse == NULL else model.functions[0].size
    memset(oracle, 0, sizeof(Oracle))
    oracle.model = model
    oracle.precision = oracle.value_precision = DBL_EPSILON
    oracle.precisions = doubles(arena, 3 * model.n_functions)
    oracle.noise, oracle.found = doubles(arena, 2 * n_raw), doubles(arena, n_raw + 1)
    oracle.line = doubles(arena, LINE_POINTS * (n + n_raw) + 2 * n_raw)
    oracle.lengths, oracle.spans = doubles(arena, n), doubles(arena, n)
    oracle.irregular, oracle.outage.good = doubles(arena, n), doubles(arena, n + n_raw)
    oracle.region.work = doubles(arena, 4 * n * (model.n_linear > 0))
    if model.n_linear and has_differences(model) and n <= LONGEST_TOUR:
        oracle.region.basis = doubles(arena, n * n)
    oracle.wanted = flags(arena, 2 * model.n_functions)
    # A Hessian by differences keeps a probe, its values and two Jacobians as well.
    # Within linear constraints, there is one more point with its Jacobian.
    dense = 2 * dense + (dense + 1) * (model.n_linear > 0)
    oracle.scratch = doubles(arena, difference_work(model) + n + 2 * n_raw + dense * n)
    oracle.raw_weights = doubles(arena, n_raw)
    oracle.remainders = doubles(arena, (model.n_sets + 3) * n if model.n_sets else 0)
    if arena.base != NULL:
        fill(3 * model.n_functions, DBL_EPSILON, oracle.precisions)
        oracle.noise_at = oracle.noise + n_raw
        fill(2 * n_raw, 0, oracle.noise)
        fill(n_raw + 1, 0, oracle.found)
        for i in range(n):
            oracle.irregular[i] = irregular(i)
        start_run(oracle, LLONG_MAX, INFINITY)


cdef void start_run(Oracle* oracle, long long maxfev, double maxtime) noexcept nogil:
    """Reset the counts, and start the clock."""
    oracle.halt, oracle.maxfev, oracle.allowance = RUNNING, maxfev, LLONG_MAX
    oracle.deadline = seconds() + maxtime if maxtime < INFINITY else INFINITY
    oracle.calls[0] = oracle.calls[1] = oracle.calls[2] = oracle.asked = oracle.failures = 0
    oracle.differences = CENTRAL


cdef void begin_solve(Oracle* oracle, long long allowance) noexcept nogil:
    """Begin one solve of a batch. Its result does not depend on the solves before it."""
    oracle.allowance, oracle.earlier_failures = allowance, oracle.failures


cdef void merge_noise(Oracle* oracle, Index size, const double* levels) noexcept nogil:
    """Count the levels of the first functions among those that have been found."""
    cdef Index j
    for j in range(size):
        oracle.noise[j] = oracle.found[j] = larger(oracle.found[j], levels[j])


cdef Status end_solve(Oracle* oracle, Status status) noexcept nogil:
    """The status of a solve that returned `status`. What has halted it alone halts no other.

    WAITING means that it has to be run again, once the calls that it listed have been made.
    Between solves, the noise is the largest that any has ended with, whatever their order.
    """
    cdef Index n_raw = oracle.model.n_raw
    if oracle.noise_step > 0 and status in (SUCCESS, RUNNING, TOO_NOISY) and not oracle.missed:
        oracle.found[n_raw] = larger(oracle.found[n_raw], oracle.noise_step)
        merge_noise(oracle, n_raw, oracle.noise)
    oracle.noise_step = oracle.found[n_raw]
    copy(n_raw, oracle.found, oracle.noise)
    if oracle.exhausted:
        status = MAXFEV
    if oracle.missed:
        status, oracle.failures = WAITING, oracle.earlier_failures
    if oracle.halt == WAITING or (oracle.halt == MAXFEV and oracle.exhausted):
        oracle.halt = RUNNING
    oracle.allowance, oracle.exhausted, oracle.missed = LLONG_MAX, False, False
    oracle.calibrated, oracle.spanned, oracle.diagonals = False, False, NULL
    if oracle.lattice.count:
        release(&oracle.lattice)
    return status


cdef bint is_running(Oracle* oracle) noexcept nogil:
    """Whether the run may go on. It looks at the clock, and now and then for an interrupt."""
    cdef double now
    oracle.countdown -= 1
    if oracle.countdown > 0 or oracle.halt != RUNNING:
        return oracle.halt == RUNNING
    oracle.countdown = 0
    if oracle.poll == NULL and oracle.deadline == INFINITY:
        return True
    now = seconds()
    if now - oracle.last_read < QUICK_SECONDS and oracle.deadline == INFINITY:
        oracle.countdown = QUICK_CALLS
    oracle.last_read = now
    if now >= oracle.deadline and oracle.asked > 0:  # the start always gets its values
        oracle.halt = MAXTIME
    elif oracle.poll != NULL and now >= oracle.poll_due:
        if oracle.poll_due > 0:
            oracle.poll(oracle.owner)
        oracle.poll_due = now + POLL_SECONDS
    return oracle.halt == RUNNING


cdef void note_precision(Oracle* oracle, Index index, int order, double precision) noexcept nogil:
    """Record the type that a callable's results come in.

    A solve calls each Jacobian before it uses `precision`, but it may never call a Hessian. So
    Hessians do not count there, or one solve would depend on those before it.
    """
    oracle.precisions[3 * index + order] = larger(oracle.precisions[3 * index + order], precision)
    if order == 0:
        oracle.value_precision = larger(oracle.value_precision, precision)
    if order < 2:
        oracle.precision = larger(oracle.precision, precision)


cdef double jacobian_precision(const Oracle* oracle, const Function* function) noexcept nogil:
    """The relative error of a function's Jacobian, at its best."""
    if function.jac.kernel != NULL:
        return oracle.precision
    if oracle.noise_step > 0:
        return oracle.noise_step * oracle.noise_step
    if function.jac_scheme == TWO_POINT:
        return sqrt(oracle.value_precision)
    return oracle.value_precision / cbrt(oracle.value_precision)


cdef double hessian_precision(const Oracle* oracle, const Function* function) noexcept nogil:
    """The relative error of a function's Hessians."""
    cdef Index index = function - <const Function*>oracle.model.functions
    if function.hess.kernel != NULL:
        return larger(oracle.precision, oracle.precisions[3 * index + 2])
    return sqrt(jacobian_precision(oracle, function))


cdef bint project(Oracle* oracle, double* x) noexcept nogil:
    """Move x to the nearest assignment, and within that to the bounds and convex sets."""
    if oracle.lattice.held or not oracle.lattice.count:
        return project_onto_sets(oracle, x)
    hold(&oracle.lattice, x)
    cdef bint met = project_onto_sets(oracle, x)
    release(&oracle.lattice)
    return met


cdef bint project_onto_sets(Oracle* oracle, double* x) noexcept nogil:
    """By Dykstra's method.

    The bounds come last in each sweep, so they hold exactly. False if a projection fails or the
    sets do not seem to meet.
    """
    cdef const Model* model = oracle.model
    cdef Index n = model.n, sets = model.n_sets, i, j, _sweep
    cdef double* shifted = oracle.remainders
    cdef double* image = shifted + n
    cdef double* remainder
    cdef double moved = 0
    if sets == 0:
        for i in range(n):
            x[i] = clip(x[i], model.lower[i], model.upper[i])
        return True
    fill((sets + 1) * n, 0, image + n)
    for _sweep in range(MAX_SWEEPS):
        moved = 0
        for j in range(sets + 1):
            remainder = image + (j + 1) * n
            for i in range(n):
                shifted[i] = x[i] + remainder[i]
                image[i] = clip(shifted[i], model.lower[i], model.upper[i])
            if j < sets:
                if is_running(oracle):
                    model.projections[j].kernel(model.projections[j].data, 1, shifted, NULL, image)
                if oracle.halt != RUNNING or not all_finite(n, image):
                    return False
            for i in range(n):
                remainder[i] = shifted[i] - image[i]
                if j > 0:
                    moved = larger(moved, fabs(image[i] - x[i]))
            copy(n, image, x)
        if moved <= SETTLED * max_abs(n, x):
            return True
    return moved <= SETS_MEET * larger(1, max_abs(n, x))
