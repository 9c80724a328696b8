"""A progress bar that stays out of the way of short runs."""

import sys
import time
from typing import Any, Self

from .._inputs.arrays import flag

_DELAY = 2.0  # seconds before a bar appears unasked


def _is_interactive() -> bool:
    in_notebook = "ipykernel" in sys.modules
    return in_notebook or (sys.stderr is not None and sys.stderr.isatty())


class Progress:
    """Shown at once if `wanted` is True, and if None, on a terminal or notebook after a delay."""

    def __init__(self, wanted: bool | None, unit: str, total: int | None = None) -> None:
        self.enabled = _is_interactive() if wanted is None else flag("progress", wanted)
        self._due = time.monotonic() + (_DELAY if wanted is None else 0)
        self._unit, self._total, self._done = unit, total, 0
        self._bar: Any = None

    def advance(self, count: int) -> None:
        self._done += count
        if self._bar is not None:
            self._bar.update(count)
        elif self.enabled and time.monotonic() >= self._due:
            from tqdm.auto import tqdm

            self._bar = tqdm(total=self._total, initial=self._done, unit=f" {self._unit}")

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *exception: object) -> None:
        if self._bar is not None:
            self._bar.close()
