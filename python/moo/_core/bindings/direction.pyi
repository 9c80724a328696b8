from typing import TypeVar

from ..._types import Floats, Mask

_Result = TypeVar("_Result")

def solve(
    jac: object,
    hess: object,
    bounds: object,
    rows: tuple[Floats, Floats, Mask] | None,
    result_type: type[_Result],
) -> _Result | int | None: ...
