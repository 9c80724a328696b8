"""The entry point of `moo.direction`. Small problems take microseconds, so it is lean."""

cnp.import_array()

cdef object make = object.__new__


def solve(jac, hess, bounds, rows, result_type):
    """A `result_type`, or the status if there is none, or None if an argument needs checking.

    `bounds` is as the user gave it, and `rows` is None or (linear, limit, equality).
    """
    if not is_ready(jac, 2):
        return None
    cdef Index m = cnp.PyArray_DIM(<cnp.ndarray>jac, 0), n = cnp.PyArray_DIM(<cnp.ndarray>jac, 1)
    cdef Index p = 0
    if m == 0 or n == 0 or (hess is not None and not has_shape(hess, (m, n, n))):
        return None
    cdef Arena arena = Arena(NULL, 0)
    cdef DirectionSolver solver
    cdef const double* hessians = NULL if hess is None else data_of(hess)
    cdef double* data[5]
    cdef double theta = 0
    cdef Status status
    data = [NULL, NULL, NULL, NULL, NULL]
    if bounds is not None:
        lower, upper = getattr(bounds, "lb", None), getattr(bounds, "ub", None)
        if not is_box(lower, upper, n):
            box = read_box(bounds, n)
            if box is None:
                return None
            lower, upper = box
        data[0], data[1] = data_of(lower), data_of(upper)
    if rows is not None:
        p = len(rows[1])
        data[2], data[3], data[4] = data_of(rows[0]), data_of(rows[1]), data_of(rows[2])
    step, weights = new_array(1, &n, NULL), new_array(1, &m, NULL)
    cdef double* step_data = data_of(step)
    cdef double* weights_data = data_of(weights)
    direction_layout(&solver, n, m, p, hessians != NULL, &arena)
    allocate(&arena, "Give fewer rows, or no Hessians.")
    direction_layout(&solver, n, m, p, hessians != NULL, &arena)
    pose_direction(&solver, data_of(jac), data[0], data[1], data[2], data[3], <signed char*>data[4])
    if arena.used < 1 << 17:  # too quick to be worth releasing the GIL
        status = solve_direction(&solver, hessians, step_data, weights_data, &theta)
    else:
        with nogil:
            status = solve_direction(&solver, hessians, step_data, weights_data, &theta)
    arena_close(&arena)
    if status != SUCCESS:
        return <int>status
    result = make(result_type)
    PyObject_GenericSetAttr(result, "step", step)
    PyObject_GenericSetAttr(result, "theta", theta)
    PyObject_GenericSetAttr(result, "weights", weights)
    return result
