from collections.abc import Callable
from typing import Any

from ..._types import Floats, Integers
from .evaluator import Evaluator

def methods() -> dict[str, tuple[int, list[str], bool]]: ...

class Descender:
    def __init__(self, evaluator: Evaluator, method: int, settings: dict[str, Any]) -> None: ...
    def point(self) -> tuple[Floats, Floats, Floats, Floats, float, int]: ...
    @property
    def multipliers(self) -> Floats: ...
    def solve(
        self,
        x0: Floats,
        observer: Callable[[], object] | None,
        anchor: Floats | None = None,
        scale: Floats | None = None,
        multipliers: Floats | None = None,
    ) -> int: ...
    def solve_many(
        self, starts: Floats, may_wait: bool = False
    ) -> tuple[Floats, Floats, Floats, Floats, Integers, Integers]: ...
