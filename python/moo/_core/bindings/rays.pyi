from typing import Any

from .descent import Descender

class RaySolver(Descender):
    remembers: bool
    def solve_many(self, *columns: Any, **options: Any) -> Any: ...
