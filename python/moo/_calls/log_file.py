"""One SQLite file of calls. docs/dear-models.md describes its format."""

import os
import sqlite3
import struct
import warnings
import zlib
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from typing import TypeAlias

#: As in `Evaluator`: function, order of the derivative, x, result, precision.
Record: TypeAlias = tuple[int, int, bytes, bytes, float]
#: The index of each function, with its numbers of variables and values.
Sizes: TypeAlias = list[tuple[int, int, int]]

VERSION = 1
_HEADER = struct.Struct(">16s44xI4xI")  # SQLite's: its magic, user_version and application_id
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


class LockedError(OSError):
    """Another client of SQLite is in the way."""


def refusal(path: str, reason: str) -> ValueError:
    return ValueError(f"checkpoint {path!r} {reason}. It is unchanged: use another path")


def parse_checkpoint(checkpoint: str | os.PathLike[str] | None) -> str | None:
    """The absolute path, which a model that changes the directory cannot move."""
    if not isinstance(checkpoint, str | os.PathLike | None):
        raise TypeError(f"checkpoint must be a path or None, got a {type(checkpoint).__name__}")
    return None if checkpoint is None else os.path.abspath(os.path.expanduser(checkpoint))


def _checksum(record: Record) -> int:
    index, order, x, result, precision = record
    return zlib.crc32(struct.pack("<qqd", index, order, precision) + x + result)


class LogFile:
    """All but `append` wait some seconds for another client's lock."""

    def __init__(self, path: str, sizes: Sizes | None) -> None:
        """Without `sizes`, it may be of any model, and is only to be read."""
        self.path, self.is_new, self.is_written = path, False, False
        self._check_header()
        with self._explained("opened"):
            self._database = sqlite3.connect(path, isolation_level=None)
        try:
            self._open(sizes)
        except BaseException:
            self._database.close()
            raise

    def _check_header(self) -> None:
        """SQLite may write to a database that it opens, so it gets none but ours."""
        with open(self.path, "a+b") as file:
            file.seek(0)
            header = file.read(_HEADER.size)
        magic, version, application = _HEADER.unpack(header.ljust(_HEADER.size, b"\0"))
        if header and (magic, application) != (_MAGIC, _APPLICATION):
            raise refusal(self.path, "is not a log of moo")
        if header and version != VERSION:
            raise refusal(self.path, f"has format version {version}, and this moo reads {VERSION}")

    @contextmanager
    def _explained(self, action: str) -> Iterator[None]:
        """SQLite's errors do not name the file."""
        try:
            yield
        except (sqlite3.Error, UnicodeError) as error:
            code = getattr(error, "sqlite_errorcode", 0) & 0xFF
            text = f"checkpoint {self.path!r} could not be {action}: {error}"
            if code == sqlite3.SQLITE_BUSY:
                raise LockedError(f"{text}. End the other client's transaction") from error
            if code in (sqlite3.SQLITE_FULL, sqlite3.SQLITE_IOERR):
                raise OSError(f"{text}. The disk may be full. What is logged is safe") from error
            if action == "read":
                raise refusal(self.path, f"is damaged or cannot be read ({error})") from error
            raise OSError(text) from error

    @contextmanager
    def _transaction(self) -> Iterator[None]:
        with self._explained("written"), self._database:
            self._database.execute("BEGIN IMMEDIATE")
            yield

    def _open(self, sizes: Sizes | None) -> None:
        execute = self._database.execute
        with self._explained("read"):
            self.is_new = not execute("PRAGMA page_count").fetchone()[0]
            if sizes is None or (self.is_new and self._create(sizes)):
                return
            verdict = execute("PRAGMA quick_check(1)").fetchone()[0]
            if verdict != "ok":
                raise sqlite3.DatabaseError(verdict)
            logged = execute("SELECT function, n, size FROM functions ORDER BY 1").fetchall()
        if logged != sizes:
            found, wanted = ([row[1:] for row in rows] for rows in (logged, sizes))
            raise refusal(
                self.path,
                f"is of another model: its functions have (variables, values) {found}, "
                f"not {wanted}",
            )

    def _create(self, sizes: Sizes) -> bool:
        """False if another process has just done so."""
        with self._transaction():
            if self._database.execute("SELECT 1 FROM sqlite_master").fetchall():
                return False
            for statement in _SCHEMA:
                self._database.execute(statement)
            self._database.executemany("INSERT INTO functions VALUES (?, ?, ?)", sizes)
        return True

    def records(self) -> Iterator[Record]:
        """Those that are sound, in order."""
        damaged = 0
        with self._explained("read"):
            for row in self._database.execute(f"SELECT {_COLUMNS} FROM calls"):
                record = row[:5]
                typed = tuple(map(type, record)) == (int, int, bytes, bytes, float)
                if typed and _checksum(record) == row[5]:
                    yield record
                else:
                    damaged += 1
        if damaged:
            warnings.warn(
                f"checkpoint {self.path!r} has {damaged} damaged records, which are ignored",
                RuntimeWarning,
                stacklevel=2,
            )

    def append(self, records: Iterable[Record]) -> None:
        """Commit all of them or none, quickly."""
        if not self.is_written:
            with self._explained("written"):
                self._database.execute("PRAGMA busy_timeout = 0")
                # With a write-ahead log, a commit is safe without waiting for the disk.
                self._database.execute("PRAGMA journal_mode = WAL")
                self._database.execute("PRAGMA synchronous = NORMAL")
            self.is_written = True
        with self._transaction():
            self._insert(records)

    def _insert(self, records: Iterable[Record]) -> None:
        self._database.executemany(
            f"INSERT INTO calls ({_COLUMNS}) VALUES (?, ?, ?, ?, ?, ?)",
            ((*record, _checksum(record)) for record in records),
        )

    def length(self) -> int:
        with self._explained("read"):
            return int(self._database.execute("SELECT count(*) FROM calls").fetchone()[0])

    def continue_from(self, length: int, records: Iterable[Record]) -> bool:
        """Commit them to the disk, unless the log has grown beyond this `length`."""
        with self._transaction():
            if unchanged := self.length() == length:
                self._insert(records)
        return unchanged

    def sync(self) -> None:
        """Force what is committed to the disk."""
        if self.is_written:
            with suppress(LockedError), self._explained("written"):
                self._database.execute("PRAGMA wal_checkpoint(PASSIVE)").fetchall()

    def close(self) -> None:
        try:
            if self.is_written:
                with suppress(sqlite3.OperationalError):  # the write-ahead log then stays
                    self._database.execute("PRAGMA journal_mode = DELETE")
        finally:
            self._database.close()
