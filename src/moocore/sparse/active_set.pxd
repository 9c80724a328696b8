cdef struct Solution:  # each array has an entry for each unknown
    double* u
    double* w  # what `evaluate_program` gives for u
    double* multipliers
    signed char* sides  # -1 at `low`, 1 at `high`, or 0
    bint exact  # whether it solves the equations of those sides

cdef struct Inequality:  # sign w[index] + slack = limit
    Index index
    double sign
    double limit
    double slack
    double dual
    double excess  # over the limit
    double product  # that a step has to take from slack times dual
    double slack_step
    double dual_step

cdef struct Solver:
    Program program
    System system
    double accuracy  # smaller errors in the gradient do not matter
    double shift_hint  # what the last program needed
    bint unbounded
    bint primed  # whether `found.w` belongs to `found.u`, for the next solve to begin with
    Solution found
    Solution spare
    # Scratch, with an entry for each unknown
    double* start  # the multipliers to begin with
    signed char* kept
    signed char* exchanged  # sides
    double* residual
    double* change
    # For `barrier`
    Inequality* inequalities
    double* barrier_work  # (BARRIER_VECTORS, size)
    signed char* barrier_flags  # (3, size)
