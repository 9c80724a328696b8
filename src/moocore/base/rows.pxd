# Matrices by rows, and a view of one row that is the same whether it is sparse or dense.

cdef struct Sparse:  # row i has the entries from starts[i] to starts[i + 1], in any order
    Index height
    Index count
    Index* starts
    Index* columns  # NULL if every row is full
    double* values
    Index pattern  # a number that changes whenever the places of the entries do
    Index users  # of one that `new_sparse` has made, which is never changed once it is shared

cdef struct Row:
    Index count
    const Index* columns  # NULL if it is dense
    const double* values
    double sign  # that the values are to be multiplied by


cdef inline Sparse* new_sparse(Index height, Index count, bint full, Index pattern) noexcept nogil:
    """With one user, who has to fill it in. NULL if there is no memory."""
    cdef Index indices = height + 1 + (0 if full else count)
    cdef Sparse* matrix = <Sparse*>malloc(
        sizeof(Sparse) + count * sizeof(double) + indices * sizeof(Index)
    )
    if matrix == NULL:
        return NULL
    cdef double* values = <double*>(matrix + 1)
    cdef Index* starts = <Index*>(values + count)
    matrix[0] = Sparse(height, count, starts, starts + height + 1, values, pattern, 1)
    if full:
        matrix.columns = NULL
    return matrix


cdef inline void free_sparse(Sparse** holder) noexcept nogil:
    if holder[0] != NULL:
        holder[0].users -= 1
        if holder[0].users == 0:
            free(holder[0])
    holder[0] = NULL


cdef inline void share(Sparse* matrix, Sparse** holder) noexcept nogil:
    if matrix != NULL:
        matrix.users += 1
    free_sparse(holder)
    holder[0] = matrix


cdef inline Row dense_row(Index n, const double* values) noexcept nogil:
    return Row(n, NULL, values, 1)


cdef inline Row sparse_row(const Sparse* matrix, Index i) noexcept nogil:
    cdef Index start = matrix.starts[i]
    cdef Row row = dense_row(matrix.starts[i + 1] - start, matrix.values + start)
    if matrix.columns != NULL:
        row.columns = matrix.columns + start
    return row


cdef inline Index column_of(Row row, Index entry) noexcept nogil:
    return entry if row.columns == NULL else row.columns[entry]


cdef inline double row_dot(Row row, const double* v) noexcept nogil:
    cdef double total = 0
    cdef Index e
    if row.columns == NULL:
        return row.sign * dot(row.count, row.values, v)
    for e in range(row.count):
        total += row.values[e] * v[row.columns[e]]
    return row.sign * total


cdef inline double row_absolute_dot(Row row, const double* v) noexcept nogil:
    cdef double total = 0
    cdef Index e
    if row.columns == NULL:
        return absolute_dot(row.count, row.values, v)
    for e in range(row.count):
        total += fabs(row.values[e] * v[row.columns[e]])
    return total


cdef inline void add_row(Row row, double weight, double* out) noexcept nogil:
    cdef Index e
    weight *= row.sign
    if row.columns == NULL:
        axpy(row.count, weight, row.values, out)
        return
    for e in range(row.count):
        out[row.columns[e]] += weight * row.values[e]
