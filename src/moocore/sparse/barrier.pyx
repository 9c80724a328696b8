"""Mehrotra's predictor-corrector method, for a large program whose active set has changed much.

It hands over to the exchange of sides once that set is plain.
"""

cdef enum:
    MAX_BARRIER_STEPS = 80  # several times what a solvable program takes
    RESERVE = 3  # for so many free variables, one bound and one row more stay in the program
    LEAST_SAVING = 3  # screening pays if it settles one unknown in so many
    SCREENINGS = 4  # rounds, after which the whole program is solved

cdef double LARGEST_MULTIPLIER = 1e12  # a larger one shows that the program is infeasible
cdef double CROSSOVER = 1e-4  # the share of the first gap from which the active set is worth a try
cdef double CLOSED = 1e-9  # and from which even a degenerate one is
cdef double BLOCKED = 0.05  # a run of steps this short does not get anywhere
cdef double TO_BOUNDARY = 0.995  # the share of the way to a bound that a step may go
cdef double[2] CENTRE = [0.1, 1e3]  # the limits of the larger of each slack and dual at the start
cdef double DIVERGED = 100  # times the least error: rounding has taken over
cdef double FORCING = 1e-2  # of the error: what a step's equations may leave

cdef struct Path:
    Solver* solver
    Index count  # of the inequalities
    Solution at  # its sides are a guess
    double* equalities  # their multipliers
    double* barrier
    double* base  # the residual of the equations
    double* pull
    signed char* tried  # the last sides that were handed over
    double gap
    double error


cdef Path open_path(Solver* solver) noexcept nogil:
    """Positive slacks and duals near those of the start, with equal products."""
    cdef const Program* program = &solver.program
    cdef Index size = program.size, count = 0, i, k
    cdef double* work = solver.barrier_work
    cdef Solution at = Solution(work, work + size, work + 2 * size, solver.barrier_flags, False)
    cdef Inequality* each = solver.inequalities
    cdef double least = CENTRE[0], limit, most
    fill(size, 0, work + 3 * size)
    for i in range(size):
        at.u[i] = 0
        if program.low[i] == program.high[i]:
            at.u[i] = program.low[i] if i <= program.n else 0
            work[3 * size + i] = 0 if i <= program.n else solver.start[i]
            continue
        for k in range(2):
            limit = -program.low[i] if k else program.high[i]
            if limit < INFINITY:
                each[count].index, each[count].sign, each[count].limit = i, 1 - 2 * k, limit
                least, count = clip(-limit, least, CENTRE[1]), count + 1
    for k in range(count):
        limit = each[k].sign * solver.start[each[k].index]
        most = larger(larger(each[k].limit, limit), least)
        each[k].slack = most if each[k].limit > limit else least * least / most
        each[k].dual = least * least / each[k].slack
    memset(solver.barrier_flags, 0, 2 * size)
    solver.barrier_flags[size] = 2  # which no guess equals
    return Path(
        solver, count, at, work + 3 * size, work + 4 * size, work + 5 * size, solver.change,
        solver.barrier_flags + size, 0, 0,
    )


cdef void measure(Path* path) noexcept nogil:
    """The residuals, and the terms of the KKT system."""
    cdef Solver* solver = path.solver
    cdef const Program* program = &solver.program
    cdef Solution* at = &path.at
    cdef Index n = program.n, size = program.size, i, k
    cdef Inequality* one
    cdef bint equal
    copy(size, path.equalities, at.multipliers)
    fill(size, 0, path.barrier)
    for k in range(path.count):
        one = solver.inequalities + k
        at.multipliers[one.index] += one.sign * one.dual
        path.barrier[one.index] += one.dual / one.slack
    copy(size - n - 1, at.multipliers + n + 1, at.u + n + 1)
    evaluate_program(program, at.u, at.w)
    for i in range(size):
        equal = program.low[i] == program.high[i]
        if i <= n:
            path.base[i] = 0 if equal else -at.w[i] - at.multipliers[i]
        else:
            path.base[i] = program.low[i] - at.w[i] if equal else 0
            path.barrier[i] = -1 / path.barrier[i] if path.barrier[i] else 0
    path.gap, path.error = 0, max_abs(size, path.base)
    for k in range(path.count):
        one = solver.inequalities + k
        one.excess = one.sign * value_at(program, at, one.index) + one.slack - one.limit
        one.product = one.slack * one.dual
        path.gap, path.error = path.gap + one.product, larger(path.error, fabs(one.excess))
    path.error = larger(path.error, path.gap / path.count)


cdef bint factor_path(Path* path) noexcept nogil:
    cdef const Program* program = &path.solver.program
    cdef bint equal
    cdef Index i
    for i in range(program.size):
        equal = program.low[i] == program.high[i]
        path.solver.kept[i] = (not equal) if i <= program.n else equal | (path.barrier[i] != 0)
    return factor_shifted(path.solver, path.barrier, True)


