"""Many descents of one model, shared out among workers with no effect on the result.

With a cache, the descents advance together in this process. Each runs until it needs a call that
the cache lacks; the calls of all are made as one batch; and those that waited are run again from
their starts. Without a cache, each worker makes whole descents.
"""

import time
from collections.abc import Callable, Iterator, Sequence
from contextlib import AbstractContextManager, closing, contextmanager, nullcontext
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from .._core.bindings.evaluator import Evaluator
from .._inputs.methods import Method
from .._inputs.model import Model
from .._results.status import Status
from .._results.types import Front
from .._types import ArrayLike, Floats, Integers
from .evaluator import new_evaluator
from .pool import Pool, needs_threads
from .sparse.choice import new_descender
from .workers import Workers, one_blas_thread, run_tasks

_CHUNKS = 32  # enough to balance the load and move a progress bar, few enough to cost nothing
_TOGETHER = 256  # the starts that `run` advances together: enough to keep a cluster busy
_THREADED_BLAS = 32  # the size from which BLAS may use threads, and round differently
# Running descents again costs the square of the rounds. After this many it costs more than the
# calls of a vectorized function that it saves. A clock must not decide, since such a function may
# round differently in another batch.
_VECTORIZED_ROUNDS = 16
_WAITING = -5  # the core's status of a descent that needs a call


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


class _Arguments(NamedTuple):
    """The arguments of `solve_many`. Every array among them has a row for each start."""

    positional: Sequence[Any]
    keywords: dict[str, Any]

    def take(self, rows: Any) -> "_Arguments":
        def part(value: Any) -> Any:
            return np.ascontiguousarray(value[rows]) if isinstance(value, np.ndarray) else value

        return _Arguments(
            [*map(part, self.positional)], {k: part(v) for k, v in self.keywords.items()}
        )


def _solve_in_worker(
    model: Model,
    method: Method,
    settings: dict[str, Any],
    deadline: float,
    starts: Floats,
    cancelled: Callable[[], bool] | None = None,
) -> tuple[Solved, tuple[int, int, int, int, Floats], int | None]:
    settings = settings | {"maxtime": deadline - time.time()}
    evaluator = new_evaluator(model, settings, rows=not settings.get("large"))
    evaluator.cancelled = cancelled
    if evaluator.time_left <= 0:
        evaluator.stop(Status.MAXTIME)
    with one_blas_thread():
        solved = Solved(*new_descender(model, evaluator, method, settings).solve_many(starts))
    return solved, (*evaluator.counts, evaluator.failures, evaluator.noise), evaluator.halt


