from ..base.rows cimport Row, Sparse, dense_row, sparse_row
from ..base.vectors cimport Index

cdef struct Recipe:  # of a full H, whose rows are formed when they are first needed
    Index count
    Sparse** terms
    const double* weights
    const double* reach
    double factor
    signed char* formed  # (n,)

cdef struct Program:
    # The unknowns: n variables, one more without curvature, the sparse rows and the dense rows
    Index n
    Index size
    # H = diag(diagonal) + coupling + the vectors' outer products, added and subtracted in turn
    double* diagonal
    Sparse coupling  # with no entry, or only zeros, on its diagonal
    Index* coupled  # the row of each entry, unless it is full: most rows are very short
    Recipe recipe
    Index rank
    double* vectors  # (rank, n)
    # A
    Sparse rows
    double* dense_rows  # n + 1 entries each
    double* gradient  # (n + 1,)
    double* low  # (size,)
    double* high
    double shift
    double softness
    long long edition  # counts the changes of H and A
    bint similar  # whether the last one was so slight that the old factors will still serve

cdef Row coupling_row(const Program* program, Index i) noexcept nogil
cdef void multiply(const Program* program, const double* u, double* out) noexcept nogil
cdef void evaluate_program(const Program* program, const double* u, double* out) noexcept nogil
cdef void add_curvature_times(const Program* program, const double* v, double* out) noexcept nogil


cdef inline bint is_variable(const Program* program, Index i) noexcept nogil:
    return i <= program.n


cdef inline Index first_dense(const Program* program) noexcept nogil:
    return program.n + 1 + program.rows.height


cdef inline Row row_at(const Program* program, Index i) noexcept nogil:
    """That of an unknown. Those beyond `size` are the vectors of H."""
    cdef Index n = program.n
    if i >= program.size:
        return dense_row(n, program.vectors + (i - program.size) * n)
    if i >= first_dense(program):
        return dense_row(n + 1, program.dense_rows + (i - first_dense(program)) * (n + 1))
    return sparse_row(&program.rows, i - n - 1)