cdef double newton_step(Path* path, bint exact, double* step) noexcept nogil:
    """For the inequalities' `product`. Returns the length that keeps them inside."""
    cdef Solver* solver = path.solver
    cdef const Program* program = &solver.program
    cdef Index n = program.n, i, k
    cdef double* b = solver.spare.w
    cdef double fastest = 0, move
    cdef Inequality* one
    fill(program.size, 0, path.pull)
    for k in range(path.count):
        one = solver.inequalities + k
        path.pull[one.index] += one.sign * (one.dual * one.excess - one.product) / one.slack
    for i in range(program.size):
        b[i] = path.base[i] - path.pull[i] * (1 if i <= n else -path.barrier[i])
    solve_system(&solver.system, b, step)
    if exact:
        find_residual(&solver.system, program, b, step, solver.residual)
        move = larger(solver.accuracy, FORCING * path.error)
        refine(&solver.system, program, solver.residual, move, step)
    for k in range(path.count):
        one = solver.inequalities + k
        i = one.index
        move = step[i] if i <= n else (path.pull[i] - step[i]) * path.barrier[i]
        one.slack_step = -one.excess - one.sign * move
        one.dual_step = -(one.product + one.dual * one.slack_step) / one.slack
        fastest = larger(fastest, larger(-one.slack_step / one.slack, -one.dual_step / one.dual))
    return smaller(1, TO_BOUNDARY / fastest) if fastest > 0 else 1


cdef void aim_corrector(Path* path, double length) noexcept nogil:
    """Also guess the sides: of each pair, the one that falls faster ends at zero (Tapia)."""
    cdef Inequality* one
    cdef double left = 0
    cdef Index k
    memset(path.at.sides, 0, path.solver.program.size)
    for k in range(path.count):
        one = path.solver.inequalities + k
        if one.slack_step * one.dual < one.dual_step * one.slack:
            path.at.sides[one.index] += <signed char>one.sign
        left += (one.slack + length * one.slack_step) * (one.dual + length * one.dual_step)
    left = (left / path.gap) ** 3 * path.gap / path.count
    for k in range(path.count):
        one = path.solver.inequalities + k
        one.product += length * one.slack_step * one.dual_step - left


cdef double enlarge_start(Path* path) noexcept nogil:
    """A start was too small, and the whole step tells the size. Returns the new gap."""
    cdef Inequality* one
    cdef double gap = 0, slacks = 0, duals = 0
    cdef Index k
    for k in range(path.count):
        one = path.solver.inequalities + k
        one.slack, one.dual = fabs(one.slack + one.slack_step), fabs(one.dual + one.dual_step)
        gap, slacks, duals = gap + one.slack * one.dual, slacks + one.slack, duals + one.dual
    for k in range(path.count):
        one = path.solver.inequalities + k
        one.slack_step, one.dual_step = gap / 2 / duals, gap / 2 / slacks
    return gap


cdef void advance(Path* path, double length, const double* step) noexcept nogil:
    cdef const Program* program = &path.solver.program
    cdef Inequality* one
    cdef Index i
    for i in range(program.size):
        if i <= program.n:
            path.at.u[i] += length * step[i]
        elif program.low[i] == program.high[i]:
            path.equalities[i] += length * step[i]
    for i in range(path.count):
        one = path.solver.inequalities + i
        one.slack += length * one.slack_step
        one.dual += length * one.dual_step


cdef bint is_regular(const Program* program, const signed char* sides) noexcept nogil:
    """Whether the active rows are enough for the variables without curvature, and no more."""
    cdef Index flat = 0, free = 0, rows = 0, i
    for i in range(program.size):
        if sides[i] or program.low[i] == program.high[i]:
            rows += i > program.n
        elif i <= program.n:
            free += 1
            flat += i < program.n and program.diagonal[i] + program.shift == 0
    return flat <= rows <= free


cdef bint cross_over(Path* path, bint closed) noexcept nogil:
    cdef Solver* solver = path.solver
    cdef Index size = solver.program.size
    if memcmp(path.at.sides, path.tried, size) == 0:
        return False
    if not (closed or is_regular(&solver.program, path.at.sides)):
        return False
    memcpy(path.tried, path.at.sides, size)
    memcpy(solver.found.sides, path.at.sides, size)
    return exchange_sides(solver, &solver.found, path.at.multipliers, 1 + closed, True)


cdef void keep_iterate(Path* path) noexcept nogil:
    cdef Solution* kept = &path.solver.spare
    cdef Index size = path.solver.program.size
    copy(size, path.at.u, kept.u)
    copy(size, path.at.multipliers, kept.multipliers)
    memcpy(kept.sides, path.at.sides, size)


