"""Solve a large program with its active rows as equalities, exchange the wrong ones, and repeat.

This is Hintermüller, Ito and Kunisch's primal-dual active-set strategy. From a neighbour's sides it
takes a factorisation or two, but it may cycle.
"""

cdef enum:
    BARRIER_VECTORS = 8
    FEW = 6  # so few exchanges are an edge of the active set on the move, not a bad guess
    MAX_ACTIVE_STEPS = 25  # the interior-point method would be done by then

# Much as in IPOPT, shifts grow from the first, or from a share of what the last program needed.
cdef double FIRST_SHIFT = 1e-6
cdef double HINTED_SHIFT = 0.25
cdef double SHIFT_GROWTH = 8
cdef double LAST_SHIFT = 1e14
cdef double LONGEST_STEP = 1e6  # a longer one is the regularisation's: the program is unbounded
cdef double ROW_ROUNDING = 50 * DBL_EPSILON  # of a row, whose entries are about one
cdef double EXACT = 1e-9  # of the first residual, or of the step: the next step takes the rest
cdef double INEXACT = 1e-4  # of the first residual: a step that leaves more is no Newton step
cdef double UNSEEN = 100  # in accuracies: a residual that is still well within the tolerance


cdef inline double value_at(const Program* program, const Solution* at, Index i) noexcept nogil:
    return at.u[i] if i <= program.n else at.w[i]


cdef bint factor_shifted(Solver* solver, const double* barrier, bint shifting) noexcept nogil:
    """Raise the shift until the matrix has the inertia of a minimum."""
    cdef Program* program = &solver.program
    cdef double least = larger(FIRST_SHIFT, HINTED_SHIFT * solver.shift_hint)
    while not factor(&solver.system, program, barrier, solver.kept):
        if program.shift > LAST_SHIFT or not shifting:
            return False
        program.shift = larger(least, SHIFT_GROWTH * program.shift)
    return True


cdef inline double limit_at(const Program* program, int side, Index i) noexcept nogil:
    return program.high[i] if side > 0 else program.low[i]


cdef double measure_residual(Solver* solver, const Solution* s) noexcept nogil:
    """From `w`."""
    cdef const Program* program = &solver.program
    cdef const signed char* sides = s.sides
    cdef double* residual = solver.residual
    cdef Index n = program.n, i
    for i in range(n + 1):
        residual[i] = 0 if sides[i] else -s.w[i]
    for i in range(n + 1, program.size):
        residual[i] = limit_at(program, sides[i], i) - s.w[i] if sides[i] else 0
    return max_abs(program.size, residual)


cdef double begin_on_sides(Solver* solver, Solution* s, const double* start) noexcept nogil:
    """Returns the residual."""
    cdef const Program* program = &solver.program
    cdef double* u = solver.change
    cdef Index size = program.size, i
    for i in range(program.n + 1):
        u[i] = limit_at(program, s.sides[i], i) if s.sides[i] else 0
    for i in range(program.n + 1, size):
        u[i] = start[i] if s.sides[i] else 0
    if not (solver.primed and largest_gap(size, u, s.u) == 0):
        copy(size, u, s.u)
        evaluate_program(program, s.u, s.w)
    solver.primed = False
    return measure_residual(solver, s)


