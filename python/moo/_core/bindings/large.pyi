from typing import Any

from numpy.typing import NDArray

from ..._types import Floats, Integers

def are_same(a: NDArray[Any], b: NDArray[Any]) -> bool: ...
def add_entries(places: Integers, values: Floats, weight: float, sums: Floats) -> None: ...
