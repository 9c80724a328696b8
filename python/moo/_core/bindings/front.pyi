from collections.abc import Callable
from typing import Any

from ..._types import Floats, Integers, Mask
from .descent import Descender
from .evaluator import Evaluator
from .points import Sampler

class FrontEngine:
    def __init__(
        self,
        evaluator: Evaluator,
        solver: Descender,
        sampler: Sampler,
        given: Floats,
        n_points: int,
        n_starts: int,
        log_floors: Floats | None,
        settings: dict[str, Any],
        exact: bool,
    ) -> None: ...
    def run(
        self,
        observer: Callable[[], object] | None = None,
        shows_points: bool = False,
        adviser: Callable[[], Floats] | None = None,
    ) -> tuple[int, int, bool]: ...
    def points(self) -> tuple[Floats, Floats, Floats, Floats, Integers, Mask, Mask]: ...
    def history(self) -> tuple[Floats, Floats, Floats, Floats]: ...
    @property
    def tolerated(self) -> float: ...
    @property
    def searchable(self) -> bool: ...
    @property
    def n_points(self) -> int: ...
    @property
    def n_nodes(self) -> int: ...
    @property
    def n_certified(self) -> int: ...
    @property
    def noise(self) -> Floats: ...
    @property
    def ranges(self) -> Floats: ...
    @property
    def spacing(self) -> float: ...
    @property
    def unbounded(self) -> list[int]: ...
