from typing import Any

from ..._types import Floats

def read_box(bounds: Any, n: int) -> tuple[Floats, Floats] | None: ...
