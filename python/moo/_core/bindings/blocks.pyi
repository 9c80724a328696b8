from ..._types import Floats, Integers

class Blocks:
    def __init__(self, n: int, m: int, p: float, plain: bool = False) -> None: ...
    def steps(
        self,
        values: Floats,
        jac: Floats,
        hess: Floats,
        reference: Floats,
        first: Integers,
        assigned: Integers,
        lower: Floats | None = None,
        upper: Floats | None = None,
    ) -> tuple[int, Floats]: ...
    def derivatives(
        self,
        values: Floats,
        jac: Floats,
        hess: Floats,
        reference: Floats,
        first: Integers,
        assigned: Integers,
    ) -> tuple[Floats, Floats, Floats]: ...
