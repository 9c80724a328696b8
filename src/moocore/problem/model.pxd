from ..base.arena cimport Arena
from ..base.status cimport Status
from ..base.vectors cimport Index, larger, max_abs, smaller

from libc.math cimport fabs

# Evaluates at `count` consecutive points. A failure is reported as NaN in `out`; to end the run,
# a kernel sets the model's `halt`. `weights` is NULL but for a weighted Hessian.
ctypedef void (*Kernel)(
    void* data, Index count, const double* x, const double* weights, double* out
) noexcept nogil

cdef struct Callable:
    Kernel kernel  # NULL if the user gave none
    void* data
    long long calls  # the number of points evaluated

cdef enum Scheme:  # of the differences that stand in for a missing derivative
    AUTOMATIC = 0
    TWO_POINT = 1
    THREE_POINT = 2

cdef struct Function:  # the objectives, or one block of nonlinear constraints
    Index size
    Callable value  # (size,)
    Callable jac  # (size, n)
    Callable hess  # (size, n, n), or their weighted sum (n, n) if `weighted`
    Scheme jac_scheme
    Scheme hess_scheme
    bint weighted
    bint vectorized  # many points cost little more than one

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
    double precision  # the relative rounding error of the values
    long long maxfev
    Status halt  # RUNNING, or why nothing more may be evaluated
    long long failures  # the number of points at which a value was not finite
    void (*poll)(void* data) noexcept nogil  # NULL, or looks for an interrupt and sets `halt`
    void* poll_data
    # Derived by `model_layout`
    Index n_raw
    bint bounded
    bint calibrated  # whether `lengths` is in use
    double* lengths  # (n,): from `calibration`, and infinite where it could not tell
    double* row_sizes  # (k,): scratch for `calibration`
    double* scratch  # for differences and `calibration`
    double* raw_weights  # (n_raw,)
    double* remainders  # (n_sets + 3, n), for projecting onto an intersection

cdef enum:
    GROUP = 32  # the number of variables that a vectorized function differences in one call

cdef void model_init(Model* model, Index n, Index m) noexcept nogil
cdef void model_layout(Model* model, Arena* arena) noexcept nogil
cdef Index difference_work(const Model* model, const Function* function) noexcept nogil
cdef bint spend(Model* model, Callable* target, Index count) noexcept nogil
cdef bint call(
    Model* model, Callable* target, Index count, const double* x, const double* weights, double* out
) noexcept nogil
cdef bint project(Model* model, double* x) noexcept nogil


cdef inline double unit(const Model* model, const double* x, Index i) noexcept nogil:
    """The length that tolerances and difference steps in variable i are relative to."""
    cdef double least = smaller(1, model.lengths[i]) if model.calibrated else 1
    return smaller(model.upper[i] - model.lower[i], larger(least, fabs(x[i])))


cdef inline double extent_of(const Model* model, const double* x) noexcept nogil:
    return larger(1, max_abs(model.n, x))


cdef inline double reach_of(
    const Model* model, const double* x, double extent, Index i
) noexcept nogil:
    """How far variable i may be expected to move: as far as the largest, unless it is small."""
    if model.calibrated:
        extent = smaller(extent, larger(model.lengths[i], fabs(x[i])))
    return smaller(model.upper[i] - model.lower[i], extent)


cdef inline bint has_nonlinear_constraints(const Model* model) noexcept nogil:
    return model.p > model.n_linear


cdef inline bint has_differences(const Model* model) noexcept nogil:
    cdef Index i
    for i in range(model.n_functions):
        if model.functions[i].jac.kernel == NULL:
            return True
    return False
