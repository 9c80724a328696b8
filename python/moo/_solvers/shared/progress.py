"""A progress bar that stays out of the way of short runs."""

import sys
import time
from typing import Any, Self

from ..._core.bindings import Evaluator
from ..._inputs.arrays import flag

_DELAY = 2.0  # seconds before a bar appears unasked


def _is_interactive() -> bool:
    try:
        return "ipykernel" in sys.modules or sys.stderr.isatty()
    except (AttributeError, ValueError):  # a stand-in for a stream, or a closed one
        return False


class Progress:
    """Shown at once if `wanted` is True, and if None, on a terminal or notebook after a delay."""

    def __init__(self, wanted: bool | None, unit: str, total: int | None = None) -> None:
        self.enabled = _is_interactive() if wanted is None else flag("progress", wanted)
        self.enabled &= sys.stderr is not None
        self._due = time.monotonic() + (_DELAY if wanted is None else 0)
        self._unit, self._total, self._done, self._postfix = unit, total, 0, ""
        self._bar: Any = None

    def advance(self, count: int) -> None:
        self._done += count
        if self._bar is not None:
            self._bar.update(count)
        elif self.enabled and time.monotonic() >= self._due:
            from tqdm.auto import tqdm

            unit, postfix = f" {self._unit}", self._postfix
            self._bar = tqdm(total=self._total, initial=self._done, unit=unit, postfix=postfix)

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *exception: object) -> None:
        if self._bar is not None:
            self._bar.close()


class CallProgress(Progress):
    """The calls of `fun` against the budget. It follows the evaluator by itself."""

    def __init__(self, wanted: bool | None, evaluator: Evaluator, budget: int | None) -> None:
        super().__init__(wanted, "calls", budget)
        self._evaluator = evaluator
        evaluator.watcher = self._follow if self.enabled else None

    def _follow(self) -> None:
        self.advance(self._evaluator.counts[0] - self._done)

    def certified(self, count: int) -> None:
        """Show how many points are certified so far."""
        self._postfix = f"{count} certified"
        if self._bar is not None:
            self._bar.set_postfix_str(self._postfix, refresh=False)
        self._follow()

    def __exit__(self, *exception: object) -> None:
        self._follow()
        self._evaluator.watcher = None
        super().__exit__()
