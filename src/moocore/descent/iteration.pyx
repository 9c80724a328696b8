"""The one descent loop, for every method and goal."""

from ..base.status cimport INCOMPLETE, MAXITER, RUNNING, SUCCESS, UNBOUNDED
from ..base.vectors cimport Index, max_abs
from .line_search cimport line_search
from .local_model cimport find_direction
from .progress cimport (
    choose_differences, diagnose_stall, goal_reached, is_stunted, reaches_minimum, review_progress,
    sharpen_slopes, start_progress, test_feasibility,
)
from .state cimport FEASIBILITY, move_to_trial

cdef double RUNAWAY = 1e15  # the growth of x at which the start is lost in its rounding


cdef Status iterate(Descent* d) noexcept nogil:
    """Step until the goal is reached, which gives SUCCESS, or no step is of use."""
    cdef Status status = RUNNING
    cdef bint solved = False
    start_progress(d)
    while status == RUNNING:
        if d.goal.aim == FEASIBILITY:
            status = test_feasibility(d)
        if status == RUNNING:
            solved = find_direction(d)
            status = test_for_end(d)
        if status == RUNNING:
            status = review_progress(d, solved)
            if status == RUNNING:
                choose_differences(d)
                status = line_search(d)
            status = accept_step(d) if status == RUNNING else diagnose_stall(d, status)
    return status


cdef Status test_for_end(Descent* d) noexcept nogil:
    cdef Index j
    if d.oracle.halt == RUNNING and goal_reached(d):
        if d.settings.rough > 0 or not sharpen_slopes(d):
            return SUCCESS
        find_direction(d)
        return test_for_end(d)
    if d.oracle.halt != RUNNING:
        return d.oracle.halt
    if d.nit >= d.settings.maxiter:
        return MAXITER
    for j in range(d.model.m if d.goal.stops_short else 0):
        if 0 < d.memory.multipliers[j] and reaches_minimum(d, j):
            d.goal.objective = j
            return INCOMPLETE
    return RUNNING


cdef Status accept_step(Descent* d) noexcept nogil:
    d.progress.stunted = is_stunted(d)
    d.curvature.learn(d)
    move_to_trial(d)
    d.nit += 1
    if d.observe != NULL:
        d.observe(d.observe_data)
    if d.oracle.halt == RUNNING and max_abs(d.model.n, d.here.x) > RUNAWAY * d.plan.extent:
        return UNBOUNDED
    return d.oracle.halt
