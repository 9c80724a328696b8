from typing import Any

from ..._types import Floats

class Signed:
    def __init__(
        self, function: Any, address: int, data: int, signs: Floats, width: int
    ) -> None: ...
    @property
    def pointers(self) -> tuple[int, int]: ...
