"""The usual forms of bounds, read without the cost of a Python loop."""


cdef bint is_box(object lower, object upper, Index n):
    """Whether these are valid bounds on n variables, in arrays that the core can read."""
    cdef Index i
    if not (is_ready(lower, 1) and is_ready(upper, 1) and len(lower) == n == len(upper)):
        return False
    cdef const double* low = data_of(lower)
    cdef const double* high = data_of(upper)
    for i in range(n):
        if not is_interval(low[i], high[i]):
            return False
    return True


def read_box(bounds, Index n):
    """(lower, upper) from the usual forms of valid bounds on n variables, or else None."""
    cdef Index i = 0
    if n < 0:
        return None
    lower, upper = new_array(1, &n, NULL), new_array(1, &n, NULL)
    cdef double* low = data_of(lower)
    cdef double* high = data_of(upper)
    if type(bounds) is list and len(<list>bounds) == n:
        for pair in <list>bounds:
            if type(pair) is not tuple or len(<tuple>pair) != 2:
                return None
            first, second = <tuple>pair
            if not (first is None or isinstance(first, float) or type(first) is int):
                return None
            if not (second is None or isinstance(second, float) or type(second) is int):
                return None
            low[i] = -INFINITY if first is None else first
            high[i] = INFINITY if second is None else second
            i += 1
    elif is_ready(bounds, 2):
        if bounds.shape != (n, 2):
            return None
        for i in range(n):
            low[i], high[i] = data_of(bounds)[2 * i], data_of(bounds)[2 * i + 1]
    else:
        first, second = getattr(bounds, "lb", None), getattr(bounds, "ub", None)
        if not is_box(first, second, n):
            return None
        copy(n, data_of(first), low)
        copy(n, data_of(second), high)
        return lower, upper
    return (lower, upper) if is_box(lower, upper, n) else None
