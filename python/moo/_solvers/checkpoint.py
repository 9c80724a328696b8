"""The checkpoint: an SQLite log of every call. docs/dear-models.md describes its format."""

import sqlite3
import struct
import time
import warnings
import zlib
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from typing import Self, TypeAlias

import numpy as np

from .._core.bindings.evaluator import Evaluator
from .._inputs.functions import is_given
from .._inputs.model import Model
from .._types import Floats

#: As in `Evaluator`: function, order of the derivative, x, result, precision.
Record: TypeAlias = tuple[int, int, bytes, bytes, float]

VERSION = 1
_MAGIC = b"SQLite format 3\0"
_APPLICATION = int.from_bytes(b"moo!", "big")
_SCHEMA = (
    f"PRAGMA application_id = {_APPLICATION}",
    f"PRAGMA user_version = {VERSION}",
    "CREATE TABLE functions (function INTEGER PRIMARY KEY, n INTEGER, size INTEGER)",
    "CREATE TABLE calls (function INTEGER, derivative INTEGER, x BLOB, result BLOB,"
    " precision REAL, checksum INTEGER)",
)
_COLUMNS = "function, derivative, x, result, precision, checksum"
_ROLES = ("fun", "jac", "hess")

# Commits may take this share of the run's time. So each call gets one, unless calls take a fraction
# of a millisecond: those share one.
_COMMIT_SHARE = 0.25
_SPARE_SECONDS = 0.1  # the most time that can be saved up for commits
_SYNC_SECONDS = 1.0  # a commit outlives the process, and after this long it is forced to the disk

_SAME = 1e-9  # a relative change of a value that another machine's rounding could explain
_REPEATS = 4  # further calls that measure the noise of a value that has changed more
_NOISE_MULTIPLE = 10  # noise alone exceeds this many of their ranges about once in 10,000 checks


def _checksum(record: Record) -> int:
    index, order, x, result, precision = record
    return zlib.crc32(struct.pack("<qqd", index, order, precision) + x + result)


