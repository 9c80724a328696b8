cdef struct Stepper:
    const Model* model  # for its sizes and bounds
    BlockSolver block
    Index* first  # (n_points + 2,): these two are an `Assignment`'s
    Index* assigned  # (n_targets,)
    double* lower  # (n,): the bounds on one step
    double* upper

cdef void stepper_layout(
    Stepper* s, const Model* model, Index n_points, Index n_targets, Arena* arena
) noexcept nogil
cdef Assignment group_by_owner(
    Stepper* s, Index n_points, Index n_targets, const double* targets, const int* owners, double p
) noexcept nogil
cdef Status newton_steps(
    Stepper* s, const Assignment* targets, Index n_points, const double* x, const double* values,
    const double* jac, const double* hess, double* steps,
) noexcept nogil
