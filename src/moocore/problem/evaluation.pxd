cdef struct Point:
    double* x  # (n,)
    double* f  # (k,): the rows of the model, objectives first
    double* jac  # (k, n), or (m, n) if the model is large: see `row_of`
    double* noise  # (k,): the error of a row's differenced slopes, over one unit of a variable
    double* raw  # (n_raw,): what the user's functions gave
    double* raw_jac  # (n_raw, n), likewise
    Sparse* rows  # NULL, or a large model's raw Jacobian of the nonlinear constraints
    double* raw_noise  # (n_raw,)
    double* bend  # (n_raw,): the largest second difference, if the model is taken to be clean
    signed char* still  # (n,): likewise, whether no difference in a variable changed anything

cdef void point_layout(Point* point, const Model* model, Arena* arena) noexcept nogil
cdef void copy_point(const Model* model, const Point* source, Point* target) noexcept nogil
cdef void copy_slopes(const Model* model, const Point* source, Point* target) noexcept nogil
cdef bint evaluate_values(Oracle* oracle, Point* point) noexcept nogil
cdef bint evaluate_jacobian(Oracle* oracle, Point* point, bint strict) noexcept nogil
cdef bint values_from(Oracle* oracle, Point* point, Index first) noexcept nogil
cdef bint jacobian_from(Oracle* oracle, Point* point, Index first, bint strict) noexcept nogil
cdef bint evaluate(Oracle* oracle, Point* point) noexcept nogil
cdef Index hessian_work(const Model* model) noexcept nogil
cdef bint objective_hessians(
    Oracle* oracle, const Point* point, double* out, double* work
) noexcept nogil
cdef bint raw_hessians(Oracle* oracle, const Point* point, double* out) noexcept nogil
cdef bint lagrangian_hessian(
    Oracle* oracle, const Point* point, const double* multipliers, Index first,
    const signed char* fixed, double* out, double* work,
) noexcept nogil
cdef bint tidy_hessian(const Model* model, const double* x, double* hess) noexcept nogil
cdef void symmetrize(Index n, const double* source, double factor, double* out) noexcept nogil
cdef void raw_multipliers(const Model* model, const double* multipliers, double* out) noexcept nogil
cdef void add_constraint_slopes(
    const Model* model, const Point* point, const double* multipliers, double factor, double* out
) noexcept nogil
cdef double row_noise(const Oracle* oracle, Index row) noexcept nogil
cdef double rounding(const Oracle* oracle, const Point* point, Index row) noexcept nogil
cdef double slope_size(const Oracle* oracle, const Point* point, Index row) noexcept nogil
cdef double slack_tolerance(
    const Oracle* oracle, const Point* point, Index row, double tol
) noexcept nogil
cdef bint is_feasible(const Oracle* oracle, const Point* point, double tol) noexcept nogil
cdef void user_weights(const Model* model, const double* multipliers, double* out) noexcept nogil


cdef inline Row row_of(const Model* model, const Point* point, Index row) noexcept nogil:
    """The slopes of one of the k rows."""
    cdef Index i = row - model.m
    if model.sparse == NULL or i < 0:
        return dense_row(model.n, point.jac + row * model.n)
    if i < model.n_linear:
        return linear_row(model, i)
    cdef Row slopes = sparse_row(point.rows, model.source[i] - model.m)
    slopes.sign = model.sign[i]
    return slopes


cdef inline double violation(const Model* model, Index row, double value) noexcept nogil:
    """By how much a constraint row with this value is violated."""
    return fabs(value) if model.equality[row - model.m] else larger(value, 0)
