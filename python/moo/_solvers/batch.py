"""Many descents of one model, shared out among workers with no effect on the result."""

from collections.abc import Callable, Sequence
from contextlib import AbstractContextManager, closing, nullcontext
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from .._core.bindings.descent import Descender
from .._core.bindings.evaluator import Evaluator
from .._inputs.methods import Method
from .._inputs.model import Model
from .._inputs.native import is_native
from .._results.status import Status
from .._results.types import Front
from .._types import Floats, Integers
from .evaluator import new_evaluator
from .workers import Workers, one_blas_thread, run_tasks

_CHUNKS = 32  # enough to balance the load and move a progress bar, few enough to cost nothing
_WARM_CHUNK = 25  # fixed, since a warm start makes each row depend on the rows before it
_THREADED_BLAS = 32  # the size from which BLAS may use threads, and round differently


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

    @classmethod
    def join(cls, parts: Sequence["Solved"]) -> "Solved":
        return parts[0] if len(parts) == 1 else cls(*map(np.concatenate, zip(*parts, strict=True)))

    def take(self, rows: Any) -> "Solved":
        return Solved(*(column[rows] for column in self))

    def front(self, counts: tuple[int, int, int], status: Status, message: str) -> Front:
        converged = self.status == Status.SUCCESS
        return Front(*self[:5], converged, *counts, status == Status.SUCCESS, status, message)


def _solve_in_worker(
    model: Model,
    method: Method,
    settings: dict[str, Any],
    task: tuple[Any, ...],
    cancelled: Callable[[], bool] | None = None,
) -> tuple[Solved, tuple[int, int, int, int]]:
    evaluator = new_evaluator(model, settings)
    evaluator.cancelled = cancelled
    with one_blas_thread():
        solved = Solved(*Descender(evaluator, method, settings).solve_many(*task))
    return solved, (*evaluator.counts, evaluator.failures)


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
        self.model, self.evaluator = model, evaluator
        self.descender = Descender(evaluator, method, settings)
        self._in_worker = partial(_solve_in_worker, model, method, settings)
        # Workers cannot share one budget of evaluations and still give the same result.
        self._workers = 1 if "maxfev" in settings else workers
        self._large = model.n + model.m + len(model.rows.limit) >= _THREADED_BLAS

    def blas_limit(self) -> AbstractContextManager[None]:
        """Makes this thread round as a worker would."""
        return one_blas_thread() if self._large else nullcontext()

    def run(
        self,
        consume: Callable[[Solved], object],
        starts: Floats,
        anchors: Floats | None = None,
        scales: Floats | None = None,
        *,
        warm: bool = False,
        size: int | None = None,
    ) -> None:
        """Hand over the results in order, `size` rows at a time, until the run has to end.

        The other arguments are those of `Descender.solve_many`.
        """
        size = size or (_WARM_CHUNK if warm else max(1, -(-len(starts) // _CHUNKS)))
        arrays = [None if a is None else np.ascontiguousarray(a) for a in (starts, anchors, scales)]
        tasks: list[tuple[Any, ...]] = [
            (*(None if a is None else a[first : first + size] for a in arrays), warm)
            for first in range(0, len(starts), size)
        ]
        if self._workers == 1:
            with self.blas_limit():
                for task in tasks:
                    if self.evaluator.halt is None:
                        consume(Solved(*self.descender.solve_many(*task)))
            return
        # The address of a compiled callback means nothing in another process.
        threads = any(is_native(c) for f in self.model.functions for c in (f.fun, f.jac, f.hess))
        results = run_tasks(self._in_worker, tasks, self._workers, threads)
        with closing(results):
            for solved, counts in results:
                if self.evaluator.halt is not None:
                    return
                self.evaluator.add_counts(*counts)
                consume(solved)

    def solve(
        self,
        starts: Floats,
        anchors: Floats | None = None,
        scales: Floats | None = None,
        *,
        warm: bool = False,
    ) -> Solved:
        """All the results at once. There are fewer than starts if the run had to end."""
        size = len(starts) if self._workers == 1 and not warm else None
        parts: list[Solved] = []
        self.run(parts.append, starts, anchors, scales, warm=warm, size=size)
        return Solved.join(parts) if parts else Solved.empty(0, self.model.n, self.model.m)
