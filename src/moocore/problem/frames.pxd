cdef enum:  # how a direction of a frame is probed
    BOTH_WAYS = 0
    INWARDS = 1  # it leaves a bound that is near
    NO_WAY = 2  # it is a fixed variable

cdef bint build_frame(
    const Oracle* oracle, Frame* frame, const double* x, const double* curvature, double change
) noexcept nogil
