"""The direction subproblem of a large model, as a quadratic program. See `qp.subproblem`.

The usual form of a largest member, the least t with v_j <= t, gives t a zero pivot. So the member r
with the largest multiplier *leads*, and t = v_r + e:

    minimise v_r + e   subject to   v_j - v_r <= e,   e >= 0

For as long as it counts, e rests on its bound and outside the KKT system.
"""

cdef enum:
    PATIENCE = 3  # exchanges of sides that may fail to become fewer

cdef double STIFFEST = 100  # a program that fails with a larger shift is not for want of curvature
cdef double SHORTER = 10  # the growth of the shift, so that STIFFEST is reached in a few tries
cdef double FEASIBLE = 1e-9  # in reaches: such a violation is no reason for a program to fail
cdef double ACCURACY = 1e-11  # of the slopes: a thousandth of the default tolerance
cdef double PRESSED = 1e-8  # a smaller multiplier leaves a bound or a row free to move
cdef double FLAT_LEVEL = 1e-5  # a curvature that is a hundred times the regularisation


cdef void solution_layout(Solution* solution, Index size, Arena* arena) noexcept nogil:
    solution.u, solution.w = doubles(arena, size), doubles(arena, size)
    solution.multipliers, solution.sides = doubles(arena, size), flags(arena, size)


cdef void levels_layout(
    Levels* levels, const Model* model, Index most_dense, Arena* arena
) noexcept nogil:
    """They must be all zeros, but for `heap` and `reach`."""
    cdef Solver* solver = &levels.solver
    cdef Program* program = &solver.program
    cdef Index n = model.n, size = n + 1 + model.p + most_dense, most_rank = 2 * PAIRS
    levels.model, levels.guess = model, flags(arena, size)
    levels.sources, levels.norms = indices(arena, most_dense), doubles(arena, most_dense)
    program.n, program.rows.pattern, program.diagonal = n, -1, doubles(arena, n)
    program.vectors, program.recipe.formed = doubles(arena, most_rank * n), flags(arena, n)
    program.dense_rows = doubles(arena, most_dense * (n + 1))
    program.gradient = doubles(arena, n + 1)
    program.low, program.high = doubles(arena, size), doubles(arena, size)
    solver.system.heap, solver.system.parts = levels.heap, model.sparse
    system_layout(&solver.system, n, size + most_rank, arena)
    solution_layout(&solver.found, size, arena)
    solution_layout(&solver.spare, size, arena)
    solver.start, solver.kept = doubles(arena, size), flags(arena, size)
    solver.exchanged = flags(arena, size)
    solver.residual, solver.change = doubles(arena, size), doubles(arena, size)
    solver.inequalities = <Inequality*>take(arena, 2 * size, sizeof(Inequality))
    solver.barrier_work = doubles(arena, BARRIER_VECTORS * size)
    solver.barrier_flags = flags(arena, 3 * size)


cdef void copy_pattern(Levels* levels, const Point* point) noexcept nogil:
    cdef const Model* model = levels.model
    cdef Sparse* rows = &levels.solver.program.rows
    cdef Index i
    cdef Row row
    rows.starts = <Index*>renewed(levels.heap, rows.starts, model.p + 1, sizeof(Index))
    rows.height, rows.starts[0] = model.p, 0
    for i in range(model.p):
        rows.starts[i + 1] = rows.starts[i] + row_of(model, point, model.m + i).count
    rows.count = rows.starts[model.p]
    rows.columns = <Index*>renewed(levels.heap, rows.columns, rows.count, sizeof(Index))
    rows.values = <double*>renewed(levels.heap, rows.values, rows.count, sizeof(double))
    for i in range(model.p):
        row = row_of(model, point, model.m + i)
        memcpy(rows.columns + rows.starts[i], row.columns, row.count * sizeof(Index))


cdef void load_rows(Levels* levels, const Point* point, const double* factors) noexcept nogil:
    """Scale the constraints' slopes. The caller has loaded the curvature."""
    cdef const Model* model = levels.model
    cdef Program* program = &levels.solver.program
    cdef Index pattern = 0 if point.rows == NULL else point.rows.pattern, i, e
    cdef double* values
    cdef double factor
    cdef Row row
    if pattern != program.rows.pattern:
        copy_pattern(levels, point)
        program.rows.pattern, program.similar = pattern, False
    for i in range(model.p):
        row = row_of(model, point, model.m + i)
        values = program.rows.values + program.rows.starts[i]
        factor = row.sign * factors[model.m + i]
        for e in range(row.count):
            values[e] = factor * row.values[e] * levels.reach[row.columns[e]]
    program.edition, levels.posed = program.edition + 1, True


