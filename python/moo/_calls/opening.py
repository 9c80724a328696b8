"""The first call of a run: within the linear constraints, and at a point where the model works."""

from collections.abc import Iterator, Sequence
from functools import partial
from itertools import chain, count, islice
from typing import Any, NamedTuple

import numpy as np

from .._inputs.constraints import Constraint
from .._inputs.earlier import Earlier
from .._inputs.first_call import First, Start
from .._inputs.functions import VectorFunction
from .._inputs.large import with_back_end
from .._inputs.lattice import Lattice
from .._inputs.model import Model, build_model
from .._inputs.objectives import Objectives
from .._inputs.problem import ConvexSet, Problem
from .._types import Floats
from .evaluator import new_evaluator

_TRIES = 50  # a model that works in a tenth of its box fails them all once in 200 runs
_DRAWS = 4 * _TRIES  # for those, since on a small lattice many are the same
_NEAR = 0.05  # the share of the way from an earlier result to a sample
_CLEAR = 1e-9  # a point with this share of a row's terms to spare is not moved


def _is_clear(constraint: Constraint, x: Floats) -> bool:
    values, spare = constraint.body @ x, _CLEAR * (abs(constraint.body) @ abs(x))
    return bool(((constraint.lower <= values - spare) & (values + spare <= constraint.upper)).all())


def _inside(empty: Model, x: Floats) -> tuple[Floats, bool]:
    """Where the run's own evaluator will place it, and whether that is inside."""
    if empty.lattice is None and all(_is_clear(row, x) for row in empty.constraints):
        return x, True
    placed, _, violation = new_evaluator(with_back_end(empty, {}), {}).values(x)
    return placed[0], violation[0] <= _CLEAR * max(1, abs(placed).max())


class Before(NamedTuple):
    """What is known before the first call. `logged` is where an earlier leg began, if one did."""

    data: Earlier | None = None
    failed: Sequence[Floats] = ()
    logged: Sequence[Floats] = ()


_NOTHING = Before()


def _samples(start: Start, data: Earlier | None) -> Iterator[Floats]:
    """Where a bound is missing, near the start. Every other one is near a result that worked."""
    random = np.random.default_rng(0 if data is None else [1, len(data.x)])  # which drew no data
    reach, good = np.maximum(1, abs(start.x)), () if data is None else data.x[data.worked()]
    low = np.where(np.isfinite(start.lower), start.lower, start.x - reach)
    high = np.where(np.isfinite(start.upper), start.upper, start.x + reach)
    for turn in count():
        x = random.uniform(low, high)
        if len(good) and turn % 2 == 0:
            x += (1 - _NEAR) * (good[random.integers(len(good))] - x)
        yield x


def _new(placed: Iterator[tuple[Floats, bool]], before: Before) -> Iterator[tuple[Floats, bool]]:
    known = chain(before.failed, () if before.data is None else before.data.x)
    keys = {(x + 0.0).tobytes() for x in known}
    for x, is_inside in islice(placed, _DRAWS):
        if (key := (x + 0.0).tobytes()) not in keys:
            keys.add(key)
            yield x, is_inside


def _place(
    starts: Floats | None,
    tries: int,
    lattice: Lattice | None,
    before: Before,
    start: Start,
    linear: list[Constraint],
    sets: list[ConvexSet],
) -> Start:
    if starts is None and not linear:
        return start
    nothing = VectorFunction("", lambda _: [0.0], lambda x: 0 * x, None, size=1)
    empty = Model(start.lower, start.upper, [nothing], linear, sets, Objectives(1), lattice)
    rest = () if starts is None else starts[1:]
    points = chain([start.x], before.logged, rest, _samples(start, before.data))
    placed = _new((_inside(empty, x.clip(start.lower, start.upper)) for x in points), before)
    x, is_inside = next(placed, None) or _inside(empty, start.x)
    if lattice is not None and not is_inside:  # rounding may only have been unlucky
        x, is_inside = next((p for p in islice(placed, _TRIES) if p[1]), (x, False))
    if not is_inside and any(c.kept for c in linear):
        raise ValueError(
            "keep_feasible is set, but no point meets the linear constraints and the bounds"
        )
    others = (x for x, fits in islice(placed, tries - 1) if fits or not is_inside)
    return start._replace(x=x, others=() if starts is None else others)


def open_model(
    problem: Problem,
    x0: Floats,
    settings: dict[str, Any],
    box: tuple[Floats, Floats] | None = None,
    starts: Floats | None = None,
    lattice: Lattice | None = None,
    before: Before = _NOTHING,
) -> tuple[Model, First]:
    """`build_model` for a solver. One with several `starts` may begin elsewhere if x0 fails, or
    its result is known."""
    place = partial(_place, starts, min(_TRIES, settings.get("maxfev", _TRIES)), lattice, before)
    return build_model(problem, x0, box, settings.get("catch", ()), place, lattice)
