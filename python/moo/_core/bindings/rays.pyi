from typing import Any

from ..._types import Floats
from .descent import Descender

class RaySolver(Descender):
    remembers: bool
    expects_noise: bool
    has_met_noise: bool
    floors: Floats | None
    def solve_many(self, *columns: Any, **options: Any) -> Any: ...
