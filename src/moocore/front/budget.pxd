from ..base.vectors cimport Index
from ..problem.oracle cimport Oracle

cdef struct Budget:
    const Oracle* oracle
    double calls  # the limit, or infinite
    double begun  # on the clock
    Index step_cost  # the calls of `fun` for a point with its Jacobian
    double plenty  # the limit over what a front usually takes with some to spare, and at most 1
    Index unplaced  # the points of the result for which calls are kept back, to predict them
    double kept_to_move_in  # for exact constraints, after the run
    bint late  # whether the time that is left has been needed for the predicted points

cdef void open_budget(
    Budget* budget, const Oracle* oracle, bint limited, Index n_points, bint exact
) noexcept nogil
cdef double room(const Budget* budget) noexcept nogil
cdef void reserve(Budget* budget, Index unplaced) noexcept nogil
cdef bint is_spent(const Budget* budget) noexcept nogil
cdef bint is_tight(const Budget* budget) noexcept nogil


cdef inline double solve_cost(const Budget* budget) noexcept nogil:
    """Of a warm solve, which usually takes up to six steps."""
    return 6 * budget.step_cost
