"""`pareto_front`: the whole front, exact and evenly spaced."""

from collections.abc import Callable
from contextlib import suppress
from typing import Any

import numpy as np

from .._core.bindings.conversion import check_size
from .._inputs.arrays import whole_number
from .._inputs.methods import choose_method
from .._inputs.model import as_problem, build_model
from .._inputs.options import COMMON, Options, parse_options
from .._inputs.problem import Problem
from .._results.indicators import nondominated
from .._results.status import IN_PROGRESS, MESSAGES, Status
from .._results.types import Front
from .._solvers.batch import Batch, Solved
from .._solvers.evaluator import new_evaluator
from .._solvers.multistart import summarize
from .._solvers.progress import Progress
from .._solvers.report import Report
from .._solvers.start import generator, starts_and_box
from .._solvers.workers import Workers, parse_workers
from .._types import (
    ArrayLike,
    BoundsLike,
    ConstraintsLike,
    Function,
    Hessian,
    Jacobian,
    Names,
    Selection,
)
from .curves import Curves
from .explore import Explorer
from .search import Halted, Search
from .spread import thin_out
from .surfaces import Surfaces

_DISTINCT = 1e-7  # in ranges: points nearer than this are one point


def pareto_front(
    fun: Function | Problem,
    x0: ArrayLike | None = None,
    *,
    n_points: int = 100,
    n_starts: int | None = None,
    rng: Any = 0,
    workers: Workers = 1,
    progress: bool | None = None,
    args: Any = (),
    jac: Jacobian = None,
    hess: Hessian = None,
    bounds: BoundsLike = None,
    constraints: ConstraintsLike = (),
    maximize: Selection = None,
    names: Names = None,
    tol: float | None = None,
    callback: Callable[[Front], object] | None = None,
    options: Options | None = None,
) -> Front:
    """Compute the Pareto front as evenly spaced points.

    The points are feasible, Pareto-critical and mutually nondominated, and include each
    objective's best. For two objectives they are sorted by the first. Spacing is measured with each
    objective scaled by the front's range. The methods are local: a problem with very many local
    fronts may give one of those.

    Parameters
    ----------
    fun : callable or Problem
        ``fun(x, *args)`` gives the m objectives.
    x0 : array_like, shape (n,) or (N, n), optional
        A point or a population to start from, besides a sample of the bounds. It is needed unless
        the bounds are finite.
    n_points : int
        The number of points, unless the front has fewer.
    n_starts : int, optional
        The number of sampled starts. By default they go on until they stop finding new pieces.
    rng, workers, progress
        As in `multistart`.
    callback : callable, optional
        Gets the front so far after each stage. Raising `StopIteration` ends the run.
    options : dict, optional
        maxfev limits the whole run. maxiter, sigma and scale apply to each solve, as in `minimize`.
    args, jac, hess, bounds, constraints, maximize, names, tol
        As in `minimize`.

    Examples
    --------
    >>> front = pareto_front(lambda x: [x[0] ** 2, (x[0] - 1) ** 2], bounds=[(-2, 2)], n_points=3)
    >>> front.fun.round(3)
    array([[0.  , 1.  ],
           [0.25, 0.25],
           [1.  , 0.  ]])
    """
    problem = as_problem(fun, args, jac, hess, bounds, constraints, maximize, names)
    settings = parse_options(options, tol, COMMON, "pareto_front")
    settings |= {"polish": True, "strict": False}
    n_points, random = whole_number("n_points", n_points, 1), generator(rng)
    n_starts = None if n_starts is None else whole_number("n_starts", n_starts, 1)
    workers = parse_workers(workers)
    given, box = starts_and_box(problem, x0)
    check_size(200.0 * n_points * (len(box[0]) + 10), "Lower n_points.")
    explorer = Explorer(box, given, random)
    model, first = build_model(problem, explorer.first_point(), box)
    evaluator = new_evaluator(model, settings, first, reuse=False)
    shown = Report(model, evaluator, callback, settings)
    batch = Batch(model, evaluator, choose_method(None, model), settings, workers)

    def report(count: int) -> None:
        bar.advance(count)
        if shown.callback is not None and len(search.best.x):
            try:
                shown.callback(
                    _sorted(_so_far(search, n_points)).front(evaluator.counts, *IN_PROGRESS)
                )
            except StopIteration:
                evaluator.stop()

    search, points = Search(batch, settings, report), None
    with Progress(progress, "points") as bar, suppress(Halted):
        found = explorer.begin(search, n_starts)
        if len(found.x) and not (search.failed.status == Status.UNBOUNDED).any():
            front = Curves(search, n_points) if model.m == 2 else Surfaces(search, n_points, random)
            front.absorb(found)
            explorer.explore(search, front, n_starts)
            points = _completed(search, front.place(), n_points)
    return shown.final(_result(search, points, n_points))


def _so_far(search: Search, n_points: int) -> Solved:
    """The best certified points, or if there are none, the best of the others."""
    best = Solved.join([search.best, search.traced])
    best = best.take(search.efficient(best.fun))
    if not len(best.x):
        best = search.failed.take(np.isfinite(search.failed.fun).all(axis=1))
        best = best.take(nondominated(best.fun))
    return best.take(thin_out(search.scaled(best.fun), n_points)) if len(best.x) else best


def _completed(search: Search, placed: Solved, n_points: int) -> Solved:
    """Drop repeated and dominated points, and fill up with the best of the others."""
    placed = placed.take(search.efficient(placed.fun))
    cells = np.round(search.scaled(placed.fun) / _DISTINCT) + 0.0
    placed = placed.take(np.unique(cells, axis=0, return_index=True)[1])
    spare = search.best.take(~search.beaten(search.best.fun, placed.fun))
    for _ in range(5):
        if len(placed.x) >= n_points:
            break
        rows = search.apart(spare.fun, placed.fun, 1e-5, n_points - len(placed.x))
        placed = Solved.join([placed, spare.take(rows)])
        placed = placed.take(nondominated(placed.fun))
    return placed


def _sorted(points: Solved) -> Solved:
    return points.take(np.lexsort(points.fun.T[::-1]))


def _result(search: Search, points: Solved | None, n_points: int) -> Front:
    evaluator, failed = search.batch.evaluator, search.failed.status
    if evaluator.halt is not None:
        status = Status(evaluator.halt)
        message = MESSAGES[status]
    elif (failed == Status.UNBOUNDED).any():
        status, message = Status.UNBOUNDED, MESSAGES[Status.UNBOUNDED]
    elif points is None or not len(points.x):
        status, message = summarize(failed)
    elif search.misses_a_known_point():
        status = Status.INCOMPLETE
        cause = Status(int(np.bincount(failed).argmax()))
        message = f"The front is incomplete: solves failed in a part of it. {MESSAGES[cause]}"
    else:
        status, message = (
            Status.SUCCESS,
            "The points are feasible, Pareto-critical and nondominated.",
        )
        if len(points.x) < n_points:
            message += f" The front has only {len(points.x)} that could be told apart."
    if evaluator.failures and status != Status.NOT_FINITE:
        message += (
            f" {evaluator.failures} evaluations failed with NaN or infinity, which can leave holes."
        )
    if points is None:
        points = _so_far(search, n_points)
    return _sorted(points).front(evaluator.counts, status, message)
