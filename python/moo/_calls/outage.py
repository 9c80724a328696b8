"""What a run says of an outage, and which failures in a log may be due to one."""

from collections.abc import Callable

import numpy as np

from .log_file import Record

MESSAGE = (
    "The model has stopped working: it now fails at a point where it worked before, as it would "
    "without its licence server. The result is incomplete. Run it again once the model works; a "
    "checkpoint loses no call."
)
_LONG = 24  # failures in a row, as in the core: fewer that have come to an end were no outage
_TESTED = 5  # the longest streaks, for a call each
_LAST_TESTS = 3  # in the last one, which may have begun in a region that does fail

Call = tuple[int, int, bytes]  # the first fields of a record


def is_failure(record: Record) -> bool:
    """A derivative may be infinite on a bound."""
    values = np.frombuffer(record[3])
    return bool(np.isnan(values).all() if record[1] else not np.isfinite(values).all())


class Streaks:
    """The runs of failures in a log, for each function."""

    def __init__(self) -> None:
        self._open: dict[int, list[Call]] = {}
        self._closed: list[list[Call]] = []
        self._failed: set[Call] = set()
        self._mended: set[Call] = set()  # which have worked since

    def offer(self, record: Record) -> None:
        call = record[:3]
        if is_failure(record):
            self._open.setdefault(record[0], []).append(call)
            self._failed.add(call)
            return
        if call in self._failed:
            self._mended.add(call)
        if len(streak := self._open.pop(record[0], [])) >= _LONG:
            self._closed.append(streak)

    def outages(self, works: Callable[[Call], bool]) -> set[Call]:
        """The failures to forget: those of each streak in which a call `works` now."""
        found, doubtful = set(self._mended), []
        last = list(self._open.values())
        for streak in (*last, *sorted(self._closed, key=len, reverse=True)):
            if self._mended.isdisjoint(streak):
                doubtful.append((streak, _LAST_TESTS if streak in last else 1))
            else:
                found.update(streak)
        for streak, count in doubtful[:_TESTED]:
            tests = dict.fromkeys(streak[-1 - k * len(streak) // count] for k in range(count))
            if any(map(works, tests)):
                found.update(streak)
        return found
