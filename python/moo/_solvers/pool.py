"""Workers that make the calls which an evaluator's solves are waiting for."""

import time
import traceback
from collections.abc import Callable
from contextlib import closing
from functools import partial
from math import ceil, inf
from typing import Any, NamedTuple

import numpy as np

from .._core.bindings.evaluator import Evaluator
from .._inputs.model import Model
from .._inputs.native import is_native
from .._types import Floats
from .evaluator import new_evaluator
from .workers import Workers, count_workers, one_blas_thread, run_tasks

_WORTH_SHARING = 0.02  # seconds of calls: joblib takes about half as long to hand out any batch
_TASK_SECONDS = 0.05  # long beside the cost of sending a task, and little to lose in a crash
_MAP_WORKERS = 32  # assumed behind a map-like callable; more than there are costs little


def needs_threads(model: Model) -> bool:
    """The address of a compiled callback means nothing in another process."""
    return any(is_native(c) for f in model.functions for c in (f.fun, f.jac, f.hess))


class _Answer(NamedTuple):
    records: list[Any]
    counts: tuple[int, int, int]
    order: int
    seconds: float  # for one request
    failure: tuple[Exception, str] | None  # with its traceback, which pickle would drop


def _answer(
    model: Model, deadline: float, requests: Floats, cancelled: Callable[[], bool] | None = None
) -> _Answer:
    records: list[Any] = []
    evaluator = new_evaluator(model, {"maxtime": deadline - time.time()}, rows=False, cached=True)
    evaluator.cancelled, failure = cancelled, None
    evaluator.record(records)
    with one_blas_thread():
        begun = time.perf_counter()
        try:
            if evaluator.time_left > 0:
                evaluator.answer(requests)
        except Exception as error:  # the calls before it must reach the checkpoint
            failure = error, traceback.format_exc()
        seconds = (time.perf_counter() - begun) / len(requests)
    return _Answer(records, evaluator.counts, int(requests[0, 0]), seconds, failure)


class Pool:
    """Answers an evaluator's requests: through the workers, unless that would be slower."""

    def __init__(self, model: Model, workers: Workers) -> None:
        self._model, self._workers, self._threads = model, workers, needs_threads(model)
        self._count = count_workers(workers, self._threads) or _MAP_WORKERS
        self._seconds = [inf, inf, inf]  # that a request of each order last took
        self._here = False

    def __call__(self, evaluator: Evaluator) -> float:
        """Returns the seconds that the calls took, end to end."""
        if self._here or not evaluator.n_requests:
            return 0.0
        requests = evaluator.take_requests()
        ends = np.searchsorted(requests[:, 0], (0, 1, 2, 3))
        parts = {i: requests[ends[i] : ends[i + 1]] for i in range(3) if ends[i] < ends[i + 1]}
        seconds = {order: len(part) * self._seconds[order] for order, part in parts.items()}
        if len(requests) == 1 or sum(seconds.values()) < _WORTH_SHARING:
            return sum(self._answer_here(evaluator, order, part) for order, part in parts.items())
        tasks = []
        for order, part in parts.items():
            turns = min(seconds[order] / (self._count * _TASK_SECONDS), len(part))
            turns = 1 if self._model.functions[0].vectorized else max(1, ceil(turns))
            tasks += np.array_split(part, min(len(part), turns * self._count))
        return self._share(evaluator, tasks)

    def _answer_here(self, evaluator: Evaluator, order: int, requests: Floats) -> float:
        begun, self._here = time.perf_counter(), True
        try:
            evaluator.answer(requests)
        finally:
            self._here = False
        seconds = time.perf_counter() - begun
        self._seconds[order] = seconds / len(requests)
        return seconds

    def _share(self, evaluator: Evaluator, tasks: list[Floats]) -> float:
        in_worker = partial(_answer, self._model, time.time() + evaluator.time_left)
        seconds: dict[int, list[float]] = {}
        with closing(run_tasks(in_worker, tasks, self._workers, self._threads, False)) as answers:
            for answer in answers:
                evaluator.add_counts(*answer.counts)
                evaluator.supply(answer.records)
                if answer.failure is not None:
                    error, text = answer.failure
                    if error.__traceback__ is not None:
                        raise error
                    raise error from RuntimeError(f"in a worker:\n{text}")
                seconds.setdefault(answer.order, []).append(answer.seconds)
        for order, times in seconds.items():
            self._seconds[order] = sum(times) / len(times)
        return sum(len(task) * self._seconds[int(task[0, 0])] for task in tasks)
