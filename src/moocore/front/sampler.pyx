"""Successive points of one randomised low-discrepancy sequence in the unit cube.

The first six coordinates are Halton's, with each digit multiplied at random, and shifted. Halton's
later coordinates are correlated, so the others are a Latin hypercube that doubles as needed: in
each of them, the first 2^k points fall into 2^k different strata. See Owen, "Latin supercube
sampling for very high-dimensional simulations".

A checkpoint of `multistart` serves only the same starts, so a seed's points must never change.
"""

cdef Index[HALTON] BASES = [2, 3, 5, 7, 11, 13]
cdef double[HALTON][DIGITS] WORTH  # of a digit in each place


cdef void fill_tables() noexcept:
    cdef Index i, place
    for i in range(HALTON):
        for place in range(DIGITS):
            WORTH[i][place] = pow(BASES[i], -1.0 - place)


fill_tables()


cdef Index base_of(Index coordinate) noexcept nogil:
    return BASES[coordinate]


cdef inline Index latin_width(const Sequence* sequence) noexcept nogil:
    return max(sequence.n - HALTON, 0)


cdef bint open_sequence(
    Sequence* sequence, Bits* bits, Index n, const Index* factors
) noexcept nogil:
    """False if there is no memory."""
    cdef Index i
    sequence.bits, sequence.n, sequence.factors = bits, n, factors
    sequence.drawn, sequence.size = 0, 1
    sequence.latin = <double*>malloc(n * sizeof(double))
    for i in range(n if sequence.latin != NULL else 0):
        if i < HALTON:
            sequence.shift[i] = uniform(bits)
        else:
            sequence.latin[i - HALTON] = uniform(bits)
    return sequence.latin != NULL


cdef void close_sequence(Sequence* sequence) noexcept nogil:
    free(sequence.latin)


cdef bint double_latin(Sequence* sequence) noexcept nogil:
    """Each point's stratum is halved, and the empty halves are dealt out to new points."""
    cdef Index size = sequence.size, width = latin_width(sequence), row, i
    cdef double* old = <double*>realloc(sequence.latin, 2 * size * width * sizeof(double))
    if old == NULL:
        return False
    cdef double* new = old + size * width
    cdef Index* empty = <Index*>malloc(size * sizeof(Index))
    sequence.latin = old
    if empty == NULL:
        return False
    for i in range(width):
        for row in range(size):
            empty[row] = <Index>(old[row * width + i] * (2 * size)) ^ 1
        shuffle(sequence.bits, size, empty)
        for row in range(size):
            new[row * width + i] = empty[row]
    free(empty)
    for i in range(size * width):
        new[i] = (new[i] + uniform(sequence.bits)) / (2 * size)
    sequence.size *= 2
    return True


cdef bint next_point(Sequence* sequence, double* out) noexcept nogil:
    """False if there is no memory."""
    cdef Index width = latin_width(sequence), halton = sequence.n - width, place, i
    cdef unsigned int rest, base
    if width:
        if sequence.drawn == sequence.size and not double_latin(sequence):
            return False
        copy(width, sequence.latin + sequence.drawn * width, out + halton)
    for i in range(halton):
        out[i], rest, base, place = sequence.shift[i], sequence.drawn, BASES[i], 0
        while rest:
            out[i] += (
                rest % base * <unsigned int>sequence.factors[place * halton + i] % base
            ) * WORTH[i][place]
            rest, place = rest // base, place + 1
        out[i] = fmod(out[i], 1)
    sequence.drawn += 1
    return True
