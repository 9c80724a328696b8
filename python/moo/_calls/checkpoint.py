"""The checkpoint: a log of every call, from which a later run goes on."""

import glob
import os
import time
import warnings
from collections.abc import Iterator, Sequence
from contextlib import closing, suppress
from functools import partial
from itertools import chain
from typing import Self

import numpy as np

from .._core.bindings import Evaluator
from .._inputs.arrays import warn
from .._inputs.functions import Recalled, is_given
from .._inputs.model import Model
from .._inputs.outputs import OtherNamesError
from .._types import Floats
from .log_file import LockedError, LogFile, Record, refusal
from .outage import Call, Streaks, is_failure
from .recheck import ChangedError, UncheckedError, points_needed, recheck

_ROLES = ("fun", "jac", "hess")
_ANNEX = "{}-waiting-{}.db"  # holds a run's calls while another client has the log locked

# Commits may take this share of the run's time. So each call gets one, unless calls take a fraction
# of a millisecond: those share one.
_COMMIT_SHARE = 0.25
_SPARE_SECONDS = 0.1  # the most time that can be saved up for commits
_SYNC_SECONDS = 1.0  # a commit outlives the process, and after this long it is forced to the disk


class _Samples:
    """The records of one callable by which to check it: if it can be, finite and in the bounds."""

    def __init__(self, model: Model, index: int) -> None:
        self._model, self._most = model, points_needed(model.functions[index].size or 1)
        self._rank = -1
        self.records: dict[bytes, Record] = {}

    def offer(self, record: Record, at_start: bool) -> None:
        """One at the start comes first, because the run has made that call anyway."""
        if self._rank == 2 and len(self.records) >= self._most and not at_start:
            return
        x = np.frombuffer(record[2])[: self._model.n]
        inside = bool(((self._model.lower <= x) & (x <= self._model.upper)).all())
        rank = 1 + inside if np.isfinite(np.frombuffer(record[3])).all() else 0
        if rank > self._rank:
            self._rank, self.records = rank, {}
        if rank == self._rank and at_start:
            self.records = {record[2]: record} | self.records
        elif rank == self._rank and len(self.records) < self._most:
            self.records.setdefault(record[2], record)


def logged_opening(path: str | None, n: int) -> tuple[list[Floats], list[Floats]]:
    """The points at which `fun` failed as a log began, and the first at which it worked. A log
    without one may be of an outage, and says nothing."""
    if path is None or not os.path.isfile(path) or not os.path.getsize(path):
        return [], []
    failed: list[Floats] = []
    with closing(LogFile(path, None)) as log, warnings.catch_warnings(action="ignore"):
        for record in log.records():
            if record[:2] == (0, 0) and len(record[2]) == 8 * n:
                if not is_failure(record):
                    return failed, [np.frombuffer(record[2])]
                failed.append(np.frombuffer(record[2]))
    return [], []


