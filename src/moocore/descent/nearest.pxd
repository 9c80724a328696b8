cdef struct Projector:
    const Model* whole  # the oracle's present model, which may be a cell: see `walls`
    Model model  # the bounds and linear constraints of that, with an objective of zero
    Function objective
    double* limits  # the model's lower and upper bounds, and its `limit`
    Oracle oracle
    Descent descent

cdef void projector_layout(Projector* projector, const Model* whole, Arena* arena) noexcept nogil
cdef bint find_nearest(void* projector, const double* margins, double* x) noexcept nogil
