"""`trace`: Hillermeier's continuation along the set of Pareto candidates."""

from collections.abc import Callable
from dataclasses import replace
from typing import Any

import numpy as np

from .._calls.evaluator import new_evaluator
from .._calls.opening import open_model
from .._core.bindings import Continuation
from .._core.conversion import check_size
from .._inputs.arrays import finite_array, one_point, warn
from .._inputs.large import with_back_end
from .._inputs.model import Model, as_problem
from .._inputs.options import COMMON, Options, parse_options
from .._inputs.problem import Problem
from .._results.status import IN_PROGRESS, Status, explain
from .._results.types import TracedFront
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
from .shared.long_curve import LongCurve
from .shared.report import Report
from .shared.start import explain_bad_start

_MAX_POINTS = 50_000
_MAX_LARGE_POINTS = 5_000  # each has hundreds of variables or more
_KINDS = np.array(["minimum", "saddle", "maximum"])


def trace(
    fun: Function | Problem,
    x0: ArrayLike,
    *,
    spacing: ArrayLike,
    args: Any = (),
    jac: Jacobian = None,
    hess: Hessian = None,
    bounds: BoundsLike = None,
    constraints: ConstraintsLike = (),
    maximize: Selection = None,
    names: Names = None,
    limits: Limits = None,
    tol: float | None = None,
    callback: Callable[[TracedFront], object] | None = None,
    options: Options | None = None,
) -> TracedFront:
    """Follow the connected set of Pareto-critical points that `x0` descends to.

    A curve is followed both ways to its ends, and comes back in order, followed by the branches
    that cross it. A surface is covered once. Every point is critical, but some may be dominated:
    see `Front.nondominated`. The result is a `Front` with `multipliers`, `kind` and `rank_margin`.

    Parameters
    ----------
    x0 : array_like, shape (n,)
        Any start. A critical one is kept, even if it is a saddle.
    spacing : float or array_like, shape (m,)
        The distance between neighbours in objective space, or its unit in each objective.
    callback : callable, optional
        Gets the front so far after each point. Raising `StopIteration` ends the run.
    options : dict, optional
        max_points limits the number of points, by default to 50,000, and maxfev the evaluations.
        maxiter, sigma and scale apply to the descent from `x0`. The rest are as in `minimize`.
    fun, args, jac, hess, bounds, constraints, maximize, names, limits, tol
        As in `minimize`, except that a `ConvexSet` is refused.
    """
    problem = as_problem(fun, args, jac, hess, bounds, constraints, maximize, names, limits)
    settings = parse_options(options, tol, (*COMMON, "max_points"), "trace")
    start = one_point("x0", x0)
    model, first = open_model(problem, start, settings)
    model.refuse_sets("trace")
    units = _parse_spacing(model.objectives.ordered("spacing", spacing), model.m)
    model = with_back_end(model, settings, tracing=True)
    if not model.large and any(constraint.kept for constraint in model.constraints):
        warn(
            "trace ignores keep_feasible: it finds where a curve meets a constraint by crossing it"
        )
        model = replace(model, constraints=[replace(c, kept=False) for c in model.constraints])
    evaluator = new_evaluator(model, settings, first)
    report = Report(model, evaluator, callback, settings)
    limit = settings.get("max_points", _MAX_LARGE_POINTS if model.large else _MAX_POINTS)
    check_size(8.0 * limit * (model.n + model.m), "Lower options['max_points'].")
    continuation: LongCurve | Continuation
    if model.large:
        continuation = LongCurve(model, evaluator, settings, limit)
    else:
        continuation = Continuation(evaluator, settings, limit)

    def front(status: Status, message: str) -> TracedFront:
        x, values, multipliers, theta, nit, kind, margin = continuation.points()
        rows = multipliers[:, model.m :]
        return TracedFront(
            x, values, multipliers[:, : model.m].copy(), theta, nit, np.ones(len(x), dtype=bool),
            *evaluator.counts, status == Status.SUCCESS, status, message,
            _user_multipliers(model, rows), _KINDS[kind], margin,
        )  # fmt: skip

    observer = report.observer(lambda: front(*IN_PROGRESS))
    status = Status(continuation.run(start, units, observer))
    reached, nit = continuation.start()
    if status == Status.NOT_FINITE and nit == 0 and not len(continuation.points()[0]):
        explain_bad_start(model, reached)
    message = explain(status, model.has_jac)
    if status == Status.SUCCESS:
        message = "The candidate set was traced to its ends."
    elif status == Status.MAX_POINTS:
        message = f"Stopped at {limit:,} points. {message}"
    if count := continuation.n_crossings:
        message += (
            f" The rank collapses at {count} point(s); the branches crossing there are included."
        )
    return report.final(front(status, message))


def _parse_spacing(spacing: ArrayLike, m: int) -> Floats:
    expected = f"one positive number, or one for each of the {m} objectives"
    units = finite_array("spacing", spacing, (0, 1), expected)
    if units.size not in (1, m) or not (units > 0).all():
        raise ValueError(f"spacing must be {expected}, got {units}")
    return np.full(m, units)


def _user_multipliers(model: Model, row_multipliers: Floats) -> Floats:
    """Join the two sides of each component of the user's constraints."""
    joined = np.zeros((len(row_multipliers), sum(c.size for c in model.constraints)))
    np.add.at(joined.T, model.rows.component, (row_multipliers * model.rows.sign).T)
    return joined
