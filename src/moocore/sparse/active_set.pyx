"""Solve a large program with its active rows as equalities, exchange all that are wrong, and repeat.

This is Hintermüller, Ito and Kunisch's primal-dual active-set strategy. From a neighbour's sides it
takes a factorisation or two, but it may cycle.
"""

from libc.float cimport DBL_EPSILON
from libc.math cimport sqrt
from libc.string cimport memset

from ..base.vectors cimport axpy, larger, max_abs
from .kkt cimport factor, refine, solve_system
from .program cimport evaluate_program

cdef enum:
    MAX_STEPS = 25  # the interior-point method would be done by then

# The first, the growth and the last, much as in IPOPT
cdef double[3] SHIFTS = [1e-6, 8, 1e14]
cdef double ROUNDING = 50 * DBL_EPSILON  # of a row, whose entries are about one
cdef double EXACT = 1e-9  # of the first residual, or of the step: the next step takes the rest
cdef double INEXACT = 1e-4  # of the first residual: a step that leaves more is no Newton step


cdef bint factor_shifted(Solver* solver, const double* barrier, bint shifting) noexcept nogil:
    """Raise the shift until the matrix has the inertia of a minimum."""
    cdef Program* program = &solver.program
    while not factor(&solver.system, program, barrier, solver.kept):
        if program.shift > SHIFTS[2] or not shifting:
            return False
        program.shift = larger(larger(SHIFTS[0], solver.shift_hint / 4), SHIFTS[1] * program.shift)
    return True


cdef double measure_residual(Solver* solver, Solution* s, bint evaluated) noexcept nogil:
    cdef const Program* program = &solver.program
    cdef Index n = program.n, i
    if not evaluated:
        evaluate_program(program, s.u, s.w)
    for i in range(n + 1):
        solver.residual[i] = -s.w[i] * solver.kept[i]
    for i in range(n + 1, program.size):
        solver.residual[i] = 0
        if s.sides[i]:
            solver.residual[i] = (program.high[i] if s.sides[i] > 0 else program.low[i]) - s.w[i]
    return max_abs(program.size, solver.residual)


cdef bint solve_on_sides(Solver* solver, Solution* s, const double* start) noexcept nogil:
    """With the factors at hand. False if their equations could not be met."""
    cdef const Program* program = &solver.program
    cdef bint evaluated = solver.primed
    cdef double value
    cdef Index i
    for i in range(program.size):
        if not s.sides[i]:
            value = 0
        elif i <= program.n:
            value = program.high[i] if s.sides[i] > 0 else program.low[i]
        else:
            value = start[i]
        s.u[i], evaluated = value, evaluated & (value == s.u[i])
    cdef double first = measure_residual(solver, s, evaluated)
    solver.primed = False
    solve_system(&solver.system, solver.residual, solver.change)
    axpy(program.size, 1, solver.change, s.u)
    cdef double left = measure_residual(solver, s, False)
    cdef double enough = larger(ROUNDING, EXACT * first)
    if left > enough:
        refine(&solver.system, program, solver.residual, enough, s.u)
        left = measure_residual(solver, s, False)
    return left <= INEXACT * first + 100 * solver.accuracy


cdef Index exchange(Solver* solver, Solution* s) noexcept nogil:
    """Set the multipliers, and change every side that is wrong. Returns their number."""
    cdef const Program* program = &solver.program
    cdef double length = max_abs(program.n + 1, s.u), value
    cdef double slack = larger(ROUNDING, EXACT * length)
    cdef Index entering = 0, leaving = 0, i
    for i in range(program.size):
        s.multipliers[i], solver.change[i] = 0, s.sides[i]
        if s.sides[i]:
            s.multipliers[i] = -s.w[i] if i <= program.n else s.u[i]
        else:
            value = value_at(program, s, i)
            s.sides[i] = (value > program.high[i] + slack) - (value < program.low[i] - slack)
            entering += s.sides[i] != 0
    if entering and length > sqrt(longest_step()):  # along a flat direction: multipliers say nothing
        return entering
    for i in range(program.size):
        value = s.multipliers[i] * solver.change[i]
        if value < 0 and program.low[i] != program.high[i]:
            s.multipliers[i] = 0
            if value < -solver.accuracy:
                s.sides[i], leaving = 0, leaving + 1
    return entering + leaving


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
    times."""
    cdef const Program* program = &solver.program
    cdef size_t[MAX_STEPS] seen
    memset(seen, 0, sizeof(seen))
    cdef Index fewest = program.size + 1, changes, step, i
    cdef bint solved
    for step in range(MAX_STEPS):
        for i in range(program.size):
            s.sides[i] = 1 if program.low[i] == program.high[i] else s.sides[i]
            solver.kept[i] = (s.sides[i] != 0) != (i <= program.n)
        if not factor_shifted(solver, NULL, shifting):
            return False
        solved = solve_on_sides(solver, s, start)
        if not solved and solver.system.edition != program.edition:
            solver.system.reusable = False
            continue
        changes = exchange(solver, s)
        if not changes:
            s.exact = solved and max_abs(program.n, s.u) < longest_step()
            return s.exact
        patience -= changes >= max(fewest, FEW)
        fewest, seen[step] = min(fewest, changes), fingerprint(program.size, s.sides)
        if not patience or (not solved and changes > FEW * FEW):  # far from a vertex
            return False
        for i in range(step):
            if seen[i] == seen[step]:
                return False
    return False
