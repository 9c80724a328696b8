from collections.abc import Callable
from typing import Any

from numpy.typing import NDArray

from ..._types import Floats
from .evaluator import Evaluator

class Continuation:
    def __init__(
        self, evaluator: Evaluator, settings: dict[str, Any], max_points: int, explore: bool = False
    ) -> None: ...
    @property
    def n_crossings(self) -> int: ...
    def run(self, x0: Floats, spacing: Floats, observer: Callable[[], object] | None) -> int: ...
    def start(self) -> tuple[Floats, int]: ...
    def points(self) -> list[NDArray[Any]]: ...
