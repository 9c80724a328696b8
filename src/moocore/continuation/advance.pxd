from .path cimport Path

cdef enum Outcome:  # of `advance`
    MOVED
    ARRIVED  # at one spacing from the origin
    ENDED  # a weight has reached zero
    STUCK  # or the run has to end

cdef bint steer(Path* path) noexcept nogil
cdef void set_out(Path* path) noexcept nogil
cdef Outcome advance(Path* path) noexcept nogil