cdef void add_slopes(
    const Levels* levels, const Subproblem* sp, Index row, double weight, double* out
) noexcept nogil:
    cdef const double* slopes = sp.rows + row * sp.n
    cdef Index i
    weight *= sp.factor[row]
    for i in range(sp.n):
        out[i] += weight * slopes[i] * levels.reach[i]


cdef Index leading_member(Rows rows) noexcept nogil:
    cdef const Subproblem* sp = rows.dense
    cdef Index lead = -1, row
    for row in range(rows.count):
        if sp.qp.member[row] and (lead < 0 or sp.qp.start[row] > sp.qp.start[lead] or (
            sp.qp.start[row] == sp.qp.start[lead] and sp.offset[row] > sp.offset[lead]
        )):
            lead = row
    return lead


cdef void load_dense_rows(Levels* levels, Rows rows) noexcept nogil:
    """A row whose multiplier is fixed is a part of the objective."""
    cdef Program* program = &levels.solver.program
    cdef const Subproblem* sp = rows.dense
    cdef Index n = program.n, lead = leading_member(rows), count = 0, row, i
    cdef double excess_unit = levels.scale, norm
    cdef double* entries
    program.similar &= lead == levels.lead
    levels.lead = lead
    fill(n, 0, program.gradient)
    add_slopes(levels, sp, lead, 1 / levels.scale, program.gradient)
    for row in range(rows.count):
        if sp.qp.lower[row] == sp.qp.upper[row] != 0:
            add_slopes(levels, sp, row, sp.qp.lower[row] / levels.scale, program.gradient)
        if row == lead or sp.qp.lower[row] == sp.qp.upper[row]:
            continue
        entries = program.dense_rows + count * (n + 1)
        fill(n, 0, entries)
        add_slopes(levels, sp, row, 1, entries)
        if sp.qp.member[row]:
            add_slopes(levels, sp, lead, -1, entries)
        norm = max_abs(n, entries) or levels.scale
        scaled(n, 1 / norm, entries, entries)
        excess_unit = smaller(excess_unit, norm) if sp.qp.member[row] else excess_unit
        levels.sources[count], levels.norms[count], count = row, norm, count + 1
    for i in range(count):
        program.dense_rows[i * (n + 1) + n] = (
            -sp.qp.member[levels.sources[i]] * excess_unit / levels.norms[i]
        )
    program.gradient[n], program.size = excess_unit / levels.scale, first_dense(program) + count
    levels.solver.accuracy = larger(ACCURACY * max_abs(n, program.gradient), ROW_ROUNDING)


cdef inline void limit_row(
    Levels* levels, const Subproblem* sp, Index row, double level, double norm, Index i
) noexcept nogil:
    cdef Program* program = &levels.solver.program
    program.high[i] = (level - sp.offset[row]) / norm
    program.low[i] = program.high[i] if sp.qp.lower[row] < 0 else -INFINITY
    levels.solver.start[i] = larger(sp.qp.start[row], sp.qp.lower[row]) * norm / levels.scale


cdef void load_limits(Levels* levels, Rows rows) noexcept nogil:
    """And the rows' multipliers to start from."""
    cdef Program* program = &levels.solver.program
    cdef const Subproblem* sp = rows.dense
    cdef Index n = program.n, first = first_dense(program), row, i
    fill(first, -INFINITY, program.low)
    fill(first, INFINITY, program.high)
    fill(first, 0, levels.solver.start)
    program.low[n] = 0
    for i in range(n if sp.box.lower != NULL else 0):
        program.low[i] = sp.box.lower[i] / levels.reach[i]
        program.high[i] = sp.box.upper[i] / levels.reach[i]
    for i in range(n + 1, first if rows.rest != NULL else 0):
        limit_row(levels, rows.rest, levels.model.m + i - n - 1, 0, 1, i)
    for i in range(first, program.size):
        row = levels.sources[i - first]
        limit_row(
            levels, sp, row, sp.offset[levels.lead] * sp.qp.member[row], levels.norms[i - first], i
        )


