"""Run tasks on several cores or a cluster, with BLAS held to one thread."""

import threading
from collections.abc import Callable, Generator, Iterable, Iterator, Sequence
from concurrent.futures import BrokenExecutor, Executor, Future, ThreadPoolExecutor, as_completed
from contextlib import AbstractContextManager, closing, contextmanager, nullcontext, suppress
from functools import partial
from typing import TYPE_CHECKING, Any, NamedTuple, TypeAlias, cast

from .._inputs.arrays import whole_number
from .._inputs.model import Model
from .._inputs.native import is_native
from .express import Parcel, joblib_executor
from .failure import Failure

if TYPE_CHECKING:
    from .mirror import Mirror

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


class UnfinishedError(Exception):
    """Raised by a task from the error that ended it, with the `result` that it has so far."""

    def __init__(self, result: Any) -> None:
        self.result = result


class _Outcome(NamedTuple):
    """It is numbered, or a lost or misplaced one would pass for another task's."""

    number: int
    result: Any
    failure: Failure | None


_Task: TypeAlias = tuple[int, Any]
_Outcomes: TypeAlias = Generator[_Outcome, None, None]


def _attempt(mirror: "Mirror", function: Callable[..., Any], task: _Task, *more: Any) -> _Outcome:
    """The mirror comes first, so that it is unpickled before the model."""
    if mirror.failure is not None:
        return _Outcome(task[0], None, mirror.failure)
    try:
        return _Outcome(task[0], function(task[1], *more), None)
    except UnfinishedError as error:
        return _Outcome(task[0], error.result, Failure(cast(Exception, error.__cause__)))
    except Exception as error:
        return _Outcome(task[0], None, Failure(error))


def _through_map(
    function: Callable[..., Any], tasks: list[_Task], mapper: Callable[..., Iterable[Any]]
) -> _Outcomes:
    results = iter(mapper(function, tasks))
    for number, _ in tasks:
        outcome = next(results, None)
        if not (isinstance(outcome, _Outcome) and outcome.number == number):
            raise ValueError(
                "workers must return the result of every task in order, as map does, but result "
                f"{number} of {len(tasks)} is missing or out of place"
            )
        yield outcome
        if outcome.failure is not None and isinstance(results, map):  # the rest have not begun
            return


def _through_executor(
    function: Callable[..., Any], tasks: list[_Task], executor: Executor
) -> _Outcomes:
    """As they finish. Unlike `map`, it loses none of them to one that fails or is killed."""
    futures: dict[Future[_Outcome], int] = {}
    try:
        for task in tasks:
            try:
                futures[executor.submit(function, task)] = task[0]
            except BrokenExecutor as error:
                yield _Outcome(task[0], None, Failure(error))
                break
        for future in as_completed(futures):
            outcome = _outcome(future, futures.pop(future))
            yield outcome
            if outcome.failure is not None:
                break
        for future in as_completed([future for future in futures if not future.cancel()]):
            yield _outcome(future, futures[future])
    finally:
        for future in futures:
            future.cancel()


def _outcome(future: Future[_Outcome], number: int) -> _Outcome:
    try:
        return future.result()
    except Exception as error:
        return _Outcome(number, None, Failure(error))


def _in_threads(function: Callable[..., Any], tasks: list[_Task], count: int) -> _Outcomes:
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
    function: Callable[..., Any], tasks: list[_Task], count: int, ordered: bool
) -> _Outcomes:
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


class Team:
    """The workers of one run."""

    def __init__(self, model: Model, workers: Workers) -> None:
        from .mirror import Mirror

        self._workers = workers
        self._express: tuple[Parcel, Executor] | None = None
        # The address of a compiled callback means nothing in another process.
        self._threads = any(is_native(c) for f in model.functions for c in (f.fun, f.jac, f.hess))
        owner = getattr(workers, "__self__", None)
        is_map = isinstance(owner, Executor) and workers == owner.map
        self._executor = owner if is_map else None
        self._mirror = Mirror(model, getattr(owner, "_initializer", None))

    def count(self) -> int | None:
        """None if it is not known."""
        import joblib

        if self._workers == -1:
            return int(joblib.cpu_count() if self._threads else joblib.effective_n_jobs(-1))
        if callable(self._workers):
            return getattr(self._executor, "_max_workers", None)
        return self._workers

    def is_prompt(self) -> bool:
        """Whether a batch of short tasks takes under a millisecond to hand out."""
        return self._threads or self._express is not None or self._executor is not None

    def hurry(self, function: Callable[..., Any]) -> None:
        """Let `quick` runs of this function go by the shortest way, if there is one."""
        if self._threads or callable(self._workers):
            return
        if (executor := joblib_executor(self._workers)) is not None:
            parcel = Parcel(partial(_attempt, self._mirror, function))
            self._express = (parcel, executor) if parcel.is_small else None

    def _outcomes(
        self, function: Callable[..., Any], tasks: list[_Task], ordered: bool, quick: bool
    ) -> _Outcomes:
        if quick and self._express is not None:
            return _through_executor(self._express[0], tasks, self._express[1])
        function = partial(_attempt, self._mirror, function)
        if self._executor is not None and not ordered:
            return _through_executor(function, tasks, self._executor)
        if callable(self._workers):
            return _through_map(function, tasks, self._workers)
        if self._threads:
            return _in_threads(function, tasks, self.count() or 1)
        return _through_joblib(function, tasks, self._workers, ordered)

    def run(
        self,
        function: Callable[..., Any],
        tasks: Sequence[Any],
        ordered: bool = True,
        quick: bool = False,
    ) -> Generator[Any, None, None]:
        """Yield ``function(task)`` for each task. Closing the generator ends the work.

        In threads the function gets a second argument, which says whether it has been cancelled.
        The first failure is raised. Unless `ordered`, that waits for the tasks which a map-like
        callable has begun, since they cannot be stopped.
        """
        from .mirror import UnsentError

        left, failure = dict(enumerate(tasks)), None
        with closing(self._outcomes(function, list(left.items()), ordered, quick)) as outcomes:
            for outcome in outcomes:
                if outcome.result is not None:
                    del left[outcome.number]
                    yield outcome.result
                failure = failure or outcome.failure
                unsent = failure is not None and isinstance(failure.error, UnsentError)
                if failure is not None and (ordered or not (unsent or callable(self._workers))):
                    break
        if failure is None:
            return
        if not unsent:
            failure.throw()
        self._mirror.complete = True
        try:
            yield from self.run(function, list(left.values()), ordered)
        finally:
            self._mirror.complete = False
