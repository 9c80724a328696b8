cdef struct SecondOrder:
    Sparse** terms  # (m + 1,): each objective's Hessian and the constraints' sum, or NULL
    double* diagonals  # (m, n): of the objectives' Hessians that are full, or zeros
    bint available  # False once they have proved beyond reach
    Colouring colouring
    # Where they were evaluated, or last tested if they are full
    double* place  # (n,): the objectives'
    double* slopes  # (m, n)
    double* rows_place  # (n,): the constraints'
    double* multipliers  # (k,)

cdef void second_order_layout(SecondOrder* second, const Model* model, Arena* arena) noexcept nogil
cdef void forget_terms(SecondOrder* second, const Model* model, bint may_difference) noexcept nogil
cdef bint is_full(const SecondOrder* second, const Model* model) noexcept nogil
cdef Index update_terms(
    SecondOrder* second, Oracle* oracle, Heap* heap, const Point* here, Point* beside,
    const double* multipliers,
) noexcept nogil
