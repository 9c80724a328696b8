"""`pareto_front`: the whole front, exact and evenly spaced."""

import os
from collections.abc import Callable
from dataclasses import replace
from typing import Any

from .._calls.checkpoint import logged_opening
from .._calls.evaluator import cached_evaluator
from .._calls.log_file import parse_checkpoint
from .._calls.opening import Before, open_model
from .._calls.pool import Pool
from .._calls.workers import Workers, parse_workers
from .._core.bindings import Sampler
from .._core.conversion import check_size
from .._inputs.arrays import whole_number
from .._inputs.earlier import parse_data
from .._inputs.large import with_back_end
from .._inputs.lattice import parse_lattice, without_sets
from .._inputs.model import as_problem
from .._inputs.options import COMMON, Options, parse_options
from .._inputs.problem import Problem
from .._results.evaluations import Evaluations
from .._results.status import IN_PROGRESS
from .._results.types import Front
from .._types import (
    ArrayLike,
    BoundsLike,
    ConstraintsLike,
    Function,
    Hessian,
    Jacobian,
    Limits,
    Names,
    Selection,
)
from .front.advice import Advice, calls_to_advise
from .front.earlier import affordable, complete, records_of
from .front.engine import Engine
from .shared.progress import CallProgress
from .shared.report import Report
from .shared.start import generator, starts_and_box

_USUAL_WORKERS = 4  # for the surrogate's batches, behind a function like `map`
_POINT_BYTES, _ENTRY_BYTES = 2000.0, 200.0  # roughly, in the engine: a point, and each entry of x


def pareto_front(
    fun: Function | Problem,
    x0: ArrayLike | None = None,
    *,
    n_points: int = 100,
    n_starts: int | None = None,
    rng: Any = 0,
    workers: Workers = 1,
    progress: bool | None = None,
    checkpoint: str | os.PathLike[str] | None = None,
    log: Selection = None,
    args: Any = (),
    jac: Jacobian = None,
    hess: Hessian = None,
    bounds: BoundsLike = None,
    constraints: ConstraintsLike = (),
    maximize: Selection = None,
    names: Names = None,
    limits: Limits = None,
    integrality: ArrayLike | None = None,
    data: Evaluations | tuple[ArrayLike, Any] | None = None,
    tol: float | None = None,
    callback: Callable[[Front], object] | None = None,
    options: Options | None = None,
) -> Front:
    """Compute the Pareto front as evenly spaced points.

    The points are feasible, Pareto-critical and mutually nondominated, and include each
    objective's best. For two objectives they are sorted by the first. Spacing is measured with each
    objective scaled by the front's range. Where there are signs of local fronts, a global
    search goes on for as long as it finds better ones. `success` never proves that none is left.

    If a limit or the callback ends the run, the result is the best front that the calls allow.
    Points that are feasible but not certified then have ``converged`` False.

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
        A small number saves calls, but can overlook the signs of local fronts.
    rng, workers, progress, checkpoint
        As in `multistart`. Workers share out the calls, and the surrogate chooses one for each.
    log : bool, sequence of bool, or names, optional
        The objectives to space, and to plot, on a logarithmic axis. Given as `maximize` is.
    integrality : bool or sequence of bool, optional
        The variables that take only whole numbers. One whose entry of `bounds` is a `set` takes
        only those values. `fun` is called at no other. Each point is then certified in its
        continuous variables, and beaten by no neighbouring assignment that was tried.
    data : (x, fun) or Evaluations, optional
        Earlier results, which are never evaluated again. `fun` is a (K, m) array, or a mapping of
        columns, which must also have the entries of `limits`. NaN marks a failed call.
    callback : callable, optional
        Gets the front so far after each stage. Raising `StopIteration` ends the run.
    options : dict, optional
        maxfev limits the whole run. maxiter, sigma and scale apply to each solve, as in `minimize`.
        surrogate says whether models of the calls so far choose the first ones. By default they do
        if there is no `jac`, and maxfev is at most 1,000.
    args, jac, hess, bounds, constraints, maximize, names, limits, tol
        As in `minimize`.

    Examples
    --------
    >>> front = pareto_front(lambda x: [x[0] ** 2, (x[0] - 1) ** 2], bounds=[(-2, 2)], n_points=3)
    >>> front.fun.round(3)
    array([[0.  , 1.  ],
           [0.25, 0.25],
           [1.  , 0.  ]])
    """
    problem, sets = without_sets(
        as_problem(fun, args, jac, hess, bounds, constraints, maximize, names, limits, integrality)
    )
    settings = parse_options(options, tol, (*COMMON, "surrogate"), "pareto_front")
    n_points, random = whole_number("n_points", n_points, 1), generator(rng)
    n_starts = None if n_starts is None else whole_number("n_starts", n_starts, 1)
    workers, path = parse_workers(workers), parse_checkpoint(checkpoint)
    given, box = starts_and_box(problem, x0)
    lattice, box = parse_lattice(problem.integrality, sets, box)
    earlier = parse_data(data, len(box[0]))
    given = None if given is None else affordable(given, earlier, settings)
    check_size(n_points * (_POINT_BYTES + _ENTRY_BYTES * len(box[0])), "Lower n_points.")
    sampler, (lower, upper) = Sampler(len(box[0]), random), box
    start = lower + (upper - lower) * sampler.peek() if given is None else given[0].clip(*box)
    starts = start[None] if given is None else given
    before = Before(earlier, *logged_opening(path, len(start)))
    model, first = open_model(problem, start, settings, box, starts, lattice, before)
    records = [] if earlier is None else records_of(earlier, model)
    model = with_back_end(model, settings)
    with cached_evaluator(model, settings, first, path, records) as evaluator:
        report = Report(model, evaluator, callback, settings, log)
        engine = Engine(model, evaluator, settings, sampler, given, n_points, n_starts, report.log)
        report.noise = lambda: engine.core.noise
        pool = advice = None
        if workers != 1 and (not model.large or engine.core.searchable or not model.has_jac):
            evaluator.set_workers(pool := Pool(model, workers))
        if earlier is not None:
            complete(evaluator, earlier, model)
        if calls := calls_to_advise(model, settings, n_points, evaluator.n_known - 1):
            evaluator.take_up()
            batch = 1 if pool is None else pool.count or _USUAL_WORKERS
            advice = Advice(model, evaluator, engine.core.history, given, calls, batch, random)

        def observe() -> None:
            if bar.enabled:
                bar.certified(min(engine.core.n_certified, n_points))
            if report.callback is not None and engine.core.n_nodes and evaluator.halt is None:
                report.callback(engine.front(*IN_PROGRESS))

        shows = report.callback is not None
        with CallProgress(progress, evaluator, settings.get("maxfev")) as bar:
            front = engine.run(observe if shows or bar.enabled else None, shows, advice)
        return report.final(replace(front, evaluations=engine.evaluations()))
