cdef bint fit_assignment(Oracle* oracle, double* x) noexcept nogil
cdef bint move_inside(Oracle* oracle, double* x) noexcept nogil


cdef inline bint is_confined(const Oracle* oracle) noexcept nogil:
    """Whether all that can be kept within the linear constraints at no great cost is."""
    return oracle.region.nearest != NULL and (oracle.region.kept or oracle.model.sparse == NULL)
