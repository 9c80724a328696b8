"""A large quadratic program, with all its data scaled to about one:

    minimise  g'v + v'(H + shift I)v / 2   subject to   low <= w <= high,   w = (v, A v)

Bounds and rows are treated alike. Each entry of w has one multiplier, which is positive at `high`
and negative at `low`. With `softness` the rows are no constraints: their squared violations, over
twice that, are added to the objective. A vector u holds v, and then the rows' multipliers y.
"""

from ..base.rows cimport add_row, row_dot
from ..base.vectors cimport axpy, dot


cdef void add_curvature_times(const Program* program, const double* v, double* out) noexcept nogil:
    """out += (H + shift I) v"""
    cdef Index n = program.n, i
    cdef const double* vector
    for i in range(n):
        out[i] += (program.diagonal[i] + program.shift) * v[i]
    for i in range(n if program.coupling.count else 0):
        if v[i] != 0:
            add_row(sparse_row(&program.coupling, i), v[i], out)
    for i in range(program.rank):
        vector = program.vectors + i * n
        axpy(n, (1 - 2 * (i % 2)) * dot(n, vector, v), vector, out)


cdef void multiply(const Program* program, const double* u, double* out) noexcept nogil:
    """By the KKT matrix."""
    cdef Index n = program.n, i
    cdef Row row
    for i in range(n + 1):
        out[i] = 0
    add_curvature_times(program, u, out)
    for i in range(n + 1, program.size):
        row = row_at(program, i)
        out[i] = row_dot(row, u) - program.softness * u[i]
        if u[i] != 0:
            add_row(row, u[i], out)


cdef void evaluate_program(const Program* program, const double* u, double* out) noexcept nogil:
    """The Lagrangian's gradient without the bounds' terms, and then the rows' values."""
    multiply(program, u, out)
    axpy(program.n + 1, 1, program.gradient, out)
