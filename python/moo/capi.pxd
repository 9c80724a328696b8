# The Cython interface of moo. It is the C interface, which moo.h describes. No function needs the
# GIL. Importing a module that cimports this one checks each function's presence and signature.

cdef enum:
    MOO_API_VERSION = 3

cdef enum:
    MOO_NO_MEMORY = -4
    MOO_INVALID = -3
    MOO_SUCCESS = 0
    MOO_MAXITER = 1
    MOO_MAXFEV = 2
    MOO_STOPPED = 3
    MOO_INFEASIBLE = 4
    MOO_UNBOUNDED = 5
    MOO_LINE_SEARCH_FAILED = 6
    MOO_SUBPROBLEM_FAILED = 7
    MOO_NOT_FINITE = 8
    MOO_PRECISION_LOSS = 9
    MOO_MAX_POINTS = 10
    MOO_INCOMPLETE = 11
    MOO_MAXTIME = 12
    MOO_NOT_SMOOTH = 13
    MOO_TOO_NOISY = 14

cdef struct moo_solver

ctypedef int (*moo_function)(int n, int m, double* x, double* out, void* data) noexcept nogil

cdef int moo_version() noexcept nogil
cdef const char* moo_message(int status) noexcept nogil
cdef moo_solver* moo_create(int n, int m) noexcept nogil
cdef void moo_destroy(moo_solver* solver) noexcept nogil
cdef int moo_set_objectives(
    moo_solver* solver, moo_function fun, moo_function jac, moo_function hess, void* data
) noexcept nogil
cdef int moo_set_bounds(moo_solver* solver, const double* lower, const double* upper) noexcept nogil
cdef int moo_set_integrality(moo_solver* solver, const int* integrality) noexcept nogil
cdef int moo_add_linear(
    moo_solver* solver, int count, const double* matrix, const double* lower, const double* upper
) noexcept nogil
cdef int moo_add_nonlinear(
    moo_solver* solver, int count, moo_function fun, moo_function jac, moo_function hess,
    void* data, const double* lower, const double* upper,
) noexcept nogil
cdef int moo_set_method(moo_solver* solver, const char* name) noexcept nogil
cdef int moo_set_option(moo_solver* solver, const char* name, double value) noexcept nogil
cdef double moo_get(const moo_solver* solver, const char* name) noexcept nogil
cdef int moo_minimize(moo_solver* solver, double* x, double* fun, double* weights) noexcept nogil
cdef int moo_trace(
    moo_solver* solver, const double* x0, const double* spacing, int capacity, int* count,
    double* x, double* fun, double* weights,
) noexcept nogil
cdef int moo_direction(
    moo_solver* solver, const double* jac, const double* hess, double* step, double* weights
) noexcept nogil
cdef int moo_set_newton_step(
    moo_solver* solver, int n_points, const double* x, const double* fun, const double* jac,
    const double* hess, int n_targets, const double* targets, const int* owners, double p,
    double* steps,
) noexcept nogil
cdef int moo_pareto_front(
    moo_solver* solver, const double* x0, int n_points, int* count, double* x, double* fun,
    double* weights, int* converged,
) noexcept nogil
cdef const char* moo_front_message(const moo_solver* solver) noexcept nogil
