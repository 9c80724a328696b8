/* Start the interpreter once, then trace two fronts from two threads with C callbacks.
 *
 * cc threads.c -pthread -I"$(python -c 'import moo; print(moo.get_include())')" \
 *     $(python3-config --embed --cflags --ldflags)
 *
 * If moo is in a virtual environment, put its site-packages on PYTHONPATH when you run this.
 */
#include <moo.h>
#include <pthread.h>

enum { CAPACITY = 200 };

typedef struct {
    double radius;
    int status;
    int count;
    double fun[CAPACITY][2];
} Job;

static int coordinates(int n, int m, double *x, double *out, void *data) {
    out[0] = x[0];
    out[1] = x[1];
    return 0;
}

static int squared_length(int n, int m, double *x, double *out, void *data) {
    out[0] = x[0] * x[0] + x[1] * x[1];
    return 0;
}

/* Minimise both coordinates on a disc. The front is a quarter of its rim. */
static void *run(void *argument) {
    Job *job = (Job *)argument;
    const double x0[] = {0, 0}, spacing[] = {0.1, 0.1}, limit = job->radius * job->radius;
    moo_solver *solver = moo_create(2, 2);
    job->status = moo_set_objectives(solver, coordinates, NULL, NULL, NULL);
    if (job->status == MOO_SUCCESS)
        job->status = moo_add_nonlinear(solver, 1, squared_length, NULL, NULL, NULL, NULL, &limit);
    if (job->status == MOO_SUCCESS)
        job->status = moo_trace(solver, x0, spacing, CAPACITY, &job->count, NULL, job->fun[0], NULL);
    moo_destroy(solver);
    return NULL;
}

int main(void) {
    static Job jobs[2];
    pthread_t threads[2];
    int failed = 0;

    Py_Initialize();
    if (moo_import() < 0) {
        PyErr_Print();
        return 1;
    }
    PyThreadState *interpreter = PyEval_SaveThread();

    for (int i = 0; i < 2; i++) {
        jobs[i].radius = i + 1;
        pthread_create(&threads[i], NULL, run, &jobs[i]);
    }
    for (int i = 0; i < 2; i++) {
        const Job *job = &jobs[i];
        pthread_join(threads[i], NULL);
        if (job->status == MOO_SUCCESS) {
            printf("radius %g: %d points, from f1 = %.6f to f2 = %.6f\n", job->radius, job->count,
                   job->fun[0][0], job->fun[job->count - 1][1]);
        } else {
            fprintf(stderr, "%s\n", moo_message(job->status));
            failed = 1;
        }
    }

    PyEval_RestoreThread(interpreter);
    return Py_FinalizeEx() < 0 || failed;
}
