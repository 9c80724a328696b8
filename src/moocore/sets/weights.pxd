from ..step.direction cimport DirectionSolver
from .state cimport Member, SetSolver

cdef bint pareto_weights(
    SetSolver* s, DirectionSolver* solver, const Member* member, double* weights, double* theta
) noexcept nogil
