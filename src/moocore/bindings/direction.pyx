"""The entry point of `moo.direction`. Small problems take microseconds, so it is lean."""

cdef object make = object.__new__
cdef size_t QUICK = 1 << 17  # a workspace whose solve takes less time than releasing the GIL may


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
    cdef const double* hessians = data_of(hess)
    cdef double theta = 0
    cdef Status status
    lower = upper = linear = limit = equality = None
    if bounds is not None:
        lower, upper = getattr(bounds, "lb", None), getattr(bounds, "ub", None)
        if not is_box(lower, upper, n):
            box = read_box(bounds, n)
            if box is None:
                return None
            lower, upper = box
    if rows is not None:
        linear, limit, equality = rows
        p = len(limit)
    step, weights = new_array(1, &n, NULL), new_array(1, &m, NULL)
    cdef double* step_data = data_of(step)
    cdef double* weights_data = data_of(weights)
    direction_layout(&solver, n, m, p, hessians != NULL, &arena)
    allocate(&arena, "Give fewer rows, or no Hessians.")
    direction_layout(&solver, n, m, p, hessians != NULL, &arena)
    pose_direction(
        &solver, data_of(jac), data_of(lower), data_of(upper), data_of(linear), data_of(limit),
        <signed char*>data_of(equality),
    )
    if arena.used < QUICK:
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
