"""The entry points of the core's loops over sets of points."""

cdef object BASES = np.array([base_of(i) for i in range(HALTON)])
cdef Index SIGNAL_ROWS = 1024  # between looks for Ctrl-C, which then cost nothing


def sorted_nondominated(points):
    """The mask of the points, in lexicographic order, that no earlier one equals or dominates."""
    cdef Index count = len(points), m = points.shape[1], size = 0, i
    mask, front = np.zeros(count, bool), np.empty((count, m))
    for i in range(count):
        (<signed char*>data_of(mask))[i] = joins_front(
            m, data_of(points) + i * m, data_of(front), &size
        )
        if i % SIGNAL_ROWS == 0:
            PyErr_CheckSignals()
    return mask


cdef class Sampler:
    """Successive points of a randomised low-discrepancy sequence in the unit cube.

    It has a generator of its own, seeded from `rng`, which a front's engine draws from too.
    """

    cdef Sequence sequence
    cdef object kept

    def __init__(self, Index n, rng):
        own = np.random.default_rng(rng.integers(2**63, size=2))
        bases = BASES[:n]
        factors = own.integers(1, bases, (DIGITS, len(bases))).astype(np.intp)
        self.kept = own, factors
        cdef Bits* bits = <Bits*>PyCapsule_GetPointer(own.bit_generator.capsule, b"BitGenerator")
        if not open_sequence(&self.sequence, bits, n, <Index*>data_of(factors)):
            raise MemoryError("could not allocate the samples")

    def __dealloc__(self):
        close_sequence(&self.sequence)

    def draw(self, count):
        cdef Index n = self.sequence.n, row
        check_size(32.0 * (self.sequence.drawn + count) * n, "Use fewer starts.")
        points = np.empty((count, n))
        for row in range(count):
            if not next_point(&self.sequence, data_of(points) + row * n):
                raise MemoryError("could not allocate the samples")
        return points

    def peek(self):
        """The point that the next draw begins with."""
        point = self.draw(1)[0]
        self.sequence.drawn -= 1
        return point