class Checkpoint:
    """The log of one model. Nothing is written to a file until it has passed every check."""

    def __init__(self, path: str, model: Model) -> None:
        self._path, self._model = path, model
        self._sizes = [(i, model.n, f.size or 0) for i, f in enumerate(model.functions)]
        if (outputs := model.objectives.outputs) is not None:
            self._sizes.append((len(model.functions), model.n, 1 + outputs.size))
        self._streaks = Streaks()
        self._pending: list[Record] = []
        self._samples: dict[tuple[int, int], _Samples] = {}
        self._synced = self._seen = time.monotonic()
        self._credit, self._has_start, self._checked = _SPARE_SECONDS, False, False
        self._annexes: list[LogFile] = []  # of earlier runs, and then perhaps this one's
        self._own_annex: LogFile | None = None
        self._unread: set[tuple[int, bytes]] = set()  # fresh calls whose `limits` are unchecked
        self._log = LogFile(path, self._sizes)

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *exception: object) -> None:
        try:
            if self._checked:
                self._commit()
        finally:
            for file in (self._log, *self._annexes):
                file.close()
        if self._own_annex is not None:
            warn(
                f"another client has checkpoint {self._path!r} locked, so the latest calls are in "
                f"{self._own_annex.path!r}. Keep the two together: the next run joins them"
            )

    def _signed(self, record: Record) -> Record:
        """Between the user's signs, which the log has, and those in which all is minimised."""
        index, order, x, result, precision = record
        signs = self._model.objectives.signs
        if index == 0 and signs is not None:
            result = (np.frombuffer(result).reshape(len(signs), -1) * signs[:, None]).tobytes()
        return index, order, x, result, precision

    def _stored(self) -> Iterator[Record]:
        for file in (self._log, *self._annexes):
            yield from map(self._signed, self._model.without_outputs(file.records()))

    def _records(self, start: bytes) -> Iterator[Record]:
        for record in self._stored():
            yield record
            kind, at_start = record[:2], record[2] == start
            self._streaks.offer(record)
            self._has_start |= at_start and kind == (0, 0) and not is_failure(record)
            if kind not in self._samples:
                self._samples[kind] = _Samples(self._model, kind[0])
            self._samples[kind].offer(record, at_start)

    def read(self, evaluator: Evaluator, start: Floats) -> bool:
        """Fill the evaluator's cache, and return whether the log has `fun` at `start`."""
        for path in sorted(glob.glob(_ANNEX.format(glob.escape(self._path), "[0-9a-f]" * 8))):
            if self._log.is_new:  # the log that it belonged to was deleted
                _delete(path)
            else:
                self._annexes.append(LogFile(path, self._sizes))
        outputs = self._model.objectives.outputs
        fresh = None if outputs is None else outputs.recall(0, start)
        try:
            evaluator.supply(self._records(start.tobytes()), logged=True)
        except OtherNamesError:
            raise refusal(self._path, "is of another model: its limits have other names") from None
        except ValueError as error:
            if error.__cause__ is not None:  # a refusal already
                raise
            raise refusal(self._path, f"is damaged or cannot be read ({error})") from error
        if outputs is not None and fresh is not None:
            outputs.remember(0, start, fresh)
        return self._has_start

    def _call_afresh(self, afresh: Evaluator, index: int, order: int, x: Floats) -> Floats:
        call = order, x.tobytes()
        if index == 0:
            self._unread.add(call)
        elif isinstance(self._model.functions[index].fun, Recalled):
            if call not in self._unread:
                afresh.evaluate(0, order, x)
            self._unread.discard(call)
        values = afresh.evaluate(index, order, x)
        if values is None or afresh.halt is not None:
            raise UncheckedError
        return values

    def _forget_outages(
        self, evaluator: Evaluator, afresh: Evaluator, earlier: Sequence[Record]
    ) -> None:
        def works(call: Call) -> bool:
            index, order, x = call
            values = self._call_afresh(
                afresh, index, order, np.frombuffer(x)[: self._model.n].copy()
            )
            return not is_failure((*call, values.tobytes(), 0.0))

        with suppress(UncheckedError):
            if lost := self._streaks.outages(works):
                evaluator.forget()
                with warnings.catch_warnings(action="ignore"):  # of damage, as on the first reading
                    sound = (r for r in self._stored() if not (r[:3] in lost and is_failure(r)))
                    evaluator.supply(chain(earlier, sound), logged=True)

    def _check(self, afresh: Evaluator, index: int, order: int, noise: Floats | float) -> None:
        function = self._model.functions[index]
        records = list(self._samples[index, order].records.values())
        if not is_given(function[1 + order]) or len(records[0][2]) > 8 * self._model.n:
            return
        if not np.isfinite(np.frombuffer(records[0][3])).all():
            return
        call = partial(self._call_afresh, afresh, index, order)
        try:
            with suppress(UncheckedError):
                recheck(call, records, function.size or 1, 0 if index or order else noise)
        except ChangedError as fault:
            name = function.prefix + _ROLES[order]
            raise refusal(self._path, f"is of another model: {name} {fault}") from None

    def resume(
        self,
        evaluator: Evaluator,
        afresh: Evaluator,
        noise: Floats | float,
        earlier: Sequence[Record],
    ) -> None:
        """Check what has been read by calls of `afresh`, and log `evaluator` from now on. That knew
        the `earlier` records before."""
        for index, order in sorted(self._samples, key=lambda kind: kind[::-1]):
            self._check(afresh, index, order, noise)
        self._forget_outages(evaluator, afresh, earlier)
        evaluator.add_counts(*afresh.counts)
        if afresh.halt is not None:  # a log that could not be checked must not be believed
            evaluator.stop(afresh.halt)
        self._checked = True
        evaluator.record(self._pending, self._returned)

    def _returned(self) -> None:
        now = time.monotonic()
        self._credit = min(self._credit + _COMMIT_SHARE * (now - self._seen), _SPARE_SECONDS)
        self._seen = now
        file = self._own_annex or self._log
        if now - self._synced >= _SYNC_SECONDS or not file.is_written:
            self._commit()
            (self._own_annex or self._log).sync()
            self._synced = self._seen = time.monotonic()
        elif self._credit > 0:
            self._commit()
            self._seen = time.monotonic()
            self._credit -= self._seen - now

    def _commit(self) -> None:
        """To the log, with all that has been waiting; or to the annex, if the log is locked."""
        if not (self._pending or self._annexes):
            return
        records = [*map(self._signed, self._model.with_outputs(self._pending))]
        try:
            self._log.append(chain(*(annex.records() for annex in self._annexes), records))
        except LockedError:
            if records:
                self._annex().append(records)
            self._pending.clear()
            return
        self._pending.clear()
        if self._annexes:
            self._log.sync()
        self._own_annex = None
        while self._annexes:
            annex = self._annexes.pop()
            annex.close()
            _delete(annex.path)

    def _annex(self) -> LogFile:
        if self._own_annex is None:
            self._own_annex = LogFile(_ANNEX.format(self._path, os.urandom(4).hex()), self._sizes)
            self._annexes.append(self._own_annex)
        return self._own_annex


def _delete(path: str) -> None:
    """An annex. Another run may have taken it up as well."""
    for ending in ("", "-wal", "-shm"):
        with suppress(FileNotFoundError):
            os.remove(path + ending)
