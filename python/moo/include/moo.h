/* The C interface of moo, also for C++. Find this file with moo.get_include().
 *
 * moo is a Python extension, so the interpreter must be running. Call moo_import() once in each
 * source file that uses it, holding the GIL. No other function needs the GIL.
 *
 * A solver describes one problem and keeps its workspaces between calls. It belongs to one thread
 * at a time. Arrays are contiguous and row-major, and setters copy them. An output may be NULL
 * unless said otherwise. Functions that return int return a status.
 */
#ifndef MOO_H
#define MOO_H

#include <Python.h>
#include <string.h>

/* Later versions only add to this interface. */
#define MOO_API_VERSION 3

#ifdef __cplusplus
extern "C" {
#endif

enum {
    MOO_NO_MEMORY = -4,
    MOO_INVALID = -3, /* a mistake in the call, which changed nothing */
    MOO_SUCCESS = 0,
    MOO_MAXITER = 1,
    MOO_MAXFEV = 2,
    MOO_STOPPED = 3,
    MOO_INFEASIBLE = 4,
    MOO_UNBOUNDED = 5,
    MOO_LINE_SEARCH_FAILED = 6,
    MOO_SUBPROBLEM_FAILED = 7,
    MOO_NOT_FINITE = 8,
    MOO_PRECISION_LOSS = 9,
    MOO_MAX_POINTS = 10,
    MOO_INCOMPLETE = 11,
    MOO_MAXTIME = 12,
    MOO_NOT_SMOOTH = 13,
    MOO_TOO_NOISY = 14
};

typedef struct moo_solver moo_solver;

/* Writes m values, an (m, n) Jacobian or (m, n, n) Hessians to out. Nonzero means that it failed
 * at this x, which counts as NaN there. */
typedef int (*moo_function)(int n, int m, double *x, double *out, void *data);

/* The version of the library that is running. */
static int (*moo_version)(void);

/* What a status means. The text is never freed. */
static const char *(*moo_message)(int status);

/* A solver for n variables and m objectives, or NULL. */
static moo_solver *(*moo_create)(int n, int m);
static void (*moo_destroy)(moo_solver *solver);

/* jac and hess may be NULL. */
static int (*moo_set_objectives)(moo_solver *solver, moo_function fun, moo_function jac,
                                 moo_function hess, void *data);

/* Here and below, a NULL side or an infinite entry means no limit. */
static int (*moo_set_bounds)(moo_solver *solver, const double *lower, const double *upper);

/* Since version 3: nonzero for each of the n variables that takes only whole numbers, or NULL for
 * none. Only moo_pareto_front then solves the problem: the other solvers return MOO_INVALID. */
static int (*moo_set_integrality)(moo_solver *solver, const int *integrality);

/* lower <= matrix x <= upper, with a (count, n) matrix. */
static int (*moo_add_linear)(moo_solver *solver, int count, const double *matrix,
                             const double *lower, const double *upper);

/* lower <= fun(x) <= upper. The functions get count as their m. jac and hess may be NULL. */
static int (*moo_add_nonlinear)(moo_solver *solver, int count, moo_function fun, moo_function jac,
                                moo_function hess, void *data, const double *lower,
                                const double *upper);

/* "newton", "ddc", "bfgs", "steepest" or "projected-gradient", or NULL for the default. */
static int (*moo_set_method)(moo_solver *solver, const char *name);

/* "tol", "maxiter", "maxfev", "maxtime", "noise", "sigma", "scale", "beta" or "inexact", as in
 * moo.minimize. "noise" is one level for all the objectives. "seed" is moo.pareto_front's rng, a
 * whole number that is 0 by default. */
static int (*moo_set_option)(moo_solver *solver, const char *name, double value);

/* "nit", "nfev", "njev", "nhev", "theta" or "noise" (the largest of the objectives' levels) of the
 * last call that solved. NaN for another name. */
static double (*moo_get)(const moo_solver *solver, const char *name);

/* moo.minimize from x (n), which is replaced by the best point. fun and weights have length m. */
static int (*moo_minimize)(moo_solver *solver, double *x, double *fun, double *weights);

/* moo.trace from x0 with a spacing for each objective. It writes at most capacity rows to x, fun
 * and weights, and their number to count, which must not be NULL. */
static int (*moo_trace)(moo_solver *solver, const double *x0, const double *spacing, int capacity,
                        int *count, double *x, double *fun, double *weights);

/* moo.direction from jac (m, n), and hess (m, n, n) or NULL. The solver's bounds and linear
 * constraints apply to the step. step and weights must not be NULL. */
static int (*moo_direction)(moo_solver *solver, const double *jac, const double *hess, double *step,
                            double *weights);

/* One set-based Newton step for the points x (n_points, n), within the solver's bounds, from their
 * values, Jacobians and symmetric Hessians. Point owners[k] is drawn towards row k of targets
 * (n_targets, m), under the p-th power of the distance. For GD, give each point its nearest
 * reference point; for IGD, give each reference point to its nearest point. It writes steps
 * (n_points, n), which must not be NULL, and does not search along them. */
static int (*moo_set_newton_step)(moo_solver *solver, int n_points, const double *x,
                                  const double *fun, const double *jac, const double *hess,
                                  int n_targets, const double *targets, const int *owners, double p,
                                  double *steps);

/* Since version 2: moo.pareto_front. x0 (n) may be NULL if all the bounds are finite. It writes at
 * most n_points rows to x, fun and weights, a 1 or 0 for each to converged, and their number to
 * count, which must not be NULL. A run that ends early still gives its best points.
 *
 * It takes the GIL as it begins and ends, so it waits while another thread holds that.
 * It leaves no Python exception set. It ignores the method, "beta" and "inexact". Afterwards,
 * moo_get gives the sum of the points' "nit", and the least of their "theta". */
static int (*moo_pareto_front)(moo_solver *solver, const double *x0, int n_points, int *count,
                               double *x, double *fun, double *weights, int *converged);

/* Since version 2: how the solver's last moo_pareto_front ended, or what was wrong with the call,
 * in more detail than moo_message. The text lasts until the next one, or moo_destroy. */
static const char *(*moo_front_message)(const moo_solver *solver);

static inline int moo_import_one(PyObject *table, const char *name, void *function) {
    PyObject *capsule = PyMapping_GetItemString(table, name);
    void *address = capsule ? PyCapsule_GetPointer(capsule, PyCapsule_GetName(capsule)) : NULL;
    Py_XDECREF(capsule);
    memcpy(function, &address, sizeof address);
    return address != NULL;
}

/* Returns 0, or -1 with a Python exception set. */
static inline int moo_import(void) {
    PyObject *module = PyImport_ImportModule("moo.capi");
    PyObject *table = module ? PyObject_GetAttrString(module, "__pyx_capi__") : NULL;
#define MOO_IMPORT(name) moo_import_one(table, #name, &name)
    int found = table && MOO_IMPORT(moo_version);
    if (found && moo_version() < MOO_API_VERSION) {
        PyErr_Format(PyExc_ImportError,
                     "this program needs version %d of moo's C interface, but %d is installed",
                     MOO_API_VERSION, moo_version());
        found = 0;
    }
    found = found && MOO_IMPORT(moo_message) && MOO_IMPORT(moo_create) && MOO_IMPORT(moo_destroy) &&
            MOO_IMPORT(moo_set_objectives) && MOO_IMPORT(moo_set_bounds) &&
            MOO_IMPORT(moo_add_linear) && MOO_IMPORT(moo_add_nonlinear) &&
            MOO_IMPORT(moo_set_method) && MOO_IMPORT(moo_set_option) && MOO_IMPORT(moo_get) &&
            MOO_IMPORT(moo_minimize) && MOO_IMPORT(moo_trace) && MOO_IMPORT(moo_direction) &&
            MOO_IMPORT(moo_set_newton_step) && MOO_IMPORT(moo_pareto_front) &&
            MOO_IMPORT(moo_front_message) && MOO_IMPORT(moo_set_integrality);
#undef MOO_IMPORT
    Py_XDECREF(table);
    Py_XDECREF(module);
    return found ? 0 : -1;
}

#ifdef __cplusplus
}
#endif

#endif
