"""Many descents of one model, shared out among workers with no effect on the result.

With a cache, the descents advance together in this process, and the workers make their calls.
Without one, each worker makes whole descents.
"""

import time
from collections.abc import Callable
from contextlib import closing
from functools import partial
from typing import Any, NamedTuple, cast

import numpy as np

from ..._calls.evaluator import new_evaluator
from ..._calls.pool import Pool
from ..._calls.workers import Team, Workers, blas_limit, one_blas_thread
from ..._core.bindings import Descender, Evaluator
from ..._inputs.methods import Method
from ..._inputs.model import Model
from ..._inputs.outputs import Outputs
from ..._results.status import Status
from ..._results.types import Front
from ..._types import Floats, Integers

_CHUNKS = 32  # enough to balance the load and move a progress bar, few enough to cost nothing
_TOGETHER = 256  # the starts that `run` advances together: enough to keep a cluster busy


class Solved(NamedTuple):
    """The results of several descents, a row each."""

    x: Floats
    fun: Floats
    weights: Floats
    theta: Floats
    nit: Integers
    status: Integers

    @classmethod
    def empty(cls, count: int, n: int, m: int) -> "Solved":
        shapes = [(count, n), (count, m), (count, m), (count,)]
        x, fun, weights, theta = map(np.empty, shapes)
        return cls(x, fun, weights, theta, np.empty(count, np.intp), np.empty(count, np.intp))

    def take(self, rows: Any) -> "Solved":
        return Solved(*(column[rows] for column in self))

    def front(self, counts: tuple[int, int, int], status: Status, message: str) -> Front:
        converged = self.status == Status.SUCCESS
        return Front(*self[:5], converged, *counts, status == Status.SUCCESS, status, message)


def _solve_in_worker(
    model: Model,
    method: Method,
    settings: dict[str, Any],
    deadline: float,
    starts: Floats,
    cancelled: Callable[[], bool] | None = None,
) -> tuple[Solved, tuple[int, int, int, int, Floats], int | None, list[Any]]:
    settings = settings | {"maxtime": deadline - time.time()}
    evaluator = new_evaluator(model, settings)
    evaluator.cancelled = cancelled
    if evaluator.time_left <= 0:
        evaluator.stop(Status.MAXTIME)
    with one_blas_thread():
        solved = Solved(*Descender(evaluator, method, settings).solve_many(starts))
    outputs = model.objectives.outputs
    ends = [] if outputs is None else [(x, outputs.recall(0, x)) for x in solved.x]
    return solved, (*evaluator.counts, evaluator.failures, evaluator.noise), evaluator.halt, ends


class Batch:
    """Solves from many starts. The counts of all workers are gathered in `evaluator`."""

    def __init__(
        self,
        model: Model,
        evaluator: Evaluator,
        method: Method,
        settings: dict[str, Any],
        workers: Workers,
    ) -> None:
        self.model, self.evaluator, self._workers = model, evaluator, workers
        self._descender = Descender(evaluator, method, settings)
        self._in_worker = partial(_solve_in_worker, model, method, settings)
        self._limited = "maxfev" in settings
        cached = evaluator.cached and model.is_cacheable
        if cached and workers != 1:
            evaluator.set_workers(Pool(model, workers))
        # The starts draw on a budget one after the other, so under one they are solved in turn.
        batched = workers != 1 or model.functions[0].vectorized
        self._together = cached and batched and not self._limited

    def solve(self, starts: Floats) -> Solved:
        """In this process. There are fewer rows than starts if the run had to end."""
        with blas_limit(self.model):
            return self._solve(np.ascontiguousarray(starts))

    def _solve(self, starts: Floats) -> Solved:
        return Solved(*self._descender.solve_many(starts, self._together))

    def run(self, consume: Callable[[Solved], object], starts: Floats, size: int | None) -> None:
        """Hand over the results in order, `size` rows at a time, until the run has to end."""
        evaluator, starts = self.evaluator, np.ascontiguousarray(starts)
        size = size or max(1, -(-len(starts) // _CHUNKS))
        step = _TOGETHER if self._together else size
        tasks = [starts[first : first + step] for first in range(0, len(starts), step)]
        if self._workers != 1 and not (self._limited or evaluator.cached):
            return self._run_in_workers(consume, tasks)
        with blas_limit(self.model):
            for task in tasks:
                if evaluator.halt is not None:
                    return
                solved = self._solve(task)
                for first in range(0, len(solved.x), size):
                    if evaluator.halt != Status.STOPPED:
                        consume(solved.take(slice(first, first + size)))

    def _run_in_workers(self, consume: Callable[[Solved], object], tasks: list[Floats]) -> None:
        evaluator = self.evaluator
        in_worker = partial(self._in_worker, time.time() + evaluator.time_left)
        with closing(Team(self.model, self._workers).run(in_worker, tasks)) as results:
            for solved, counts, halt, ends in results:
                for end in ends:
                    cast(Outputs, self.model.objectives.outputs).remember(0, *end)
                evaluator.add_counts(*counts)
                if halt is not None:
                    evaluator.stop(halt)
                consume(solved)
                if evaluator.halt is not None:
                    return
