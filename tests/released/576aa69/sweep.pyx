"""Solve a family of problems inside a nogil loop, on one workspace.

Build it with `cythonize -i sweep.pyx` where moo is installed.
"""

from moo.capi cimport (
    MOO_SUCCESS, moo_create, moo_destroy, moo_message, moo_minimize, moo_set_objectives, moo_solver,
)

import numpy as np


cdef int distances(int n, int m, double* x, double* out, void* data) noexcept nogil:
    """The squared distances to (-1, height) and (1, height)."""
    cdef double height = (<double*>data)[0]
    out[0] = (x[0] + 1) ** 2 + (x[1] - height) ** 2
    out[1] = (x[0] - 1) ** 2 + (x[1] - height) ** 2
    return 0


def sweep(double[::1] heights):
    """A Pareto-optimal point for each height, from the origin."""
    points = np.zeros((len(heights), 2))
    cdef double[:, ::1] x = points
    cdef double height = 0
    cdef Py_ssize_t i
    cdef moo_solver* solver = moo_create(2, 2)
    if solver == NULL:
        raise MemoryError
    cdef int status = moo_set_objectives(solver, distances, NULL, NULL, &height)
    with nogil:
        for i in range(heights.shape[0]):
            if status == MOO_SUCCESS:
                height = heights[i]
                status = moo_minimize(solver, &x[i, 0], NULL, NULL)
        moo_destroy(solver)
    if status != MOO_SUCCESS:
        raise RuntimeError(moo_message(status).decode())
    return points
