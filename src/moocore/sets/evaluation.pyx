"""Values and derivatives for the first `count` searches in `chosen`.

The objectives get all the points in one call. Constraints take one at a time.
"""

from ..problem.differences cimport difference_hessians, jacobian, replace_infinite_slopes
from ..problem.evaluation cimport (
    Point, jacobian_from, lagrangian_hessian, tidy_hessian, values_from,
)
from ..problem.calls cimport call
from ..problem.model cimport Callable, Function, Model, has_nonlinear_constraints
from ..problem.oracle cimport Oracle
from ..problem.probe_tape cimport start_recording, start_replay
from .certificate cimport find_pressed
from .state cimport Member, Search
from ..base.status cimport RUNNING
from ..base.vectors cimport all_finite, axpy, combine, copy, fill


cdef bint call_at(SetSolver* s, Callable* target, Index count, bint trial) noexcept nogil:
    cdef Index n = s.model.n, i
    for i in range(count):
        copy(n, s.chosen[i].trial.x if trial else s.chosen[i].member.here.x, s.points + i * n)
    return call(s.oracle, target, count, s.points, NULL, s.outputs)


cdef inline Function* differenced(SetSolver* s) noexcept nogil:
    return &s.tape.function if s.tape.capacity else &s.model.functions[0]


cdef void trial_values(SetSolver* s, Index count) noexcept nogil:
    """Evaluate each `trial`, and set `finite`."""
    cdef const Model* model = s.model
    cdef Oracle* oracle = s.oracle
    cdef Index m = model.m, i
    cdef bint called = call_at(s, &model.functions[0].value, count, True)
    cdef Search* search
    for i in range(count):
        search = s.chosen[i]
        search.finite = called and all_finite(m, s.outputs + i * m)
        oracle.failures += called and not search.finite
        if called:
            copy(m, s.outputs + i * m, search.trial.raw)
            copy(m, s.outputs + i * m, search.trial.f)
        search.finite = search.finite and values_from(oracle, &search.trial, 1)


cdef void difference_jacobians(SetSolver* s, Index count) noexcept nogil:
    cdef Point* point
    cdef Index i
    for i in range(count):
        point = &s.chosen[i].trial
        s.chosen[i].finite = jacobian(
            s.oracle, differenced(s), point.x, point.raw, point.raw_jac, point.raw_noise
        )


cdef void given_jacobians(SetSolver* s, Index count) noexcept nogil:
    cdef const Model* model = s.model
    cdef Oracle* oracle = s.oracle
    cdef Function* function = &model.functions[0]
    cdef Index size = model.m * model.n, i
    cdef bint called = call_at(s, &function.jac, count, True)
    cdef Point* point
    for i in range(count):
        point = &s.chosen[i].trial
        copy(size, s.outputs + i * size, point.raw_jac)
        fill(model.m, 0, point.raw_noise)
        s.chosen[i].finite = called and (
            all_finite(size, point.raw_jac)
            or replace_infinite_slopes(oracle, function, point.x, point.raw, point.raw_jac)
        )


cdef void trial_jacobians(SetSolver* s, Index count) noexcept nogil:
    """Add the Jacobian to each `trial`, which has values, and set `finite`."""
    cdef const Model* model = s.model
    cdef Oracle* oracle = s.oracle
    cdef Search* search
    cdef Index i
    if model.functions[0].jac.kernel != NULL:
        given_jacobians(s, count)
    else:
        if s.tape.capacity:
            start_recording(&s.tape)
            difference_jacobians(s, count)
            start_replay(&s.tape)
        difference_jacobians(s, count)
    for i in range(count if model.n_functions > 1 else 0):
        search = s.chosen[i]
        copy(model.m * model.n, search.trial.raw_jac, search.trial.jac)
        copy(model.m, search.trial.raw_noise, search.trial.noise)
        search.finite = search.finite and jacobian_from(oracle, &search.trial, 1, False)


cdef void difference_hessian(SetSolver* s, const Member* member) noexcept nogil:
    fill(s.model.n * s.model.n, 0, s.block.matrix)
    difference_hessians(
        s.oracle, differenced(s), member.here.x, member.here.raw_jac, member.multipliers,
        s.block.pressed, s.block.matrix,
    )


cdef void request_hessians(SetSolver* s, Index count) noexcept nogil:
    """Make the one call that serves `weighted_hessian` for each member, in order."""
    cdef Index i
    if s.model.functions[0].hess.kernel != NULL:
        call_at(s, &s.model.functions[0].hess, count, False)
    elif s.tape.capacity:
        start_recording(&s.tape)
        for i in range(count):
            find_pressed(s, s.chosen[i].member)
            difference_hessian(s, s.chosen[i].member)
        start_replay(&s.tape)


cdef void weighted_hessian(SetSolver* s, Index position) noexcept nogil:
    """Put the sum of the rows' Hessians, times a member's multipliers, in the block's `matrix`.

    Rows and columns of `pressed` variables are undefined. Curvature only speeds things up, so
    where it is not finite the step is made without it.
    """
    cdef const Model* model = s.model
    cdef Oracle* oracle = s.oracle
    cdef const Member* member = s.chosen[position].member
    cdef Index m = model.m, area = model.n * model.n
    cdef double* matrix = s.block.matrix
    if model.functions[0].hess.kernel != NULL:
        combine(m, area, member.multipliers, s.outputs + position * m * area, matrix)
    else:
        difference_hessian(s, member)
    if not tidy_hessian(model, member.here.x, matrix):
        fill(area, 0, matrix)
    if has_nonlinear_constraints(model) and oracle.halt == RUNNING and lagrangian_hessian(
        oracle, &member.here, member.multipliers, 1, s.block.pressed, s.curvature, s.work
    ):
        axpy(area, 1, s.curvature, matrix)
