from collections.abc import Callable
from typing import Any

from ..._types import Floats
from .trampolines import Trampoline

class Evaluator:
    cancelled: Callable[[], bool] | None
    def __init__(
        self,
        lower: Floats,
        upper: Floats,
        functions: list[tuple[Any, ...]],
        rows: tuple[Any, ...],
        projections: list[Trampoline],
        cone: Floats | None,
        maxfev: int,
        maxtime: float,
    ) -> None: ...
    @property
    def compiled(self) -> bool: ...
    @property
    def counts(self) -> tuple[int, int, int]: ...
    @property
    def failures(self) -> int: ...
    @property
    def halt(self) -> int | None: ...
    def stop(self) -> None: ...
    def add_counts(self, nfev: int, njev: int, nhev: int, failures: int) -> None: ...
    def evaluate(self, index: int, order: int, x: Floats) -> Floats | None: ...