class Checkpoint:
    """The log of one model. Nothing is written to a file until it has passed every check."""

    def __init__(self, path: str, model: Model) -> None:
        self._path, self._model = path, model
        self._sizes = [(i, model.n, f.size) for i, f in enumerate(model.functions)]
        self._pending: list[Record] = []
        self._samples: dict[tuple[int, int], tuple[int, Record]] = {}
        self._synced = self._seen = time.monotonic()
        self._credit, self._has_start, self._writing = _SPARE_SECONDS, False, False
        self._check_header()
        self._database = sqlite3.connect(path, isolation_level=None)

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *exception: object) -> None:
        try:
            self._commit()
            if self._writing:
                with suppress(sqlite3.OperationalError):  # someone else has it open
                    self._database.execute("PRAGMA journal_mode = DELETE")
        finally:
            self._database.close()

    def _refusal(self, reason: str) -> ValueError:
        return ValueError(f"checkpoint {self._path!r} {reason}. It is unchanged: use another path")

    def _check_header(self) -> None:
        """SQLite may write to a database that it opens, so it gets none but ours."""
        with open(self._path, "a+b") as file:
            file.seek(0)
            header = file.read(72)
        if header and not (header[:16] == _MAGIC and header[68:] == _APPLICATION.to_bytes(4)):
            raise self._refusal("is not a log of moo")
        version = int.from_bytes(header[60:64])
        if header and version != VERSION:
            raise self._refusal(f"has format version {version}, and this moo reads {VERSION}")

    @contextmanager
    def _transaction(self) -> Iterator[None]:
        try:
            if not self._writing and self._pending:
                # With a write-ahead log, a commit is safe without waiting for the disk.
                self._database.execute("PRAGMA journal_mode = WAL")
                self._database.execute("PRAGMA synchronous = NORMAL")
                self._writing = True
            with self._database:
                self._database.execute("BEGIN IMMEDIATE")
                yield
        except sqlite3.Error as error:
            raise OSError(f"checkpoint {self._path!r} could not be written: {error}") from error

    def _signed(self, record: Record) -> Record:
        """Between the user's signs, which the log has, and those in which all is minimised."""
        index, order, x, result, precision = record
        signs = self._model.objectives.signs
        if index == 0 and signs is not None:
            result = (np.frombuffer(result).reshape(len(signs), -1) * signs[:, None]).tobytes()
        return index, order, x, result, precision

    def _records(self, start: Floats) -> Iterator[Record]:
        """The sound records.

        Picks one of each callable to check: if it can, a finite one, at `start` or in the bounds.
        """
        model, start_bytes, damaged = self._model, start.tobytes(), 0
        for row in self._database.execute(f"SELECT {_COLUMNS} FROM calls"):
            record = row[:5]
            if tuple(map(type, record)) != (int, int, bytes, bytes, float) or (
                _checksum(record) != row[5]
            ):
                damaged += 1
                continue
            record = self._signed(record)
            yield record
            at_start = record[2] == start_bytes
            self._has_start |= at_start and record[:2] == (0, 0)
            rank = self._samples.get(record[:2], (-1,))[0]
            if (rank < 1 or at_start) and np.isfinite(np.frombuffer(record[3])).all():
                x = np.frombuffer(record[2])[: model.n]
                inside = bool(((model.lower <= x) & (x <= model.upper)).all())
                self._samples[record[:2]] = inside + at_start, record
            elif rank < 0 and (at_start or record[:2] not in self._samples):
                self._samples[record[:2]] = -1, record
        if damaged:
            warnings.warn(
                f"checkpoint {self._path!r} has {damaged} damaged records, which are ignored",
                RuntimeWarning,
                stacklevel=2,
            )

    def _create(self) -> None:
        with self._transaction():
            for statement in _SCHEMA:
                self._database.execute(statement)
            self._database.executemany("INSERT INTO functions VALUES (?, ?, ?)", self._sizes)

    def read(self, evaluator: Evaluator, start: Floats) -> bool:
        """Fill the evaluator's cache, and return whether the log has `fun` at `start`."""
        execute = self._database.execute
        try:
            if not execute("PRAGMA page_count").fetchone()[0]:
                self._create()
                return False
            verdict = execute("PRAGMA quick_check(1)").fetchone()[0]
            if verdict != "ok":
                raise sqlite3.DatabaseError(verdict)
            sizes = execute("SELECT function, n, size FROM functions ORDER BY 1").fetchall()
            if sizes == self._sizes:
                evaluator.supply(self._records(start), logged=True)
        except (sqlite3.Error, ValueError) as error:
            raise self._refusal(f"is damaged or cannot be read ({error})") from error
        if sizes != self._sizes:
            found, wanted = ([row[1:] for row in rows] for rows in (sizes, self._sizes))
            raise self._refusal(
                f"is of another model: its functions have (variables, values) {found}, not {wanted}"
            )
        return self._has_start

    def _compare(self, afresh: Evaluator, record: Record, noise: Floats | float) -> None:
        """Refuse the log if a callable now gives something else, beyond its noise."""
        index, order, point, result, precision = record
        function = self._model.functions[index]
        x, logged = np.frombuffer(point).copy(), np.frombuffer(result)
        if not is_given(function[1 + order]) or len(x) > self._model.n:
            return
        calls: list[Floats] = []
        fault = "now fails at a logged point"
        for _ in range(1 + _REPEATS):
            values = afresh.evaluate(index, order, x)
            if values is None or afresh.halt is not None:
                return
            if not np.isfinite(logged).all():
                if not np.isfinite(values).all():
                    return
                fault = "failed at every logged point, but now works"
                break
            if not np.isfinite(values).all():  # perhaps by chance
                continue
            calls.append(values.reshape(len(values), -1))
            logged = logged.reshape(calls[0].shape)
            allowed = max(_SAME, _NOISE_MULTIPLE * precision) * abs(logged).max(axis=1)
            allowed += _NOISE_MULTIPLE * np.ptp(calls, axis=0).max(axis=1)
            allowed += _NOISE_MULTIPLE * noise if (index, order) == (0, 0) else 0
            change = abs(calls[0] - logged).max(axis=1)
            if (change <= allowed).all():
                return
            fault = f"has changed by {change.max():.3g} at a logged point"
        raise self._refusal(f"is of another model: {function.prefix}{_ROLES[order]} {fault}")

    def resume(self, evaluator: Evaluator, afresh: Evaluator, noise: Floats | float) -> None:
        """Check what has been read by calls of `afresh`, and log `evaluator` from now on."""
        for kind in sorted(self._samples, key=lambda kind: kind[::-1]):
            self._compare(afresh, self._samples[kind][1], noise)
        evaluator.add_counts(*afresh.counts)
        if afresh.halt is not None:  # a log that could not be checked must not be believed
            evaluator.stop(afresh.halt)
        evaluator.record(self._pending, self._returned)

    def _returned(self) -> None:
        now = time.monotonic()
        self._credit = min(self._credit + _COMMIT_SHARE * (now - self._seen), _SPARE_SECONDS)
        self._seen = now
        if now - self._synced >= _SYNC_SECONDS or not self._writing:
            self._commit()
            if self._writing:
                self._database.execute("PRAGMA wal_checkpoint(PASSIVE)").fetchall()
            self._synced = self._seen = time.monotonic()
        elif self._credit > 0:
            self._commit()
            self._seen = time.monotonic()
            self._credit -= self._seen - now

    def _commit(self) -> None:
        if self._pending:
            rows = ((*record, _checksum(record)) for record in map(self._signed, self._pending))
            with self._transaction():
                self._database.executemany(
                    f"INSERT INTO calls ({_COLUMNS}) VALUES (?, ?, ?, ?, ?, ?)", rows
                )
            self._pending.clear()