cdef void settle_for_iterate(Solver* solver) noexcept nogil:
    """The best one, moved onto its sides."""
    cdef const Program* program = &solver.program
    cdef Solution* s = &solver.found
    cdef Index i
    solver.found, solver.spare = solver.spare, solver.found
    for i in range(program.size):
        s.sides[i] = 1 if program.low[i] == program.high[i] else s.sides[i]
        s.multipliers[i] *= s.sides[i] != 0
        if i > program.n:
            s.u[i] = s.multipliers[i]
        elif s.sides[i]:
            s.u[i] = limit_at(program, s.sides[i], i)
    evaluate_program(program, s.u, s.w)
    s.exact = False


cdef bint solve_by_barrier(Solver* solver) noexcept nogil:
    """From the multipliers in `start`, into `found`."""
    cdef const Program* program = &solver.program
    cdef Path path = open_path(solver)
    cdef double* step = solver.found.u
    cdef double first_gap = 0, least = INFINITY, length
    cdef Index blocked = 0, restarts = 1, _step
    for _step in range(MAX_BARRIER_STEPS if path.count else 0):
        measure(&path)
        first_gap = first_gap or path.gap
        solver.unbounded = not max_abs(program.n, path.at.u) < LONGEST_STEP
        if solver.unbounded or not max_abs(program.size, path.at.multipliers) < LARGEST_MULTIPLIER:
            break
        if path.gap <= CROSSOVER * first_gap and path.error <= CROSSOVER:
            if cross_over(&path, path.gap < CLOSED * first_gap):
                return True
            if path.error < least:
                least = path.error
                keep_iterate(&path)
            if larger(path.error, path.gap) <= solver.accuracy or path.error > DIVERGED * least:
                break
        if not factor_path(&path):
            break
        aim_corrector(&path, newton_step(&path, False, step))
        length = newton_step(&path, solver.system.is_sparse or path.error < CROSSOVER, step)
        blocked = blocked + 1 if length < BLOCKED else 0
        if blocked == 2 and restarts:
            first_gap, length, restarts = larger(first_gap, enlarge_start(&path)), 1, 0
        elif blocked > FEW:
            break
        advance(&path, length, step)
    if solver.unbounded or least == INFINITY:
        return False
    settle_for_iterate(solver)
    return True


cdef int compare(const void* a, const void* b) noexcept nogil:
    return ((<double*>a)[0] > (<double*>b)[0]) - ((<double*>a)[0] < (<double*>b)[0])


cdef Index unsettle(
    Index size, const double* margins, Index reserve, signed char* settled, double* work
) noexcept nogil:
    """Those without a margin, and so many with the least. Returns how many stay settled."""
    cdef Index count = 0, i
    for i in range(size):
        work[count] = margins[i]
        count += settled[i] != 0 and margins[i] > 0
    qsort(work, count, sizeof(double), compare)
    cdef double least = work[reserve] if reserve < count else INFINITY
    count = 0
    for i in range(size):
        settled[i] &= margins[i] >= least
        count += settled[i]
    return count


cdef bint solve_screened(Solver* solver, const signed char* sides) noexcept nogil:
    """The same without the bounds and rows that are far from leaving these sides.

    A dense factorisation costs the cube of what is left. Those that prove wrong come back.
    """
    cdef Program* program = &solver.program
    cdef Solution* s = &solver.found
    cdef Index first_row = program.n + 1, size = program.size, free = 0, left, attempt, i
    cdef double* low = program.low
    cdef double* high = program.high
    cdef double* margins = solver.residual
    cdef signed char* settled = solver.barrier_flags + 2 * size
    cdef bint wrong, solved
    for i in range(size):
        settled[i] = (sides[i] != 0) == (i < first_row) and low[i] != high[i]
        free += i < first_row and not settled[i]
        s.u[i] = 0 if i < first_row else solver.start[i]
    evaluate_program(program, s.u, s.w)
    free = FEW + free // RESERVE
    for attempt in range(SCREENINGS + 1):
        wrong = attempt == 0
        for i in range(size):
            margins[i] = (
                -s.w[i] * sides[i] if i < first_row else smaller(high[i] - s.w[i], s.w[i] - low[i])
            )
            wrong |= settled[i] != 0 and margins[i] < (-solver.accuracy if i < first_row else 0)
            s.sides[i] = sides[i] if settled[i] else s.sides[i]
        if not wrong or attempt == SCREENINGS:
            return not wrong
        left = unsettle(first_row, margins, free, settled, solver.change) + unsettle(
            size - first_row, margins + first_row, free, settled + first_row, solver.change
        )
        if LEAST_SAVING * left < size:
            return False
        program.low, program.high = solver.barrier_work + 6 * size, solver.barrier_work + 7 * size
        for i in range(size):
            program.low[i], program.high[i] = low[i], high[i]
            if settled[i] and i < first_row:
                program.low[i] = program.high[i] = high[i] if sides[i] > 0 else low[i]
            elif settled[i]:
                program.low[i], program.high[i] = -INFINITY, INFINITY
        solved = solve_by_barrier(solver)
        program.low, program.high = low, high
        if not solved:
            return False
        evaluate_program(program, s.u, s.w)
    return False
