"""Run tasks on several cores or a cluster, with BLAS held to one thread."""

import threading
from collections.abc import Callable, Generator, Iterable, Iterator, Sequence
from contextlib import contextmanager, suppress
from functools import partial
from typing import Any, TypeAlias

from .._inputs.arrays import whole_number

#: A number of workers, -1 for all cores, or a function like `map`.
Workers: TypeAlias = int | Callable[..., Iterable[Any]]


class _BlasLimit:
    """BLAS has one setting for the whole process, so the last user to leave restores it."""

    def __init__(self) -> None:
        self._lock = threading.Lock()
        self._users = 0
        self._controller: Any = None
        self._limit: Any = None

    @contextmanager
    def __call__(self) -> Iterator[None]:
        with self._lock:
            if self._controller is None:
                from threadpoolctl import ThreadpoolController

                self._controller = ThreadpoolController()
            if self._users == 0:
                self._limit = self._controller.limit(limits=1, user_api="blas")
            self._users += 1
        try:
            yield
        finally:
            with self._lock:
                self._users -= 1
                if self._users == 0:
                    self._limit.restore_original_limits()


one_blas_thread = _BlasLimit()


def parse_workers(workers: Workers) -> Workers:
    if callable(workers):
        return workers
    count = whole_number("workers", workers, -1)
    if count == 0:
        raise ValueError(
            "workers must be positive, -1 for all cores, or a map-like callable, got 0"
        )
    return count


def _numbered(function: Callable[..., Any], entry: tuple[int, Any]) -> tuple[int, Any]:
    return entry[0], function(entry[1])


def _through_map(
    function: Callable[..., Any], tasks: Sequence[Any], mapper: Callable[..., Iterable[Any]]
) -> Generator[Any, None, None]:
    """The results are numbered, or a lost or misplaced one would pass for another start's."""
    results = iter(mapper(partial(_numbered, function), list(enumerate(tasks))))
    for number in range(len(tasks)):
        entry = next(results, None)
        if not (isinstance(entry, tuple) and entry[0] == number):
            raise ValueError(
                "workers must return the result of every task in order, as map does, but result "
                f"{number} of {len(tasks)} is missing or out of place"
            )
        yield entry[1]


def _in_threads(
    function: Callable[..., Any], tasks: Sequence[Any], count: int
) -> Generator[Any, None, None]:
    """Unlike joblib's pool, this waits for its threads: no callback runs after the solver ends."""
    from concurrent.futures import ThreadPoolExecutor

    import joblib

    cancelled = threading.Event()
    pool = ThreadPoolExecutor(joblib.cpu_count() if count == -1 else count)
    try:
        yield from pool.map(lambda task: function(task, cancelled.is_set), tasks)
    finally:
        cancelled.set()
        pool.shutdown(cancel_futures=True)


class _Cancelled(Exception):
    pass


def _through_joblib(
    function: Callable[..., Any], tasks: Sequence[Any], count: int
) -> Generator[Any, None, None]:
    import joblib

    parallel = joblib.Parallel(n_jobs=count, return_as="generator", batch_size=1)
    results = parallel(joblib.delayed(function)(task) for task in tasks)
    try:
        for result in results:  # noqa: UP028 (`yield from` would close them)
            yield result
    finally:
        # Closed early, joblib warns of wasted work. An exception cancels it quietly.
        with suppress(_Cancelled):
            results.throw(_Cancelled())


def run_tasks(
    function: Callable[..., Any], tasks: Sequence[Any], workers: Workers, threads: bool
) -> Generator[Any, None, None]:
    """Yield ``function(task)`` for each task, in order. Closing the generator ends the work.

    With `threads` the function gets a second argument, which says whether it has been cancelled.
    """
    if callable(workers):
        return _through_map(function, tasks, workers)
    return (_in_threads if threads else _through_joblib)(function, tasks, workers)
