cdef struct Lattice:  # all zeros if every variable is continuous
    Index count  # of the discrete variables
    Index n_free  # the continuous variables that their bounds do not fix
    const Index* variables  # (count,)
    const signed char* discrete  # (n,)
    const Index* first  # (n + 1,): where each catalogue begins. An integer's is empty
    const double* values  # the catalogues, each ascending
    const double* low  # (n,): the bounds, which are allowed values
    const double* high
    double* lower  # (n,): the model's own, which `hold` narrows
    double* upper
    bint held

cdef double rank_of(const Lattice* lattice, Index i, double value) noexcept nogil
cdef double value_at(const Lattice* lattice, Index i, double rank) noexcept nogil
cdef double count_values(const Lattice* lattice, Index i) noexcept nogil
cdef double count_assignments(const Lattice* lattice) noexcept nogil
cdef void round_to_lattice(const Lattice* lattice, double* x) noexcept nogil
cdef void hold(Lattice* lattice, double* x) noexcept nogil
cdef void release(Lattice* lattice) noexcept nogil


cdef inline bint is_discrete(const Lattice* lattice, Index i) noexcept nogil:
    return lattice.count and lattice.discrete[i]


cdef inline bint is_pure(const Lattice* lattice) noexcept nogil:
    """Whether an assignment leaves nothing to solve for."""
    return lattice.count and not lattice.n_free


cdef inline bint has_few_values(const Lattice* lattice, Index i) noexcept nogil:
    """Up to ten may be a list of materials, whose order means nothing."""
    return count_values(lattice, i) <= 10


cdef inline double stepped(const Lattice* lattice, Index i, double value, double by) noexcept nogil:
    return value_at(lattice, i, rank_of(lattice, i, value) + by)