cdef Index exchange(Solver* solver, Solution* solution) noexcept nogil:
    """Set the multipliers, and `exchanged`. Returns the number of sides that are wrong."""
    # Copies, since for all the compiler knows a store of a side could change the originals
    cdef Program program = solver.program
    cdef Solution s = solution[0]
    s.sides = <signed char*>memcpy(solver.exchanged, s.sides, program.size)
    cdef double length = max_abs(program.n + 1, s.u), accuracy = solver.accuracy, value
    cdef double slack = larger(ROW_ROUNDING, EXACT * length)
    cdef Index entering = 0, wrong = 0, leaving = 0, i
    for i in range(program.size):
        if s.sides[i]:
            s.multipliers[i] = value = -s.w[i] if i <= program.n else s.u[i]
            wrong += value * s.sides[i] < 0 and program.low[i] != program.high[i]
            continue
        s.multipliers[i], value = 0, value_at(&program, &s, i)
        if not program.low[i] - slack <= value <= program.high[i] + slack:
            s.sides[i], entering = 1 if value > program.high[i] else -1, entering + 1
    if entering and length > sqrt(LONGEST_STEP):  # in a flat direction: multipliers say nothing
        return entering
    for i in range(program.size if wrong else 0):
        value = s.multipliers[i] * s.sides[i]
        if value < 0 and program.low[i] != program.high[i]:
            s.multipliers[i] = 0
            if value < -accuracy:
                s.sides[i], leaving = 0, leaving + 1
    return entering + leaving


cdef Index solve_on_sides(Solver* solver, Solution* s, const double* start) noexcept nogil:
    """With the factors at hand, and then `exchange`. Sides that are plainly wrong need no more."""
    cdef const Program* program = &solver.program
    cdef double first = begin_on_sides(solver, s, start)
    cdef double enough = larger(ROW_ROUNDING, EXACT * first)
    cdef double tolerable = INEXACT * first + UNSEEN * solver.accuracy
    solve_system(&solver.system, solver.residual, solver.change)
    axpy(program.size, 1, solver.change, s.u)
    evaluate_program(program, s.u, s.w)
    cdef double left = measure_residual(solver, s)
    cdef Index changes = exchange(solver, s)
    if left > (enough if changes < FEW else tolerable):
        refine(&solver.system, program, solver.residual, enough, s.u)
        evaluate_program(program, s.u, s.w)
        left, changes = measure_residual(solver, s), exchange(solver, s)
    s.exact = left <= tolerable
    return changes


cdef void keep_unknowns(Solver* solver, signed char* sides) noexcept nogil:
    cdef const double* low = solver.program.low
    cdef const double* high = solver.program.high
    cdef signed char* kept = solver.kept
    cdef Index n = solver.program.n, size = solver.program.size, i
    for i in range(size):
        if low[i] == high[i]:
            sides[i] = 1
    for i in range(n + 1):
        kept[i] = sides[i] == 0
    for i in range(n + 1, size):
        kept[i] = sides[i] != 0


cdef size_t fingerprint(Index size, const signed char* sides) noexcept nogil:
    cdef size_t total = 0
    cdef Index i
    for i in range(size):
        total = 31 * total + sides[i]
    return total


cdef bint exchange_sides(
    Solver* solver, Solution* s, const double* start, Index patience, bint shifting
) noexcept nogil:
    """From the solution's sides. It gives up once their changes have failed to become fewer so many
    times. With no patience to spare, it does not follow an edge for long either."""
    cdef const Program* program = &solver.program
    cdef size_t[MAX_ACTIVE_STEPS] seen
    memset(seen, 0, sizeof(seen))
    cdef Index fewest = program.size + 1, changes, step, i
    for step in range(MAX_ACTIVE_STEPS if patience > 1 else FEW):
        keep_unknowns(solver, s.sides)
        if not factor_shifted(solver, NULL, shifting):
            return False
        changes = solve_on_sides(solver, s, start)
        if not s.exact and solver.system.edition != program.edition:
            solver.system.reusable = False
            continue
        if not changes:
            s.exact &= max_abs(program.n, s.u) < LONGEST_STEP
            return s.exact
        memcpy(s.sides, solver.exchanged, program.size)
        patience -= changes >= max(fewest, FEW)
        fewest, seen[step] = min(fewest, changes), fingerprint(program.size, s.sides)
        if not patience or (not s.exact and changes > FEW * FEW):  # far from a vertex
            return False
        for i in range(step):
            if seen[i] == seen[step]:
                return False
    return False
