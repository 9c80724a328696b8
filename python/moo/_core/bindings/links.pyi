from ..._types import Floats, Integers, Mask

class Links:
    images: Floats
    places: Floats
    lengths: Floats
    x: Floats
    is_short: Mask
    fast: Mask
    breaks: Mask
    stages: Integers
    resolution: float
    def __init__(
        self, images: Floats, x: Floats, certified: Mask, units: Floats, n_points: int
    ) -> None: ...
    def images_at(self, links: Integers, places: Floats) -> tuple[Floats, Floats]: ...
    def coarse(self, shortest: float, accuracy: float) -> Mask: ...
    def as_polygon(self) -> tuple[Floats, Floats, Integers]: ...
    def predictors(self) -> Integers: ...

def match(
    ideal: Floats, known: Floats, placed: Mask, landed: float, blur: float
) -> tuple[Integers, Floats]: ...
