from ..base.heap cimport Heap
from ..base.vectors cimport Index

cdef struct Fit:  # the workspace of a local fit, for up to `capacity` points
    Index m
    Index capacity
    Index* rows
    double* offsets  # (capacity, m): of the points from the target, in any one length
    double* doubts  # how much less each is to be believed
    double* shares
    double* kernel

cdef Fit new_fit(Heap* heap, Index m, Index capacity) noexcept nogil
cdef Index find_shares(Fit* fit, Index size, const double* normal, Index degree) noexcept nogil
