from ..base.heap cimport Heap
from ..base.rows cimport Sparse
from ..base.vectors cimport Index
from ..problem.evaluation cimport Point
from ..problem.oracle cimport Oracle

cdef struct Colouring:
    Sparse pattern
    Index count  # of the colours, or 0 if the pattern is yet to be guessed
    Index* colours  # (n,): columns of one colour share no row

cdef struct Sounding:  # what is to be differenced, and where
    Oracle* oracle
    Heap* heap
    const Point* here
    Point* beside  # scratch
    const double* multipliers  # (k,)
    Index first  # the terms: objectives below m, and at m the constraints' weighted sum
    Index last  # one beyond

cdef bint guess_pattern(Colouring* colouring, const Sounding* at) noexcept nogil
cdef bint difference_terms(
    const Colouring* colouring, const Sounding* at, Sparse** terms
) noexcept nogil
