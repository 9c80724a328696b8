"""A large model's sparse derivatives as function pointers."""


def are_same(a, b):
    """Whether an array has the bytes and the type of a contiguous one."""
    cdef size_t size = b.nbytes
    a = np.ascontiguousarray(a)
    return a.dtype == b.dtype and a.nbytes == size and memcmp(data_of(a), data_of(b), size) == 0


def add_entries(places, values, double weight, sums):
    """sums[places] += weight * values, where places may repeat. All are contiguous."""
    cdef const Index* place = <const Index*>data_of(places)
    cdef const double* value = data_of(values)
    cdef double* out = data_of(sums)
    cdef Index count = places.size, e
    if values.size != count:
        raise ValueError(f"a sparse matrix with {count} entries holds {values.size} values")
    for e in range(count):
        out[place[e]] += weight * value[e]


cdef int keep_matrix(object assembled, Sparse** holder) except -1:
    """Copy an `Assembled`, in place of what the holder has."""
    starts, columns, values, pattern = assembled
    cdef Index height = len(starts) - 1, count = values.size
    cdef Sparse* matrix = new_sparse(height, count, columns is None, pattern)
    if matrix == NULL:
        raise MemoryError("could not allocate a copy of the derivatives")
    free_sparse(holder)
    holder[0] = matrix
    memcpy(matrix.starts, data_of(starts), (height + 1) * sizeof(Index))
    if columns is not None:
        memcpy(matrix.columns, data_of(columns), count * sizeof(Index))
    copy(count, data_of(values), matrix.values)
    return 0


cdef void differentiate(
    void* data, SparseNeed need, const double* x, const double* weights, Sparse** out
) noexcept with gil:
    cdef SparseBinding binding = <SparseBinding>data
    cdef Index n = binding.mishap.oracle.model.n, count, j
    try:
        point = new_array(1, &n, x)
        if need == CONSTRAINT_JACOBIAN:
            keep_matrix(binding.derivatives.jacobian(point), out)
        elif need == OBJECTIVE_HESSIANS:
            for j, hessian in enumerate(binding.derivatives.objective_hessians(point)):
                keep_matrix(hessian, out + j)
        else:
            count = binding.mishap.oracle.model.n_raw - binding.mishap.oracle.model.m
            keep_matrix(
                binding.derivatives.constraint_hessian(point, new_array(1, &count, weights)), out
            )
    except BaseException as error:
        binding.mishap.keep(error)


cdef bint find_order(void* data, const Sparse* upper, Index* out) noexcept with gil:
    cdef SparseBinding binding = <SparseBinding>data
    try:
        order = binding.derivatives.order(
            new_indices(upper.height + 1, upper.starts), new_indices(upper.count, upper.columns)
        )
        memcpy(out, data_of(order), upper.height * sizeof(Index))
        return True
    except BaseException as error:
        binding.mishap.keep(error)
        return False


cdef class SparseBinding:
    """Of a `SparseDerivatives`."""

    cdef SparseParts parts
    cdef Sparse* linear
    cdef Mishap mishap
    cdef object derivatives

    def __init__(self, derivatives, Mishap mishap):
        self.derivatives, self.mishap = derivatives, mishap
        keep_matrix(derivatives.linear, &self.linear)
        self.parts = SparseParts(
            self.linear, derivatives.has_constraint_hessian, <void*>self, differentiate, find_order
        )

    def __dealloc__(self):
        free_sparse(&self.linear)
