"""The whole front of a constrained problem, from Cython.

Build it with `cythonize -i disc.pyx` where moo is installed.
"""

from moo.capi cimport (
    MOO_SUCCESS, moo_add_nonlinear, moo_create, moo_destroy, moo_front_message, moo_message,
    moo_pareto_front, moo_set_objectives, moo_solver,
)

import numpy as np


cdef int coordinates(int n, int m, double* x, double* out, void* data) noexcept nogil:
    out[0], out[1] = x[0], x[1]
    return 0


cdef int squared_length(int n, int m, double* x, double* out, void* data) noexcept nogil:
    out[0] = x[0] * x[0] + x[1] * x[1]
    return 0


def front(double radius, int n_points):
    """Minimise both coordinates on a disc. The front is a quarter of its rim."""
    points = np.empty((n_points, 2))
    cdef double[:, ::1] fun = points
    cdef double[2] x0 = [0, 0]  # without finite bounds, a start is needed
    cdef double limit = radius * radius
    cdef int count, status
    cdef moo_solver* solver = moo_create(2, 2)
    try:
        status = moo_set_objectives(solver, coordinates, NULL, NULL, NULL)
        if status == MOO_SUCCESS:
            status = moo_add_nonlinear(solver, 1, squared_length, NULL, NULL, NULL, NULL, &limit)
        if status != MOO_SUCCESS:
            raise RuntimeError(moo_message(status).decode())
        with nogil:
            status = moo_pareto_front(solver, x0, n_points, &count, NULL, &fun[0, 0], NULL, NULL)
        if status != MOO_SUCCESS:
            raise RuntimeError(moo_front_message(solver).decode())
    finally:
        moo_destroy(solver)
    return points[:count]
