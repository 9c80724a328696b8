"""The variables that take only whole numbers, or the values of a catalogue.

x holds the values themselves. A value's *rank* goes up by one from each to the next, and the values
of all these variables are an *assignment*. A solve *holds* its assignment by closing the bounds on
it, so no step, probe or projection needs to know of the lattice.
"""


cdef inline Index size_of(const Lattice* lattice, Index i) noexcept nogil:
    return lattice.first[i + 1] - lattice.first[i]


cdef double rank_of(const Lattice* lattice, Index i, double value) noexcept nogil:
    """That of the nearest allowed value."""
    cdef const double* values = lattice.values + lattice.first[i]
    cdef Index low = 0, high = size_of(lattice, i) - 1, middle
    if high < 0:
        return clip(rint(value), lattice.low[i], lattice.high[i])
    while low < high:
        middle = (low + high) >> 1
        if value - values[middle] > values[middle + 1] - value:
            low = middle + 1
        else:
            high = middle
    return low


cdef double value_at(const Lattice* lattice, Index i, double rank) noexcept nogil:
    """At the nearest rank. It is never -0, which a model could tell from 0."""
    if not size_of(lattice, i):
        return clip(rint(rank), lattice.low[i], lattice.high[i]) + 0.0
    return lattice.values[lattice.first[i] + <Index>clip(rint(rank), 0, size_of(lattice, i) - 1)]


cdef double count_values(const Lattice* lattice, Index i) noexcept nogil:
    if size_of(lattice, i):
        return size_of(lattice, i)
    return lattice.high[i] - lattice.low[i] + 1


cdef double count_assignments(const Lattice* lattice) noexcept nogil:
    cdef double count = 1
    cdef Index a
    for a in range(lattice.count):
        count *= count_values(lattice, lattice.variables[a])
    return count


cdef void round_to_lattice(const Lattice* lattice, double* x) noexcept nogil:
    cdef Index a, i
    for a in range(lattice.count):
        i = lattice.variables[a]
        x[i] = stepped(lattice, i, x[i], 0)


cdef void hold(Lattice* lattice, double* x) noexcept nogil:
    """At the nearest assignment, to which x is rounded."""
    cdef Index a, i
    round_to_lattice(lattice, x)
    for a in range(lattice.count):
        i = lattice.variables[a]
        lattice.lower[i] = lattice.upper[i] = x[i]
    lattice.held = True


cdef void release(Lattice* lattice) noexcept nogil:
    cdef Index a, i
    for a in range(lattice.count):
        i = lattice.variables[a]
        lattice.lower[i], lattice.upper[i] = lattice.low[i], lattice.high[i]
    lattice.held = False


cdef void drop_slopes(
    const Lattice* lattice, Index n, int order, Index count, double* derivatives
) noexcept nogil:
    """Put zeros for the discrete variables in `count` gradients (order 1) or Hessians (2)."""
    cdef Index rows = count * (n if order == 2 else 1), a, i, row
    for a in range(lattice.count):
        i = lattice.variables[a]
        for row in range(rows):
            derivatives[row * n + i] = 0
        for row in range(count if order == 2 else 0):
            fill(n, 0, derivatives + (row * n + i) * n)
