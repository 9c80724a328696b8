"""Run tasks on several cores or a cluster, with BLAS held to one thread."""

import threading
from collections.abc import Callable, Generator, Iterable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import AbstractContextManager, contextmanager, nullcontext, suppress
from functools import partial
from typing import Any, TypeAlias

from .._inputs.arrays import whole_number
from .._inputs.model import Model

_THREADED_BLAS = 32  # the size from which BLAS may use threads, and round differently

#: A number of workers, -1 for all cores, or a function like `map`.
Workers: TypeAlias = int | Callable[..., Iterable[Any]]


class _BlasLimit:
    """Some BLAS libraries have a setting for each thread, and others one for the whole process.

    A thread restores its own settings, and the last thread to leave restores the shared ones.
    """

    def __init__(self) -> None:
        self._lock = threading.Lock()
        self._users = 0
        self._blas: Any = None
        self._shared: list[tuple[Any, int]] = []

    def _set(self, settings: list[tuple[Any, int]]) -> None:
        for library, count in settings:
            library.set_num_threads(count)
        if settings:
            # threadpoolctl ties a shared setting to the thread that changed it, and ignores other
            # threads until that one leaves a `with` block.
            with self._blas.limit(limits=None):
                pass

    def _enter(self) -> list[tuple[Any, int]]:
        """Set the limit, and return the settings that belong to this thread."""
        if self._blas is None:
            from threadpoolctl import ThreadpoolController

            self._blas = ThreadpoolController().select(user_api="blas")
        found = [(library, library.num_threads) for library in self._blas.lib_controllers]
        found = [(library, count) for library, count in found if count not in (1, None)]
        if not found:
            return []
        self._set([(library, 1) for library, _ in found])
        with ThreadPoolExecutor(1) as other:
            shared = other.submit(
                lambda: [old for old in found if old[0].num_threads == 1]
            ).result()
        self._shared += shared
        return [old for old in found if old not in shared]

    @contextmanager
    def __call__(self) -> Iterator[None]:
        with self._lock:
            own = self._enter()
            self._users += 1
        try:
            yield
        finally:
            with self._lock:
                self._users -= 1
                if self._users == 0:
                    own, self._shared = own + self._shared, []
                self._set(own)


one_blas_thread = _BlasLimit()


def blas_limit(model: Model) -> AbstractContextManager[None]:
    """Makes this thread round as a worker would."""
    large = model.n >= _THREADED_BLAS or model.n + model.m + len(model.rows.limit) >= _THREADED_BLAS
    return one_blas_thread() if large else nullcontext()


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
    cancelled = threading.Event()
    pool = ThreadPoolExecutor(count)
    with one_blas_thread():  # this thread may be the only one that can set it
        try:
            yield from pool.map(lambda task: function(task, cancelled.is_set), tasks)
        finally:
            cancelled.set()
            pool.shutdown(cancel_futures=True)


class _Cancelled(Exception):
    pass


def _through_joblib(
    function: Callable[..., Any], tasks: Sequence[Any], count: int, ordered: bool
) -> Generator[Any, None, None]:
    import joblib

    # Large arrays reach a process as memory maps, which must be as writable as the arrays were.
    parallel = partial(joblib.Parallel, n_jobs=count, batch_size=1, mmap_mode="c")
    if not getattr(joblib.parallel.get_active_backend()[0], "supports_return_generator", False):
        function = joblib.wrap_non_picklable_objects(function)  # multiprocessing has plain pickle
        yield from parallel()(joblib.delayed(function)(task) for task in tasks)
        return
    run = parallel(return_as="generator" if ordered else "generator_unordered")
    results = run(joblib.delayed(function)(task) for task in tasks)
    try:
        for result in results:  # noqa: UP028 (`yield from` would close them)
            yield result
    finally:
        # Closed early, joblib warns of wasted work. An exception cancels it quietly.
        with suppress(_Cancelled):
            results.throw(_Cancelled())


def count_workers(workers: Workers, threads: bool) -> int | None:
    """None if it is not known."""
    import joblib

    if workers == -1:
        return int(joblib.cpu_count() if threads else joblib.effective_n_jobs(-1))
    return None if callable(workers) else workers


def run_tasks(
    function: Callable[..., Any],
    tasks: Sequence[Any],
    workers: Workers,
    threads: bool,
    ordered: bool = True,
) -> Generator[Any, None, None]:
    """Yield ``function(task)`` for each task. Closing the generator ends the work.

    With `threads` the function gets a second argument, which says whether it has been cancelled.
    """
    if callable(workers):
        return _through_map(function, tasks, workers)
    if threads:
        return _in_threads(function, tasks, count_workers(workers, True) or 1)
    return _through_joblib(function, tasks, workers, ordered)