cdef void guess_sides(Levels* levels) noexcept nogil:
    """Set each multiplier's push on its own entry of w against the room there."""
    cdef Solver* solver = &levels.solver
    cdef const Program* program = &solver.program
    cdef Index n = program.n, i
    cdef const double* low = program.low
    cdef const double* high = program.high
    cdef const double* w = solver.found.w
    cdef double* start = solver.start
    cdef signed char* guess = levels.guess
    cdef double push
    copy(program.size, solver.start, solver.found.u)
    evaluate_program(program, solver.found.u, solver.found.w)
    solver.primed = True
    for i in range(n + 1):
        guess[i] = (-w[i] > high[i]) - (-w[i] < low[i])
        start[i] = -w[i] if guess[i] else 0
    for i in range(n + 1, program.size):
        if low[i] == high[i]:
            guess[i] = 1
        else:
            push = start[i] * row_at(program, i).count
            guess[i] = (push > high[i]) - (push < low[i])
    guess[n] = -1


cdef bint exchange_from_guess(Levels* levels) noexcept nogil:
    cdef Solver* solver = &levels.solver
    memcpy(solver.found.sides, levels.guess, solver.program.size)
    cdef bint solved = exchange_sides(solver, &solver.found, solver.start, PATIENCE, True)
    solver.primed = False
    return solved


cdef bint solve_program(Levels* levels) noexcept nogil:
    cdef Solver* solver = &levels.solver
    cdef Program* program = &solver.program
    cdef double least_shift = program.shift, shift
    cdef Index size = program.size, first_row = program.n + 1
    solver.unbounded = False
    cdef bint solved = exchange_from_guess(levels)
    if not solved and levels.may_damp and least_shift < 1:
        program.shift = least_shift = 1
        solved = exchange_from_guess(levels)
    if not solved:
        program.shift = least_shift
        if not solver.system.is_sparse and max_abs(size - first_row, solver.start + first_row) > 0:
            solved = solve_screened(solver, levels.guess)
    if not (solved or solve_by_barrier(solver)):
        return False
    if program.shift > least_shift and solver.found.exact:  # it may have been for other sides
        shift, program.shift = program.shift, least_shift
        memcpy(solver.spare.sides, solver.found.sides, size)
        if exchange_sides(solver, &solver.spare, solver.found.multipliers, 1, False):
            solver.found, solver.spare = solver.spare, solver.found
        else:
            program.shift = shift
    return True


cdef double curvature_term(Levels* levels) noexcept nogil:
    """Of the solution: v'(H + shift I)v / 2."""
    cdef Solver* solver = &levels.solver
    fill(solver.program.n, 0, solver.change)
    add_curvature_times(&solver.program, solver.found.u, solver.change)
    return dot(solver.program.n, solver.change, solver.found.u) / 2


cdef bint leads_uphill(const Solver* solver, double curvature) noexcept nogil:
    """Whether negative curvature has made a step along which the merit function would rise."""
    cdef const Program* program = &solver.program
    cdef double slope = dot(program.n + 1, program.gradient, solver.found.u)
    cdef Index i
    for i in range(program.n + 1, program.size if curvature < 0 else 0):
        slope -= 2 * fabs(solver.found.u[i]) * larger(larger(program.low[i], -program.high[i]), 0)
    return curvature < 0 < slope


cdef double worst_violation(const Model* model, const Subproblem* sp) noexcept nogil:
    """Of the scaled constraints, without a step."""
    cdef double worst = 0
    cdef Index row
    for row in range(model.m, 0 if sp == NULL else sp.k):
        worst = larger(worst, violation(model, row, sp.offset[row]))
    return worst


cdef void read_step(const Levels* levels, Subproblem* sp) noexcept nogil:
    cdef const Solution* found = &levels.solver.found
    cdef double step
    cdef Index i
    for i in range(sp.n):
        sp.step[i] = found.u[i] * levels.reach[i]
    for i in range(sp.n if sp.box.lower != NULL else 0):
        step = found.sides[i] * INFINITY if found.sides[i] else sp.step[i]
        sp.step[i] = clip(step, sp.box.lower[i], sp.box.upper[i])
    memcpy(sp.box.state, found.sides, sp.n)


