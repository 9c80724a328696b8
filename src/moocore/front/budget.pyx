"""The calls and the time that are left, and what is kept back of them.

A limit changes no decision until the run comes up against it, or against what is kept back.
"""

cdef double PLENTY = 600  # gradients by differences: a smooth front takes 200 to 1,000
cdef double RESERVE = 0.2  # the largest share of a budget that is kept back for predicted points
cdef double MOVING_RESERVE = 0.05  # and for moving points inside exact constraints
cdef double MOVING_CALLS = 8  # for each of those: a few tries, and some slopes
cdef double WARM_STEPS = 6  # a solve from a neighbour seldom takes more


cdef inline double solve_cost(const Budget* budget) noexcept nogil:
    return WARM_STEPS * budget.step_cost


cdef void open_budget(
    Budget* budget, const Oracle* oracle, bint limited, Index n_points, bint exact
) noexcept nogil:
    cdef const Function* objectives = oracle.model.functions
    cdef bint free_slopes = objectives.jac.kernel != NULL and not objectives.complex_step
    cdef Index free = oracle.lattice.n_free if oracle.lattice.count else oracle.model.n
    cdef double calls = oracle.maxfev if limited else INFINITY
    cdef Index cost = 1 if free_slopes else 1 + free
    cdef double plenty = 1
    if not (free_slopes or oracle.lattice.count):
        plenty = smaller(calls / (PLENTY * cost), 1)
    budget[0] = Budget(
        oracle, calls, seconds(), cost, plenty, n_points,
        smaller(MOVING_CALLS * n_points, MOVING_RESERVE * calls) if exact and free else 0, False,
    )


cdef inline double predicting_cost(const Budget* budget) noexcept nogil:
    """A predicted point beside a curved constraint needs two steps to meet it."""
    cdef bint curved = budget.oracle.model.n_functions > 1
    return budget.unplaced * (2 * budget.step_cost if curved else 1)


cdef double room(const Budget* budget) noexcept nogil:
    """The calls that may be spent now."""
    cdef double calls = budget.calls - budget.kept_to_move_in
    if budget.oracle.halt != RUNNING or (budget.late and budget.unplaced):
        return 0
    return calls - budget.oracle.calls[0] - smaller(predicting_cost(budget), RESERVE * calls)


cdef void reserve(Budget* budget, Index unplaced) noexcept nogil:
    """Keep back what it takes to predict so many points: calls, and time at the pace so far."""
    cdef const Oracle* oracle = budget.oracle
    cdef double now
    budget.unplaced = unplaced
    if oracle.deadline < INFINITY:
        now = seconds()
        budget.late |= oracle.deadline - now < smaller(
            (now - budget.begun) / max(oracle.calls[0], 1) * predicting_cost(budget),
            RESERVE * (oracle.deadline - budget.begun),
        )


cdef bint is_spent(const Budget* budget) noexcept nogil:
    """Whether there is no room for another solve."""
    return room(budget) <= budget.step_cost


cdef bint is_tight(const Budget* budget) noexcept nogil:
    """Whether the room that is left is needed to solve for the points of the result."""
    return room(budget) <= solve_cost(budget) * budget.unplaced
