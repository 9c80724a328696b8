from ..._types import Floats, Integers, Mask

def interpolate(
    knots: Floats, values: Floats, breaks: Mask, links: Integers, places: Floats, path: bool = False
) -> tuple[Integers, Floats, Floats]: ...
