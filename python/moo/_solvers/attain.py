"""`attain`: Gembicki's goal attainment, as one descent along a ray."""

from collections import deque
from collections.abc import Callable
from dataclasses import replace
from typing import Any

import numpy as np

from .._calls.opening import open_model
from .._core.conversion import has_failed, numeric
from .._inputs.arrays import finite_array, is_sparse, one_point
from .._inputs.constraints import Constraint
from .._inputs.first_call import First
from .._inputs.model import Model, as_problem
from .._inputs.native import is_native
from .._inputs.options import COMMON, Options, parse_options
from .._inputs.problem import Problem
from .._results.status import Status
from .._results.types import Result
from .._types import (
    ArrayLike,
    BoundsLike,
    ConstraintsLike,
    Floats,
    Function,
    Hessian,
    Jacobian,
    Limits,
    Names,
    Selection,
)
from .minimize import descend


def attain(
    fun: Function | Problem,
    x0: ArrayLike,
    goal: Any,
    weight: Any = None,
    *,
    args: Any = (),
    jac: Jacobian = None,
    hess: Hessian = None,
    bounds: BoundsLike = None,
    constraints: ConstraintsLike = (),
    maximize: Selection = None,
    names: Names = None,
    limits: Limits = None,
    tol: float | None = None,
    callback: Callable[[Result], object] | None = None,
    options: Options | None = None,
) -> Result:
    """Find the point that comes nearest to a goal, or passes it by most.

    It has the least t with ``fun(x) - t * weight <= goal``, as in MATLAB's ``fgoalattain``. For a
    maximised objective, that reads ``fun(x) + t * weight >= goal``. The message gives t, which is
    negative if every goal is passed. An objective that this leaves free is then improved too.

    Parameters
    ----------
    goal : m numbers, or a mapping from the objectives' names
        The values that you would like, in your own signs and units.
    weight : one number, m numbers, or a mapping, optional
        How much of each objective to give up for one unit of t. Zero makes that goal a hard limit.
        The default is ``abs(goal)``, which misses every goal by the same share, or 1 for a goal
        of zero.
    options : dict, optional
        maxiter, maxfev, maxtime, noise, catch, disp and sigma, as in `minimize`.
    fun, x0, args, jac, hess, bounds, constraints, maximize, names, limits, tol, callback
        As in `minimize`.

    Examples
    --------
    >>> result = attain(lambda x: [x[0] ** 2, (x[0] - 3) ** 2], [9.0], goal=[0.5, 2])
    >>> result.success, result.fun.round(6).tolist()
    (True, [1.0, 4.0])
    """
    problem = as_problem(fun, args, jac, hess, bounds, constraints, maximize, names, limits)
    settings = parse_options(options, tol, COMMON, "attain") | {"polish": True}
    start = one_point("x0", x0)
    model, first = open_model(problem, start, settings)
    anchor, weights = _parse_ray(model, goal, weight)
    soft = weights > 0
    if not soft.all():
        model.refuse_sets("attain with a zero weight")
        model = _with_limits(model, np.where(soft, np.inf, anchor), first)
    scale = np.where(soft, weights, np.inf)
    found, report = descend(model, first, start, None, settings, callback, anchor, scale)
    if found.success:
        factor = ((found.fun - anchor)[soft] / weights[soft]).max()
        found = replace(found, message=f"{found.message} The attainment factor is {factor:.6g}.")
    elif found.status == Status.INFEASIBLE and not soft.all():
        found = replace(found, message=f"{found.message} A goal with zero weight is a constraint.")
    return report.final(found)


def _one_each(model: Model, name: str, value: Any, ndims: tuple[int, ...]) -> Floats:
    expected = f"a number for each of the {model.m} objectives"
    array = finite_array(name, model.objectives.ordered(name, value), ndims, expected)
    if array.ndim and len(array) != model.m:
        raise ValueError(f"{name} must be {expected}, got {len(array)}")
    return np.full(model.m, array)


def _parse_ray(model: Model, goal: Any, weight: Any) -> tuple[Floats, Floats]:
    anchor = model.objectives.signed(
        _one_each(model, "goal", goal, (1,) if model.m > 1 else (0, 1))
    )
    if weight is None:
        weights = np.where(anchor == 0, 1, abs(anchor))
    else:
        weights = _one_each(model, "weight", weight, (0, 1))
    if (weights < 0).any() or not weights.any():
        raise ValueError(f"weight must have no negative entry, and a positive one, got {weights}")
    if weights[weights > 0].min() < np.finfo(float).tiny:
        raise ValueError(f"weight, by default abs(goal), is too small to divide by: {weights}")
    return anchor, weights


def _copied(value: Any) -> Any:
    """A callable may use the same memory for its next result."""
    if has_failed(value):
        return value
    if isinstance(value, list | tuple):
        return [_copied(part) for part in value]
    return value.copy() if is_sparse(value) else numeric("fun must return", value, "fiubc").copy()


class _Shared:
    """A callable that serves as objective and as constraint, for one call a point."""

    def __init__(self, function: Callable[..., Any], capacity: int) -> None:
        self._function = function
        self.recent: deque[tuple[bytes, Any]] = deque(maxlen=capacity)

    def call(self, x: Floats, *args: Any) -> Any:
        key, value = x.tobytes(), self._function(x, *args)
        if x.ndim == 2 and not (isinstance(value, tuple) or has_failed(value)):
            rows = zip(x, _copied(value), strict=False)
            self.recent.extendleft((point.tobytes(), [row]) for point, row in rows)
        else:
            self.recent.appendleft((key, _copied(value)))
        return value

    def recall(self, x: Floats, *args: Any) -> Any:
        key = x.tobytes()
        for known, value in self.recent:
            if known == key:
                return value
        return self._function(x, *args)


def _with_limits(model: Model, upper: Floats, first: First) -> Model:
    """The model with the constraints ``fun(x) <= upper`` as well."""
    objectives = limits = model.functions[0]
    for role in ("fun", "jac", "hess"):
        function = getattr(objectives, role)
        if callable(function) and not is_native(function):
            probes = 2 * model.n if role == "fun" and not callable(objectives.jac) else 0
            shared: Any = _Shared(function, 1 + probes)
            objectives = objectives._replace(**{role: shared.call})
            limits = limits._replace(**{role: shared.recall})
            if role == "fun":
                shared.recent.append((first.x.tobytes(), _copied(first.value)))
    constraint = Constraint("goal", limits, np.full(model.m, -np.inf), upper)
    functions = [objectives, *model.functions[1:], limits]
    return replace(model, functions=functions, constraints=[*model.constraints, constraint])
