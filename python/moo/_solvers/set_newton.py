"""`set_newton`: move a whole set of points at once."""

from collections.abc import Callable
from contextlib import nullcontext
from typing import Any, Literal

from .._calls.evaluator import cached_evaluator, new_evaluator
from .._calls.opening import open_model
from .._inputs.arrays import finite_array, real_number
from .._inputs.model import Model, as_problem
from .._inputs.options import COMMON, Options, parse_options
from .._inputs.problem import Problem
from .._results.status import Status
from .._results.types import SetFront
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
from .sets.bootstrap import bootstrap
from .sets.run import Run
from .sets.targets import Nearest
from .shared.report import Report
from .shared.start import explain_bad_start, given_starts

_INDICATORS = ("gd", "igd", "delta")


def set_newton(
    fun: Function | Problem,
    x0: ArrayLike,
    reference: ArrayLike | None = None,
    *,
    indicator: Literal["gd", "igd", "delta"] = "delta",
    p: float = 2,
    args: Any = (),
    jac: Jacobian = None,
    hess: Hessian = None,
    bounds: BoundsLike = None,
    constraints: ConstraintsLike = (),
    maximize: Selection = None,
    names: Names = None,
    limits: Limits = None,
    tol: float | None = None,
    callback: Callable[[SetFront], object] | None = None,
    options: Options | None = None,
) -> SetFront:
    """Move a set of points, by Newton's method, until their images are nearest to a reference set.

    Parameters
    ----------
    x0 : array_like, shape (N, n)
        The starts. They are clipped to the bounds, and may violate the constraints.
    reference : array_like, shape (M, m), optional
        Points in objective space, in the objectives' own units and signs, or a mapping from
        each name to its column. Without them, the N points are spread evenly over the whole
        front of two or three objectives.
    indicator : {"delta", "gd", "igd"}
        The distance to minimise: `averaged_hausdorff`, `gd` or `igd`.
    p : float
        The indicator's power, above 1.
    tol : float, optional
        The relative tolerance on each point's stationarity, as in `minimize`.
    callback : callable, optional
        Gets the present front after each iteration. Raising `StopIteration` ends the run.
    options : dict, optional
        maxiter, maxfev : int
            Limits on the iterations of the set (1000 by default) and on the evaluations of `fun`.
        maxtime, noise, disp, sigma
            As in `minimize`.
        scale : bool
            False gives the paper's Newton steps, and a bootstrap in the objectives' own units.
    fun, args, jac, hess, bounds, constraints, maximize, names, limits
        As in `minimize`. Missing derivatives are differenced. A `ConvexSet` is refused.

    Returns
    -------
    Front
        `success` means that the set is feasible and stationary for the indicator, and `converged`
        that a point is so for its own reference points. A point is also Pareto-critical if its
        `theta` is zero. The extra field `history` is a record array with the `value`,
        `gradient_norm` and `indicator` of the start and of each iteration.

    Examples
    --------
    >>> front = set_newton(lambda x: [x[0] ** 2, (x[0] - 2) ** 2], [[5.0]], [[0, 0]])
    >>> front.success, front.fun.round(6).tolist()
    (True, [[1.0, 1.0]])
    """
    problem = as_problem(fun, args, jac, hess, bounds, constraints, maximize, names, limits)
    settings = parse_options(options, tol, COMMON, "set_newton")
    name, power = _parse_indicator(indicator), real_number("p", p, 1)
    starts, box = given_starts(problem, x0)
    model, first = open_model(problem, starts[0], settings, box, starts)
    model.refuse_sets("set_newton")
    goal = _parse_reference(model, len(starts), reference)
    with (
        cached_evaluator(model, settings, first)
        if goal is None
        else nullcontext(new_evaluator(model, settings, first))
    ) as evaluator:
        report = Report(model, evaluator, callback, settings)
        run = Run(model, evaluator, starts, power, settings, report.callback)
        if run.halt is not None:
            front = run.front(run.halt)
        elif not run.points.values()[1].any():
            explain_bad_start(model, first[0])
            front = run.front(Status.NOT_FINITE)
        elif goal is None:
            front = bootstrap(run, name)
        else:
            front = run.front(run.descend(Nearest(goal, name, power, run.points.tol)))
        return report.final(front)


def _parse_indicator(indicator: object) -> str:
    if not isinstance(indicator, str):
        raise TypeError(f"indicator must be a string, got a {type(indicator).__name__}")
    if indicator.lower() not in _INDICATORS:
        raise ValueError(f"unknown indicator {indicator!r}; known are {', '.join(_INDICATORS)}")
    return indicator.lower()


def _parse_reference(model: Model, n_points: int, given: Any) -> Floats | None:
    if given is not None:
        ordered = model.objectives.ordered("reference", given)
        reference = finite_array("reference", ordered, (2,), "an array of shape (M, m)")
        if reference.shape[1] != model.m:
            raise ValueError(
                f"reference must have shape (M, {model.m}), a column for each objective, "
                f"got shape {reference.shape}"
            )
        return model.objectives.signed(reference.copy())
    if model.m not in (2, 3):
        raise ValueError(
            f"reference is needed unless there are 2 or 3 objectives, and fun returned {model.m}"
        )
    if n_points < model.m:
        raise ValueError(
            f"without a reference, x0 must have shape (N, n) with N at least {model.m}, "
            f"got N = {n_points}"
        )
    return None
