cdef struct Colouring:
    Sparse pattern
    Index count  # of the colours, or 0 if the pattern is yet to be guessed
    Index* colours  # (n,): columns of one colour share no row