class Batch:
    """Solves from many starts. The counts of all workers are gathered in `evaluator`.

    The `solve_many` of `solver` returns the fields of `rows`, a named tuple like `Solved`.
    """

    def __init__(
        self,
        model: Model,
        evaluator: Evaluator,
        method: Method,
        settings: dict[str, Any],
        workers: Workers,
        solver: Callable[[Evaluator, Method, dict[str, Any]], Any] | None = None,
        rows: Callable[..., Any] = Solved,
    ) -> None:
        self.model, self.evaluator, self._workers = model, evaluator, workers
        self.descender: Any = (
            new_descender(model, evaluator, method, settings)
            if solver is None
            else solver(evaluator, method, settings)
        )
        self._rows: Callable[..., Solved] = rows
        self._in_worker = partial(_solve_in_worker, model, method, settings)
        self._limited = "maxfev" in settings
        self._large = model.n >= _THREADED_BLAS or (
            model.n + model.m + len(model.rows.limit) >= _THREADED_BLAS
        )
        together = evaluator.cached and not settings.get("large")  # large solves cannot be rerun
        self._vectorized = together and model.functions[0].vectorized
        self._pool = Pool(model, workers) if together and workers != 1 else None
        if self._pool is not None:
            evaluator.set_workers(self._pool)

    def blas_limit(self) -> AbstractContextManager[None]:
        """Makes this thread round as a worker would."""
        return one_blas_thread() if self._large else nullcontext()

    @contextmanager
    def one_blas_limit(self) -> Iterator[None]:
        """Set the BLAS limit once for many batches, since setting it takes a thread."""
        with self.blas_limit():
            large, self._large = self._large, False
            try:
                yield
            finally:
                self._large = large

    def evaluate(self, points: Floats) -> tuple[Floats, Floats, Floats]:
        """`Evaluator.values`, shared out among the workers."""
        with self.blas_limit():
            return self.evaluator.values(points)

    def solve(
        self,
        starts: Floats,
        *columns: Any,
        allowance: ArrayLike | None = None,
        **keywords: Any,
    ) -> Solved:
        """The solver's `solve_many`. There are fewer rows than starts if the run had to end.

        `allowance` is the number of new calls of `fun` that each solve may ask for: one number, or
        one for each. With a cache they share what is left of the budget by default. A solve that
        spends its allowance has the status MAXFEV. Only one that is allowed the whole budget, and
        spends it, halts the run.
        """
        rows, evaluator = _Arguments((starts, *columns), keywords), self.evaluator
        with self.blas_limit():
            if not len(starts) or (allowance is None and not (self._limited and evaluator.cached)):
                return self._advance(rows.take(slice(None)), None)
            if allowance is None:
                allowance = max(1, evaluator.remaining // len(starts))
            allowances = np.empty(len(starts), np.int64)
            allowances[:] = np.clip(allowance, 0, np.iinfo(np.int32).max)
            parts: list[Solved] = []
            done = 0
            while done < len(starts) and (evaluator.halt is None or not parts):
                # Solves advance together only if the budget covers them all, or their order would
                # decide which of them it cuts short.
                count = int(allowances[done:].cumsum().searchsorted(evaluator.remaining, "right"))
                wave = slice(done, done + max(1, count))
                alone = count <= 1 and allowances[done] >= evaluator.remaining
                parts.append(self._advance(rows.take(wave), None if alone else allowances[wave]))
                done = wave.stop
        return parts[0].join(parts)

    def _solve_once(self, rows: _Arguments, allowances: Integers | None, deferring: bool) -> Solved:
        self.evaluator.plan(allowances, deferring)
        try:
            return self._rows(*self.descender.solve_many(*rows.positional, **rows.keywords))
        finally:
            self.evaluator.plan(None, False)

    def _advance(self, rows: _Arguments, allowances: Integers | None) -> Solved:
        """Solve rows that cannot take one another's share of the budget."""
        evaluator, pool = self.evaluator, self._pool
        evaluator.begin_batch()
        independent = len(rows.positional[0]) > 1 and not rows.keywords.get("warm")
        if not (independent and (pool is not None or self._vectorized)):
            return self._solve_once(rows, allowances, False)
        solved = self._solve_once(rows, allowances, True)
        waiting = np.flatnonzero(solved.status == _WAITING)
        rounds, repeating, busy = 0, 0.0, 0.0 if pool is None else pool.busy
        while len(waiting):
            stuck = not evaluator.n_requests  # the cache is full
            evaluator.answer()
            if evaluator.halt is not None:
                solved.status[waiting] = evaluator.halt
                break
            rounds += 1
            pays = (self._vectorized and rounds < _VECTORIZED_ROUNDS) or (
                pool is not None and repeating < pool.busy - busy
            )
            deferring = pays and len(waiting) > 1 and not stuck
            begun = time.perf_counter()
            shares = None if allowances is None else allowances[waiting]
            part = self._solve_once(rows.take(waiting), shares, deferring)
            repeating += time.perf_counter() - begun
            # A repetition that the run's end cut short got less far than the round before.
            count = max(0, len(part.x) - (deferring and evaluator.halt is not None))
            for column, new in zip(solved, part, strict=True):
                column[waiting[:count]] = new[:count]
            waiting = waiting[solved.status[waiting] == _WAITING]
        return solved

    def run(self, consume: Callable[[Any], object], starts: Floats, size: int | None) -> None:
        """Hand over the results in order, `size` rows at a time, until the run has to end.

        The starts draw on the budget one after the other, so under one they are solved in turn.
        """
        evaluator, starts = self.evaluator, np.ascontiguousarray(starts)
        size = size or max(1, -(-len(starts) // _CHUNKS))
        together = (self._pool is not None or self._vectorized) and not self._limited
        step = _TOGETHER if together else size
        tasks = [starts[first : first + step] for first in range(0, len(starts), step)]
        if self._workers != 1 and not (self._limited or evaluator.cached):
            return self._run_in_workers(consume, tasks)
        with self.blas_limit():
            for task in tasks:
                rows = _Arguments((task,), {})
                if evaluator.halt is not None:
                    return
                solved = (
                    self._advance(rows, None) if together else self._solve_once(rows, None, False)
                )
                for first in range(0, len(solved.x), size):
                    if evaluator.halt != Status.STOPPED:
                        consume(solved.take(slice(first, first + size)))

    def _run_in_workers(self, consume: Callable[[Solved], object], tasks: list[Floats]) -> None:
        evaluator = self.evaluator
        in_worker = partial(self._in_worker, time.time() + evaluator.time_left)
        results = run_tasks(in_worker, tasks, self._workers, needs_threads(self.model))
        with closing(results):
            for solved, counts, halt in results:
                evaluator.add_counts(*counts)
                if halt is not None:
                    evaluator.stop(halt)
                consume(solved)
                if evaluator.halt is not None:
                    return
