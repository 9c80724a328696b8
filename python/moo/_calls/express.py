"""Short tasks on joblib's own processes, without the cost of a `Parallel` call for each batch.

That call polls for its results every 10 ms, and pickles the model again for every task. Here tasks
go straight to the executor, and each worker unpickles the model once.
"""

import pickle
import uuid
from collections.abc import Callable
from concurrent.futures import Executor
from typing import Any

_SMALL = 2**17  # bytes: a larger model is better off with joblib's memory maps

_latest: dict[str, Callable[..., Any]] = {}  # in a worker


class Parcel:
    """A function that is pickled once."""

    def __init__(self, function: Callable[..., Any]) -> None:
        import cloudpickle

        self._name, self._bytes = uuid.uuid4().hex, cloudpickle.dumps(function)
        self.is_small = len(self._bytes) <= _SMALL

    def __call__(self, task: Any) -> Any:
        if self._name not in _latest:
            _latest.clear()
            _latest[self._name] = pickle.loads(self._bytes)
        return _latest[self._name](task)


def joblib_executor(count: int) -> Executor | None:
    """The one that joblib keeps between its calls, if the backend in force has one."""
    import joblib

    if type(joblib.parallel.get_active_backend()[0]).__name__ != "LokyBackend":
        return None
    with joblib.Parallel(n_jobs=count, batch_size=1, mmap_mode="c") as parallel:
        executor = getattr(getattr(parallel, "_backend", None), "_workers", None)
    return executor if isinstance(executor, Executor) else None
