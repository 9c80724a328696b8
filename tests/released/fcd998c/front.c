/* Compute a whole Pareto front from C, and print it.
 *
 * cc front.c -I"$(python -c 'import moo; print(moo.get_include())')" \
 *     $(python3-config --embed --cflags --ldflags)
 *
 * If moo is in a virtual environment, put its site-packages on PYTHONPATH when you run this.
 */
#include <moo.h>

enum { N = 2, M = 2, N_POINTS = 11 };

/* The squared distances to (0, 0) and (2, 0). */
static int distances(int n, int m, double *x, double *out, void *data) {
    out[0] = x[0] * x[0] + x[1] * x[1];
    out[1] = (x[0] - 2) * (x[0] - 2) + x[1] * x[1];
    return 0;
}

static int print_front(moo_solver *solver) {
    const double lower[N] = {-5, 1}, upper[N] = {5, 5};
    double x[N_POINTS][N], fun[N_POINTS][M];
    int count, converged[N_POINTS];

    int status = moo_set_objectives(solver, distances, NULL, NULL, NULL);
    if (status == MOO_SUCCESS)
        status = moo_set_bounds(solver, lower, upper);
    if (status == MOO_SUCCESS)
        status = moo_set_option(solver, "maxfev", 5000);
    if (status != MOO_SUCCESS) {
        fprintf(stderr, "%s\n", moo_message(status));
        return status;
    }

    status = moo_pareto_front(solver, NULL, N_POINTS, &count, x[0], fun[0], NULL, converged);
    for (int i = 0; i < count; i++)
        printf("%12.8f %12.8f %12.8f %12.8f %d\n", x[i][0], x[i][1], fun[i][0], fun[i][1],
               converged[i]);
    printf("# %s It took %.0f calls.\n", moo_front_message(solver), moo_get(solver, "nfev"));
    return status;
}

int main(void) {
    Py_Initialize();
    if (moo_import() < 0) {
        PyErr_Print();
        return 1;
    }
    moo_solver *solver = moo_create(N, M);
    int status = print_front(solver);
    moo_destroy(solver);
    return Py_FinalizeEx() < 0 || status != MOO_SUCCESS;
}
