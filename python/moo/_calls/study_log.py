"""What a study has asked and been told, in order. docs/few-calls.md describes it as a file."""

import json
import threading
from collections.abc import Callable, Iterator
from contextlib import closing, contextmanager
from math import prod
from typing import NamedTuple

import numpy as np

from .._types import Floats
from .log_file import LogFile, Record

_STUDY = -1  # in place of the index of a function
_TOLD, _ASKED, _LAYOUT = range(3)
_ANSWERED = 0.05  # in ranges: a result this near to a pending point is taken to be its own

# To read a file's header, a thread opens and closes it. On POSIX that drops all the process's locks
# on the file, and would let another process write during the transaction of another thread.
_one_at_a_time = threading.Lock()


class Layout(NamedTuple):
    """Of a result's values: the m objectives, and then the outputs, each flattened."""

    m: int
    names: tuple[str, ...] | None
    shapes: dict[str, tuple[int, ...]]

    @property
    def size(self) -> int:
        return self.m + sum(map(prod, self.shapes.values()))

    def outputs(self, values: Floats) -> dict[str, Floats]:
        ends = np.cumsum([self.m, *map(prod, self.shapes.values())])
        parts = zip(self.shapes.items(), np.split(values, ends, axis=1)[1:], strict=False)
        return {name: part.reshape(len(values), *shape) for (name, shape), part in parts}

    def converted(self, row: Floats, old: "Layout") -> Floats:
        """An output's shape may change for as long as it has only been NaN."""
        if len(row) != old.size:
            return row[:0]
        parts = [
            entry.ravel() if entry.shape[1:] == shape else np.full(prod(shape), np.nan)
            for entry, shape in zip(
                old.outputs(row[None]).values(), self.shapes.values(), strict=True
            )
        ]
        return np.concatenate([row[: self.m], *parts])


class State(NamedTuple):
    """`values` are NaN where a result has failed. The layout is None while all have."""

    layout: Layout | None
    x: Floats
    values: Floats
    pending: Floats
    events: int


class StudyLog:
    """In memory, or in a file that is open only while it is read or written. Other processes may
    share that, so `ask` and `tell` record nothing, and say so, if it has changed since `read`.

    `gaps` gives the distances from a point to several, in ranges.
    """

    def __init__(self, path: str | None, n: int, gaps: Callable[[Floats, Floats], Floats]) -> None:
        self.path, self._n, self._gaps, self._length = path, n, gaps, 0
        self._records: list[Record] = []

    @contextmanager
    def _file(self, path: str) -> Iterator[LogFile]:
        with _one_at_a_time, closing(LogFile(path, [(_STUDY, self._n, 0)])) as file:
            yield file

    def _append(self, entries: list[tuple[int, bytes, bytes]]) -> bool:
        records = [(_STUDY, *entry, 0.0) for entry in entries]
        if self.path is None:
            self._records += records
            return True
        with self._file(self.path) as file:
            return file.continue_from(self._length, records)

    def ask(self, x: Floats) -> bool:
        return self._append([(_ASKED, row.tobytes(), b"") for row in x])

    def tell(self, x: Floats, values: Floats, layout: Layout | None) -> bool:
        """Each tell has its layout, so that a damaged record costs no other."""
        head = [] if layout is None else [(_LAYOUT, b"", json.dumps(layout).encode())]
        rows = zip(x, values, strict=True)
        return self._append(head + [(_TOLD, point.tobytes(), row.tobytes()) for point, row in rows])

    def _release(self, pending: dict[bytes, Floats], key: bytes, is_repeat: bool) -> None:
        """The pending point that a result answers, if there is one."""
        if pending.pop(key, None) is None and pending and not is_repeat:
            gaps = self._gaps(np.frombuffer(key), np.array([*pending.values()]))
            if gaps.min() <= _ANSWERED:
                del pending[[*pending][gaps.argmin()]]

    def read(self) -> State:
        if self.path is not None:
            with self._file(self.path) as file:
                self._length, self._records = file.length(), list(file.records())
        layout: Layout | None = None
        rows: list[Floats] = []
        keys, known = [], set()
        pending: dict[bytes, Floats] = {}
        for _, kind, key, result, _ in self._records:
            if kind == _LAYOUT:
                m, names, shapes = json.loads(result)
                shapes = {name: tuple(shape) for name, shape in shapes.items()}
                last, layout = layout, Layout(m, names and tuple(names), shapes)
                if last is not None and last != layout:
                    rows = [layout.converted(row, last) for row in rows]
            elif kind == _ASKED:
                pending[key] = np.frombuffer(key)
            else:
                self._release(pending, key, key in known)
                known.add(key)
                keys.append(key)
                rows.append(np.frombuffer(result))
        size = 0 if layout is None else layout.size
        values = [row if len(row) == size else np.full(size, np.nan) for row in rows]
        return State(
            layout,
            np.frombuffer(b"".join(keys)).reshape(-1, self._n).copy(),
            np.reshape(values, (len(rows), size)),
            np.reshape([*pending.values()], (-1, self._n)),
            len(self._records),
        )
