"""`multistart`: one descent from each of many starts."""

import os
from collections.abc import Callable
from contextlib import nullcontext
from typing import Any

import numpy as np

from .._calls.checkpoint import logged_opening
from .._calls.evaluator import cached_evaluator, new_evaluator
from .._calls.log_file import parse_checkpoint
from .._calls.opening import Before, open_model
from .._calls.workers import Workers, parse_workers
from .._core.bindings import Sampler
from .._core.conversion import check_size
from .._inputs.arrays import whole_number
from .._inputs.large import with_back_end
from .._inputs.methods import choose_method, parse_method
from .._inputs.model import as_problem
from .._inputs.options import Options
from .._inputs.problem import Problem
from .._results.status import IN_PROGRESS, Status, explain
from .._results.types import Front
from .._types import (
    ArrayLike,
    BoundsLike,
    ConstraintsLike,
    Floats,
    Function,
    Hessian,
    Integers,
    Jacobian,
    Limits,
    Names,
    Selection,
)
from .shared.batch import Batch, Solved
from .shared.progress import Progress
from .shared.report import Report
from .shared.start import generator, starts_and_box


def multistart(
    fun: Function | Problem,
    x0: ArrayLike | None = None,
    *,
    n_starts: int = 100,
    method: str | None = None,
    rng: Any = 0,
    workers: Workers = 1,
    progress: bool | None = None,
    checkpoint: str | os.PathLike[str] | None = None,
    args: Any = (),
    jac: Jacobian = None,
    hess: Hessian = None,
    bounds: BoundsLike = None,
    constraints: ConstraintsLike = (),
    maximize: Selection = None,
    names: Names = None,
    limits: Limits = None,
    tol: float | None = None,
    callback: Callable[[Front], object] | None = None,
    options: Options | None = None,
) -> Front:
    """Run `minimize` from each of many starts, and return a row for each, in their order.

    A start that fails has ``converged`` False and does not affect the others. `success` is true
    if all converged. Dominated points are kept: see `Front.nondominated`.

    Parameters
    ----------
    x0 : array_like, shape (N, n), optional
        The starts. Without it they are `n_starts` points of a low-discrepancy sequence
        within the bounds.
    rng : int, numpy.random.Generator or None
        The seed of that sequence.
    workers : int or map-like callable
        How many starts run at once, or -1 for all cores: in threads if any callable is
        compiled, and otherwise on joblib's backend. The result does not depend on it.
    progress : bool, optional
        Whether to show a bar. By default a terminal or notebook gets one after two seconds.
    checkpoint : path, optional
        A file that logs every evaluation. The same call again goes on where the log ends.
    callback : callable, optional
        Gets the `Front` so far after each start. Raising `StopIteration` ends the run.
    options : dict, optional
        As in `minimize`. maxiter limits each start. maxfev and maxtime limit the whole run; under
        maxfev the starts are solved one after the other.
    fun, method, args, jac, hess, bounds, constraints, maximize, names, limits, tol
        As in `minimize`.
    """
    problem = as_problem(fun, args, jac, hess, bounds, constraints, maximize, names, limits)
    name, settings = parse_method(method, options, tol)
    n_starts, random = whole_number("n_starts", n_starts, 1), generator(rng)
    workers, path = parse_workers(workers), parse_checkpoint(checkpoint)
    starts, (lower, upper) = starts_and_box(problem, x0)
    if starts is None:
        starts = lower + (upper - lower) * Sampler(len(lower), random).draw(n_starts)
    before = Before(None, *logged_opening(path, len(lower)))
    model, first = open_model(problem, starts[0], settings, (lower, upper), starts, before=before)
    check_size(8.0 * len(starts) * (model.n + 2 * model.m), "Use fewer starts.")
    model = with_back_end(model, settings, name)
    with (
        nullcontext(new_evaluator(model, settings, first, reuse=False))
        if path is None
        else cached_evaluator(model, settings, first, path)
    ) as evaluator:
        report = Report(model, evaluator, callback, settings)
        batch = Batch(model, evaluator, choose_method(name, model), settings, workers)
        with Progress(progress, "starts", len(starts)) as bar:
            solved = _solve_all(batch, starts, report, bar)
        if evaluator.halt is None:
            status, message = _summarize(solved.status, model.has_jac)
        else:
            status = Status(evaluator.halt)
            message = explain(status, model.has_jac)
        return report.final(solved.front(evaluator.counts, status, message))


def _solve_all(batch: Batch, starts: Floats, report: Report, bar: Progress) -> Solved:
    evaluator = batch.evaluator
    solved, done = Solved.empty(len(starts), batch.model.n, batch.model.m), 0

    def consume(chunk: Solved) -> None:
        nonlocal done
        for column, part in zip(solved, chunk, strict=True):
            column[done : done + len(part)] = part
        done += len(chunk.x)
        bar.advance(len(chunk.x))
        if report.callback is not None and evaluator.halt is None:
            try:
                report.callback(solved.take(np.arange(done)).front(evaluator.counts, *IN_PROGRESS))
            except StopIteration:
                evaluator.stop()

    batch.run(consume, starts, None if report.callback is None else 1)
    return solved.take(slice(done))


def _summarize(statuses: Integers, has_jac: bool) -> tuple[Status, str]:
    """SUCCESS if every start converged, or else the commonest failure."""
    failures = statuses[statuses != Status.SUCCESS]
    if not len(failures):
        return Status.SUCCESS, "Every point is feasible and Pareto-critical to the tolerance."
    status = Status(int(np.bincount(failures).argmax()))
    count = f"{len(failures)} of {len(statuses)} starts did not converge."
    return status, f"{count} {explain(status, has_jac)}"