cdef double read_multipliers(const Levels* levels, Rows rows) noexcept nogil:
    """Those of the dense rows. Returns what the others are to be multiplied by."""
    cdef const Program* program = &levels.solver.program
    cdef const Solution* found = &levels.solver.found
    cdef Subproblem* sp = rows.dense
    cdef Index first = first_dense(program), row, i
    cdef double total = 0
    copy(rows.count, sp.qp.lower, sp.qp.start)
    for i in range(first, program.size):
        row = levels.sources[i - first]
        sp.qp.start[row] = found.multipliers[i] * levels.scale / levels.norms[i - first]
        total += sp.qp.member[row] * sp.qp.start[row]
    sp.qp.start[levels.lead] = larger(1 - total, 0) if found.sides[program.n] else 0
    total = (total + sp.qp.start[levels.lead]) or 1
    for row in range(rows.count):
        sp.qp.start[row] /= total
    return levels.scale / total


cdef void read_solution(Levels* levels, Rows rows, double curvature) noexcept nogil:
    cdef const Program* program = &levels.solver.program
    cdef const Solution* found = &levels.solver.found
    cdef Subproblem* sp = rows.dense
    cdef Index n = program.n, row, i
    cdef double factor = read_multipliers(levels, rows), fixed = 0, change
    read_step(levels, sp)
    sp.theta, sp.shared = -INFINITY, larger(curvature, 0) * levels.scale
    for row in range(rows.count):
        change = sp.factor[row] * dot(n, sp.rows + row * n, sp.step)
        sp.qp.gradient[row] = sp.offset[row] + change
        sp.qp.noise[row] = 4 * DBL_EPSILON * (
            fabs(sp.offset[row]) + sp.factor[row] * absolute_dot(n, sp.rows + row * n, sp.step)
        )
        if sp.qp.member[row]:
            sp.theta = larger(sp.theta, sp.qp.gradient[row])
        elif sp.qp.lower[row] == sp.qp.upper[row]:
            fixed += sp.qp.lower[row] * change
    sp.theta += sp.shared + fixed
    for i in range(n + 1, first_dense(program) if rows.rest != NULL else 0):
        row = levels.model.m + i - n - 1
        rows.rest.qp.start[row] = factor * found.multipliers[i]
        rows.rest.qp.gradient[row] = rows.rest.offset[row] + found.w[i]
        rows.rest.qp.gradient[row] += program.softness * found.u[i]
        if found.sides[i] and not program.softness:
            rows.rest.qp.gradient[row] = 0


cdef bint solve_levels(Levels* levels, Rows rows) noexcept nogil:
    """As `solve_subproblem`. If the constraints conflict, there is no step and theta is NaN."""
    cdef Solver* solver = &levels.solver
    cdef Program* program = &solver.program
    cdef bint again = not levels.posed
    cdef double curvature
    if levels.posed:
        load_dense_rows(levels, rows)
    load_limits(levels, rows)
    if again:
        memcpy(levels.guess, solver.found.sides, program.size)
    else:
        guess_sides(levels)
    levels.posed = False
    while True:
        if solve_program(levels):
            curvature = curvature_term(levels)
            if again or not leads_uphill(solver, curvature) or program.shift > STIFFEST:
                solver.shift_hint = program.shift
                read_solution(levels, rows, curvature)
                return True
        elif again or program.shift > STIFFEST or not (
            solver.unbounded or worst_violation(levels.model, rows.rest) < FEASIBLE
        ):
            fill(program.n, NAN if not again else 0, rows.dense.step)
            solver.found.exact = False
            return False
        program.shift = larger(1, SHORTER * program.shift)  # for a step of about one reach


cdef bint is_isolated(Levels* levels, const double* probe) noexcept nogil:
    """Whether no other step is as good as the last: each of its sides is pressed, and a push in
    the direction of `probe` meets curvature wherever they leave room."""
    cdef Solver* solver = &levels.solver
    cdef const Program* program = &solver.program
    cdef Index i
    if not (solver.found.exact and solver.system.reusable) or program.shift > 0:
        return False
    for i in range(program.size):
        solver.change[i] = probe[i] * solver.kept[i] if i < program.n else 0
        if solver.found.sides[i] and program.low[i] != program.high[i]:
            if fabs(solver.found.multipliers[i]) < PRESSED:
                return False
    solve_system(&solver.system, solver.change, solver.change)
    return FLAT_LEVEL * max_abs(program.n, solver.change) < 1
