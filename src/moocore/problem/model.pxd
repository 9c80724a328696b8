# Evaluates at `count` consecutive points. A failure is reported as NaN in `out`; to end the run,
# a kernel sets the oracle's `halt`. `weights` is NULL but for a weighted Hessian.
ctypedef void (*Kernel)(
    void* data, Index count, const double* x, const double* weights, double* out
) noexcept nogil

cdef struct Callable:
    Kernel kernel  # NULL if the user gave none
    void* data

cdef enum Scheme:  # of the differences that stand in for a missing derivative
    AUTOMATIC = 0
    TWO_POINT = 1
    THREE_POINT = 2

cdef struct Function:  # the objectives, or one block of nonlinear constraints
    Index size
    Index offset  # of its values among the raw ones
    Callable value  # (size,)
    Callable jac  # (size, n)
    Callable hess  # (size, n, n), or their weighted sum (n, n) if `weighted`
    Scheme jac_scheme
    Scheme hess_scheme
    const double* relative_step  # NULL, or (n,): the user's steps for differences of values
    bint weighted
    bint vectorized  # many points cost little more than one
    bint paired  # `jac` only hands over what the last call of `value` computed
    bint complex_step  # `jac` makes n calls of the user's function

cdef enum SparseNeed:
    CONSTRAINT_JACOBIAN  # one matrix, with a row for each raw value of the nonlinear constraints
    OBJECTIVE_HESSIANS  # m matrices
    CONSTRAINT_HESSIAN  # one: the sum of those values' Hessians, each times its weight

cdef struct SparseParts:  # of a large model, in place of `linear` and of the callables for these
    const Sparse* linear
    bint has_hessian  # of the constraints
    void* data
    # It replaces the matrices in `out`, or sets the oracle's `halt`.
    void (*kernel)(
        void* data, SparseNeed need, const double* x, const double* weights, Sparse** out
    ) noexcept nogil
    # A sparse order of pivots for a symmetric matrix, from its triangle. False after a halt.
    bint (*order)(void* data, const Sparse* upper, Index* out) noexcept nogil

# The problem, which no solver changes. Only the oracle calls its functions.
#
# The solvers see k = m + p rows: m objectives, then p constraints c_i(x) <= 0 or c_i(x) = 0, of
# which the first n_linear are linear. The outputs of `functions`, end to end, are the raw values.
cdef struct Model:
    Index n
    Index m  # the number of objectives, or of the cone's rows
    Index p
    const double* lower  # (n,), infinite where there is no bound
    const double* upper
    Index n_functions
    Function* functions  # the objectives first
    const double* cone  # NULL, or (m, functions[0].size): the rows are cone @ objectives
    Index n_linear
    const double* linear  # (n_linear, n)
    const double* limit  # (p,): c_i = linear_i x - limit_i, or sign_i raw[source_i] - limit_i
    const double* sign  # (p,)
    const Index* source  # (p,)
    const signed char* equality  # (p,)
    Index n_sets
    Callable* projections  # onto convex sets, each (n,) to (n,)
    const SparseParts* sparse  # NULL unless it is large. It then has no cone and no set.
    # Derived by `complete_model`
    Index n_raw
    bint bounded

cdef void model_init(Model* model, Index n, Index m) noexcept nogil
cdef void complete_model(Model* model) noexcept nogil


cdef inline bint has_nonlinear_constraints(const Model* model) noexcept nogil:
    return model.p > model.n_linear


cdef inline bint has_equalities(const Model* model, Index rows) noexcept nogil:
    """Among the first constraints."""
    cdef Index i
    for i in range(rows):
        if model.equality[i]:
            return True
    return False


cdef inline bint has_differences(const Model* model) noexcept nogil:
    cdef Index i
    for i in range(model.n_functions):
        if model.functions[i].jac.kernel == NULL:
            return True
    return False


cdef inline Row linear_row(const Model* model, Index i) noexcept nogil:
    if model.sparse != NULL:
        return sparse_row(model.sparse.linear, i)
    return dense_row(model.n, model.linear + i * model.n)
