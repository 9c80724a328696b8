from collections.abc import Callable
from typing import Any

from ..._types import Floats

class Trampoline:
    is_free: Callable[[Floats], bool] | None
    @property
    def name(self) -> str: ...
    def __init__(
        self,
        name: str,
        function: Any,
        args: tuple[Any, ...],
        n: int,
        shape: tuple[int, ...],
        vectorized: bool = False,
        n_weights: int = 0,
    ) -> None: ...
    def prime(self, x: Floats | None, value: Any) -> None: ...

class WithJacobian(Trampoline): ...
class KeptJacobian(Trampoline): ...

class ComplexStep(Trampoline):
    columns: Any

class Compiled(Trampoline):
    def __init__(
        self, name: str, function: Any, address: int, data: int, n: int, shape: tuple[int, ...]
    ) -> None: ...
