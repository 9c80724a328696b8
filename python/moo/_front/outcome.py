"""From the archive to a result: its points, its status and its message."""

import numpy as np

from .._core.bindings.fronts import lead
from .._results.indicators import nondominated
from .._results.status import MESSAGES, Status
from .._results.types import Front
from .archive import Points
from .run import Run
from .schedule import Schedule
from .spread import select, thin_out

_MOSTLY = 0.9  # with this share certified, the placed points are better than a choice of samples


def _unbeaten(run: Run, points: Points) -> Points:
    """Put in the place of each point the best that dominates it, of all that were evaluated.

    The archive passes over difference probes, and over gains that are too small to matter to it.
    """
    x, fun, violation = run.evaluated(0, True)
    x, fun = x[violation <= 0], fun[violation <= 0]
    images = run.frame.scaled(fun)
    ours = run.frame.scaled(points.fun) - run.margin * points.certified[:, None]
    rivals = (lead(-images, -ours) <= 0).nonzero()[0]
    rivals = rivals[images[rivals].sum(axis=1).argsort(kind="stable")]
    beaten = (lead(ours, images[rivals]) <= 0).nonzero()[0]
    best = np.array([rivals[(images[rivals] <= ours[i]).all(axis=1).argmax()] for i in beaten], int)
    # Of equal points the first is kept, so one that is only its own rival stays as it is.
    # Scaling can also round away a rival's one loss, and it must not then be one point more.
    best = best[(fun[best] <= points.fun[beaten]).all(axis=1)]
    points = Points.join([points, Points.unsolved(x[best], fun[best])])
    return points.take(nondominated(points.fun))


def best_so_far(run: Run) -> Points:
    """The most evenly spread of the best feasible points, or if there are none, of the others."""
    run.collect()
    archive, pool = run.archive, run.archive.everything()
    if not len(pool.x):
        pool = run.failed.take(np.isfinite(run.failed.fun).all(axis=1))
        pool = pool.take(nondominated(pool.fun))
        return (
            pool.take(thin_out(run.frame.scaled(pool.fun), run.n_points)) if len(pool.x) else pool
        )
    # A certified point stays unless it is beaten by more than its error.
    images = run.frame.scaled(pool.fun) - run.margin * pool.certified[:, None]
    pool = pool.take(nondominated(images))
    pool = pool.take((pool.status == 0) | (archive.sample_lead(pool.fun, pool.fun) >= 0))
    images = run.frame.fitted(pool.fun).scaled(pool.fun)
    return _unbeaten(run, pool.take(select(images, pool.certified, run.n_points)))


def _verdict(schedule: Schedule, points: Points) -> tuple[Status, str]:
    run = schedule.run
    if run.stalls[Status.UNBOUNDED]:
        return Status.UNBOUNDED, schedule.ends.unbounded + MESSAGES[Status.UNBOUNDED]
    if not schedule.finished:
        late = run.calls_in_time < run.evaluator.remaining
        status = Status(run.evaluator.halt or (Status.MAXTIME if late else Status.MAXFEV))
        return status, MESSAGES[status]
    if points is schedule.result and not schedule.ends.failed.any():
        message = "The points are feasible, Pareto-critical and nondominated."
        if len(points.x) < run.n_points:
            message += f" The front has only {len(points.x)} that could be told apart."
        return Status.SUCCESS, message
    usual = Status.INCOMPLETE if points.feasible.any() else Status.INFEASIBLE
    cause = Status(max(run.stalls, key=run.stalls.__getitem__, default=usual))
    if (
        cause in (Status.NOT_SMOOTH, Status.MAXITER, Status.INCOMPLETE)
        or not points.certified.any()
    ):
        return cause, MESSAGES[cause]
    message = f"The front is incomplete: solves failed in a part of it. {MESSAGES[cause]}"
    return Status.INCOMPLETE, message


def as_front(run: Run, points: Points, status: Status, message: str) -> Front:
    points = points.take(np.lexsort(points.fun.T[::-1]))
    return Front(
        points.x, points.fun, points.weights, points.theta, points.nit, points.certified,
        *run.evaluator.counts, status == Status.SUCCESS, status, message,
        _feasible=points.feasible,
    )  # fmt: skip


def final_front(schedule: Schedule) -> Front:
    run, points = schedule.run, schedule.result
    if points is None or points.certified.mean() < _MOSTLY:
        points = best_so_far(run)
    elif not points.certified.all():
        points = _unbeaten(run, points)
    status, message = _verdict(schedule, points)
    if schedule.ledger.is_gaining and status != Status.UNBOUNDED and len(run.archive.nodes.x):
        message += " The search for other basins had not yet stopped finding better ones."
    if (failures := run.evaluator.failures) and status != Status.NOT_FINITE:
        message += f" {failures} evaluations failed with NaN or infinity, which can leave holes."
    return as_front(run, points, status, message)
