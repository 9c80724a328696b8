"""What a study has asked and been told, in order. docs/few-calls.md describes it as a file."""

import json
from contextlib import closing
from math import prod
from typing import NamedTuple

import numpy as np

from .._types import Floats
from .log_file import LogFile, Record

_STUDY = -1  # in place of the index of a function
_TOLD, _ASKED, _LAYOUT = range(3)
_ANSWERED = 0.05  # in ranges: a result this near to a pending point is taken to be its own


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


class State(NamedTuple):
    """`values` are NaN where a result has failed. The layout is None while all have."""

    layout: Layout | None
    x: Floats
    values: Floats
    pending: Floats
    events: int


class StudyLog:
    """In memory, or in a file that is open only while it is read or written."""

    def __init__(self, path: str | None, ranges: Floats) -> None:
        self.path, self._ranges = path, np.where(ranges > 0, ranges, 1)
        self._records: list[Record] = []

    def _file(self, path: str) -> closing[LogFile]:
        return closing(LogFile(path, [(_STUDY, len(self._ranges), 0)]))

    def _append(self, entries: list[tuple[int, bytes, bytes]]) -> None:
        records = [(_STUDY, *entry, 0.0) for entry in entries]
        if self.path is None:
            self._records += records
            return
        with self._file(self.path) as file:
            file.append(records)
            file.sync()

    def ask(self, x: Floats) -> None:
        self._append([(_ASKED, row.tobytes(), b"") for row in x])

    def tell(self, x: Floats, values: Floats, layout: Layout | None) -> None:
        """Each tell has its layout, so that a damaged record costs no other."""
        head = [] if layout is None else [(_LAYOUT, b"", json.dumps(layout).encode())]
        rows = zip(x, values, strict=True)
        self._append(head + [(_TOLD, point.tobytes(), row.tobytes()) for point, row in rows])

    def read(self) -> State:
        if self.path is not None:
            with self._file(self.path) as file:
                self._records = list(file.records())
        layout, told, pending = None, [], []
        for _, kind, key, result, _ in self._records:
            x = np.frombuffer(key)
            if kind == _LAYOUT:
                m, names, shapes = json.loads(result)
                shapes = {name: tuple(shape) for name, shape in shapes.items()}
                layout = Layout(m, names and tuple(names), shapes)
            elif kind == _ASKED:
                pending.append(x)
            else:
                told.append((x, np.frombuffer(result)))
                gaps = [(abs(x - other) / self._ranges).max() for other in pending]
                if min(gaps, default=np.inf) <= _ANSWERED:
                    del pending[np.argmin(gaps)]
        n, size = len(self._ranges), 0 if layout is None else layout.size
        values = [row if len(row) == size else np.full(size, np.nan) for _, row in told]
        points, table = (
            np.reshape([x for x, _ in told], (-1, n)),
            np.reshape(values, (len(told), size)),
        )
        return State(layout, points, table, np.reshape(pending, (-1, n)), len(self._records))
