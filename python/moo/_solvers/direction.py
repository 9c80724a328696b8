"""`direction`: the subproblem of the descent methods, on its own."""

from typing import Any, NoReturn

import numpy as np
from numpy.typing import ArrayLike

from .._core.bindings import solve
from .._inputs.arrays import finite_array
from .._inputs.bounds import parse_bounds
from .._inputs.constraints import constraint_rows, parse_constraints, sized
from .._inputs.first_call import Start
from .._results.status import MESSAGES, Status
from .._results.types import Direction
from .._types import BoundsLike, ConstraintsLike, Floats, Mask


def direction(
    jac: ArrayLike,
    hess: ArrayLike | None = None,
    *,
    bounds: BoundsLike = None,
    constraints: ConstraintsLike = (),
) -> Direction:
    """The step s that minimises the largest of ``jac[j] @ s + s @ hess[j] @ s / 2``.

    Parameters
    ----------
    jac : array_like, shape (m, n)
        The objectives' gradients. They are not scaled.
    hess : array_like, shape (m, n, n), optional
        The Hessians, for Newton's direction. One that is not positive definite is made so.
        Without them each is the identity, which gives the steepest descent direction.
    bounds : scipy.optimize.Bounds or sequence of (low, high), optional
        Bounds on the step.
    constraints : LinearConstraint or sequence of them
        Linear constraints on the step.

    Raises
    ------
    ValueError
        If the data are not finite, or no step meets the constraints.
    RuntimeError
        If the duality gap does not certify the step.

    Examples
    --------
    >>> direction([[1.0, 1.0], [-1.0, 1.0]]).theta
    -0.5
    """
    if type(constraints) is tuple and not constraints:
        found = solve(jac, hess, bounds, None, Direction)
    elif type(jac) is np.ndarray and jac.ndim == 2:
        found = solve(jac, hess, bounds, _linear_rows(constraints, jac.shape[1]), Direction)
    else:
        found = None
    if type(found) is Direction:
        return found
    # The core takes only well-formed arrays. Everything else is converted, or explained, here.
    jac, hess = _checked(jac, hess)
    if not isinstance(found, int):
        if bounds is not None:
            bounds = np.column_stack(parse_bounds(bounds, jac.shape[1]))
        return direction(jac, hess, bounds=bounds, constraints=constraints)
    _fail(Status(found))


def _checked(jac: Any, hess: Any) -> tuple[Floats, Floats | None]:
    jac = np.atleast_2d(finite_array("jac", jac, (1, 2), "an array of shape (m, n)"))
    if hess is None:
        return jac, None
    m, n = jac.shape
    hess = finite_array("hess", hess, (2, 3) if m == 1 else (3,), f"of shape {(m, n, n)}")
    if hess.shape[-2:] != (n, n) or hess.size != m * n * n:
        raise ValueError(f"hess must be of shape {(m, n, n)}, got shape {hess.shape}")
    return jac, hess.reshape(m, n, n)


def _linear_rows(given: ConstraintsLike, n: int) -> tuple[Floats, Floats, Mask]:
    constraints, sets = parse_constraints(given, n)
    if sets or not all(constraint.is_linear for constraint in constraints):
        kind = "a ConvexSet" if sets else "a nonlinear constraint"
        raise ValueError(f"direction takes only a LinearConstraint as constraints, got {kind}")
    start = Start(*np.zeros((3, n)))
    rows = constraint_rows([sized(constraint, start) for constraint in constraints], n, 0)
    return rows.linear, rows.limit, rows.equality


def _fail(status: Status) -> NoReturn:
    if status == Status.INFEASIBLE:
        raise ValueError("the constraints and bounds are infeasible: no step meets them all")
    raise RuntimeError(MESSAGES[Status.SUBPROBLEM_FAILED])
