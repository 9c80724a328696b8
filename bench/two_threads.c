/* Print the least seconds that 20 fronts of DTLZ2 take on one thread, and shared between two. */
#include <moo.h>
#include <pthread.h>
#include <time.h>

enum { N = 12, M = 3, POINTS = 100, FRONTS = 20, ROUNDS = 7 };

static int dtlz2(int n, int m, double *x, double *out, void *data) {
    /* A rational form of the sphere, which needs no library of mathematics */
    double radius = 1, a = 1 + x[0] * x[0], b = 1 + x[1] * x[1], ring = (2 - a) / a;
    for (int i = 2; i < n; i++) radius += (x[i] - 0.5) * (x[i] - 0.5);
    out[0] = radius * ring * (2 - b) / b;
    out[1] = radius * ring * 2 * x[1] / b;
    out[2] = radius * 2 * x[0] / a;
    return 0;
}

static void *fronts(void *count) {
    double lower[N] = {0}, upper[N], fun[POINTS * M];
    for (int i = 0; i < N; i++) upper[i] = 1;
    for (int front = 0, found; front < *(int *)count; front++) {
        moo_solver *solver = moo_create(N, M);
        moo_set_objectives(solver, dtlz2, NULL, NULL, NULL);
        moo_set_bounds(solver, lower, upper);
        if (moo_pareto_front(solver, NULL, POINTS, &found, NULL, fun, NULL, NULL) != MOO_SUCCESS)
            exit(1);
        moo_destroy(solver);
    }
    return NULL;
}

static double seconds_on(int n_threads) {
    struct timespec start, end;
    pthread_t threads[2];
    int each = FRONTS / n_threads;
    clock_gettime(CLOCK_MONOTONIC, &start);
    for (int i = 0; i < n_threads; i++) pthread_create(&threads[i], NULL, fronts, &each);
    for (int i = 0; i < n_threads; i++) pthread_join(threads[i], NULL);
    clock_gettime(CLOCK_MONOTONIC, &end);
    return (double)(end.tv_sec - start.tv_sec) + 1e-9 * (double)(end.tv_nsec - start.tv_nsec);
}

int main(void) {
    double least[2] = {1e9, 1e9};
    Py_Initialize();
    if (moo_import() < 0) return 1;
    PyThreadState *interpreter = PyEval_SaveThread();
    for (int turn = 0; turn < 2 * ROUNDS; turn++) {
        double taken = seconds_on(1 + turn % 2);
        if (taken < least[turn % 2]) least[turn % 2] = taken;
    }
    printf("%g %g\n", least[0], least[1]);
    PyEval_RestoreThread(interpreter);
    return Py_FinalizeEx() < 0;
}
