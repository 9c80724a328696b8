cdef struct Levels:  # a subproblem of a large model, as a program
    Heap* heap
    const Model* model
    const double* reach  # (n,): the unit of each variable of the program
    Solver solver
    double scale  # the unit of its objective
    Index lead  # the member that is its objective
    Index* sources  # the subproblem's row for each dense row
    double* norms  # and what that was divided by
    bint may_damp  # the step is the first of many, so a shorter one that is easier will do
    bint posed  # whether the matrices have changed since the last solve
    signed char* guess  # of the sides

cdef struct Rows:  # those of a subproblem
    Subproblem* dense  # has the first ones: the objectives', or cuts
    Index count
    Subproblem* rest  # NULL, or has the constraints' roles, scales and offsets

cdef void levels_layout(
    Levels* levels, const Model* model, Index most_dense, Arena* arena
) noexcept nogil
cdef void load_rows(Levels* levels, const Point* point, const double* factors) noexcept nogil
cdef double worst_violation(const Model* model, const Subproblem* sp) noexcept nogil
cdef bint solve_levels(Levels* levels, Rows rows) noexcept nogil
cdef bint is_isolated(Levels* levels, const double* probe) noexcept nogil
