cdef struct Budget:
    const Oracle* oracle
    double calls  # the limit, or infinite
    double begun  # on the clock
    Index step_cost  # the calls of `fun` for a point with its Jacobian
    double plenty  # the limit over what a front usually takes with some to spare, and at most 1
    Index unplaced  # the points of the result for which calls are kept back, to predict them
    double kept_to_move_in  # for exact constraints, after the run
    bint late  # whether the time that is left has been needed for the predicted points
