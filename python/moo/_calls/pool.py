"""Workers that make the calls which an evaluator's solves are waiting for."""

import time
from collections.abc import Callable
from contextlib import closing
from functools import partial
from math import ceil, inf
from typing import Any, NamedTuple

import numpy as np

from .._core.bindings import Evaluator
from .._inputs.model import Model
from .._results.status import Status
from .._types import Floats
from .evaluator import new_evaluator
from .workers import Team, UnfinishedError, Workers, one_blas_thread

_WORTH_SHARING = 0.02  # seconds of calls: joblib takes about half as long to hand out any batch
_PROMPTER = 5  # times, are an executor or threads
_TASK_SECONDS = 0.05  # long beside the cost of sending a task, and little to lose in a crash
_MAP_WORKERS = 32  # assumed behind a map-like callable; more than there are costs little


class _Answer(NamedTuple):
    records: list[Any]
    counts: tuple[int, int, int]
    order: int
    seconds: float  # for one request


def _answer(
    model: Model, task: tuple[float, Floats], cancelled: Callable[[], bool] | None = None
) -> _Answer:
    deadline, requests = task
    records: list[Any] = []
    evaluator = new_evaluator(model, {"maxtime": deadline - time.time()}, rows=False, cached=True)
    evaluator.cancelled = cancelled
    evaluator.record(records)
    order = int(requests[0, 0])
    with one_blas_thread():
        begun = time.perf_counter()
        try:
            if evaluator.time_left > 0:
                evaluator.answer(requests)
        except Exception as error:  # the calls before it must reach the checkpoint
            raise UnfinishedError(
                _Answer(model.with_outputs(records), evaluator.counts, order, inf)
            ) from error
        seconds = (time.perf_counter() - begun) / len(requests)
    return _Answer(model.with_outputs(records), evaluator.counts, order, seconds)


class Pool:
    """Answers an evaluator's requests: through the workers, unless that would be slower."""

    def __init__(self, model: Model, workers: Workers) -> None:
        self._model, self._team = model, Team(model, workers)
        self.count = self._team.count()
        self._count = self.count or _MAP_WORKERS
        self._seconds = [inf, inf, inf]  # that a request of each order last took
        self._here, self._hurried = False, False
        self._in_worker = partial(_answer, model)

    def __call__(self, evaluator: Evaluator) -> float:
        """Returns the seconds that the calls took, end to end."""
        if self._here or not evaluator.n_requests:
            return 0.0
        requests = evaluator.take_requests()
        if (
            len(requests) % self._count == 1 < len(requests)
            and not self._model.functions[0].vectorized
        ):
            requests = requests[:-1]  # it would have a turn to itself, and will be asked for again
        ends = np.searchsorted(requests[:, 0], (0, 1, 2, 3))
        parts = {i: requests[ends[i] : ends[i + 1]] for i in range(3) if ends[i] < ends[i + 1]}
        seconds = {order: len(part) * self._seconds[order] for order, part in parts.items()}
        least = _WORTH_SHARING / (_PROMPTER if self._team.is_prompt() else 1)
        if len(requests) == 1 or sum(seconds.values()) < least:
            return sum(self._answer_here(evaluator, order, part) for order, part in parts.items())
        tasks = []
        for order, part in parts.items():
            turns = min(seconds[order] / (self._count * _TASK_SECONDS), len(part))
            turns = 1 if self._model.functions[0].vectorized else max(1, ceil(turns))
            tasks += np.array_split(part, min(len(part), turns * self._count))
        quick = max(self._seconds[order] for order in parts) <= _TASK_SECONDS
        if quick and not self._hurried:
            self._hurried = True
            self._team.hurry(self._in_worker)
        return self._share(evaluator, tasks, quick)

    def _answer_here(self, evaluator: Evaluator, order: int, requests: Floats) -> float:
        begun, self._here = time.perf_counter(), True
        try:
            evaluator.answer(requests)
        finally:
            self._here = False
        seconds = time.perf_counter() - begun
        self._seconds[order] = seconds / len(requests)
        return seconds

    def _share(self, evaluator: Evaluator, tasks: list[Floats], quick: bool) -> float:
        dated = [(time.time() + evaluator.time_left, task) for task in tasks]
        seconds: dict[int, list[float]] = {}
        with closing(self._team.run(self._in_worker, dated, False, quick)) as answers:
            for answer in answers:
                evaluator.add_counts(*answer.counts)
                evaluator.supply(self._model.without_outputs(answer.records))
                if evaluator.halt == Status.NOT_FINITE:  # an outage
                    return 0.0
                seconds.setdefault(answer.order, []).append(answer.seconds)
        for order, times in seconds.items():
            self._seconds[order] = sum(times) / len(times)
        return sum(len(task) * self._seconds[int(task[0, 0])] for task in tasks)
