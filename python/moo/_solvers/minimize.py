"""`minimize`: one Pareto-critical point."""

from collections.abc import Callable
from typing import Any

from .._calls.evaluator import new_evaluator
from .._calls.opening import open_model
from .._core.bindings import Descender
from .._inputs.arrays import one_point
from .._inputs.first_call import First
from .._inputs.large import with_back_end
from .._inputs.methods import choose_method, parse_method
from .._inputs.model import Model, as_problem
from .._inputs.options import Options
from .._inputs.problem import Problem
from .._results.status import IN_PROGRESS, Status, explain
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
from .shared.report import Report
from .shared.start import explain_bad_start


def minimize(
    fun: Function | Problem,
    x0: ArrayLike,
    *,
    method: str | None = None,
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
    """Decrease every objective from `x0` until the point is Pareto-critical.

    Parameters
    ----------
    fun : callable or Problem
        ``fun(x, *args)`` gives the m objectives.
    x0 : array_like, shape (n,)
        The start. It is clipped to the bounds, and may violate the constraints.
    method : {"newton", "ddc", "bfgs", "steepest", "projected-gradient"}, optional
        The default is Newton's method if `hess` is given, BFGS if not, and scaled gradients for
        large n or a `ConvexSet`. It and "ddc" go on from a weakly optimal point.
    args, jac, hess, bounds, constraints, maximize, names, limits
        As in `Problem`.
    tol : float, optional
        The relative tolerance on criticality and on the step. The default is 1e-8, or 1e-6 if
        rounding stops all progress first (1e-5 with a differenced Jacobian).
    callback : callable, optional
        Gets a `Result` after each iteration. Raising `StopIteration` ends the run.
    options : dict, optional
        maxiter, maxfev : int
            Limits on the iterations and on the evaluations of `fun`.
        maxtime : float
            A limit in seconds, checked between evaluations.
        noise : float or m floats
            The absolute error of each objective. By default it is estimated when it matters.
        catch : exception type, or a tuple of them
            Those that mean a failed call, as None and NaN do. Any other is raised.
        disp : bool
            Whether to print the result.
        sigma : float
            The share of the predicted decrease that a step must achieve. The default is 0.1.
        scale : bool
            False leaves the objectives unscaled, and gives the papers' iterates.
        cone : array_like, shape (r, m)
            Order the objectives by the cone of all y with ``cone @ y >= 0``.
        inexact : float
            For "steepest" and "projected-gradient": the relative error allowed in the subproblem.
        beta : float
            For "projected-gradient": the multiple of the gradients that is projected.

    Examples
    --------
    >>> result = minimize(lambda x: [x[0] ** 2, (x[0] - 1) ** 2], [5.0])
    >>> result.success, bool(0 <= round(result.x[0], 6) <= 1)
    (True, True)
    """
    problem = as_problem(fun, args, jac, hess, bounds, constraints, maximize, names, limits)
    name, settings = parse_method(method, options, tol)
    start = one_point("x0", x0)
    model, first = open_model(problem, start, settings)
    found, report = descend(model, first, start, name, settings, callback)
    return report.final(found)


def descend(
    model: Model,
    first: First,
    start: Floats,
    method: str | None,
    settings: dict[str, Any],
    callback: Callable[[Result], object] | None,
    anchor: Floats | None = None,
    scale: Floats | None = None,
) -> tuple[Result, Report]:
    """One descent, perhaps along a ray. Its result has yet to go through the report."""
    model = with_back_end(model, settings, method)
    evaluator = new_evaluator(model, settings, first)
    report = Report(model, evaluator, callback, settings)
    descender = Descender(evaluator, choose_method(method, model), settings)

    def result(status: Status, message: str) -> Result:
        success = status == Status.SUCCESS
        return Result(*descender.point(), *evaluator.counts, success, status, message)

    observer = report.observer(lambda: result(*IN_PROGRESS))
    status = Status(descender.solve(start, observer, anchor, scale))
    found = result(status, explain(status, model.has_jac))
    if status == Status.NOT_FINITE and found.nit == 0:
        explain_bad_start(model, found.x)
    return found, report
