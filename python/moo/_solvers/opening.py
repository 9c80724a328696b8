"""The first call of a run: within the linear constraints, and at a point where the model works."""

from collections.abc import Iterator
from functools import partial
from itertools import chain, islice
from typing import Any

import numpy as np

from .._inputs.constraints import Constraint
from .._inputs.first_call import First, Start
from .._inputs.functions import VectorFunction
from .._inputs.large import with_back_end
from .._inputs.model import Model, build_model
from .._inputs.objectives import Objectives
from .._inputs.problem import Problem
from .._types import Floats
from .evaluator import new_evaluator

_TRIES = 50  # a model that works in a tenth of its box fails them all once in 200 runs
_CLEAR = 1e-9  # a point with this share of a row's terms to spare is not moved


def _is_clear(constraint: Constraint, x: Floats) -> bool:
    values, spare = constraint.body @ x, _CLEAR * (abs(constraint.body) @ abs(x))
    return bool(((constraint.lower <= values - spare) & (values + spare <= constraint.upper)).all())


def _inside(start: Start, linear: list[Constraint], x: Floats) -> Floats:
    """As the run's own evaluator will place it."""
    if all(_is_clear(constraint, x) for constraint in linear):
        return x
    nothing = VectorFunction("", lambda _: [0.0], lambda x: 0 * x, None, size=1)
    model = Model(start.lower, start.upper, [nothing], linear, [], Objectives(1))
    placed, _, violation = new_evaluator(with_back_end(model, {}), {}).values(x)
    if violation[0] > _CLEAR * max(1, abs(placed).max()) and any(c.kept for c in linear):
        raise ValueError(
            "keep_feasible is set, but no point meets the linear constraints and the bounds"
        )
    return np.asarray(placed[0])


def _samples(start: Start) -> Iterator[Floats]:
    """Where a bound is missing, near the start."""
    random, reach = np.random.default_rng(0), np.maximum(1, abs(start.x))
    low = np.where(np.isfinite(start.lower), start.lower, start.x - reach)
    high = np.where(np.isfinite(start.upper), start.upper, start.x + reach)
    while True:
        yield random.uniform(low, high)


def _place(starts: Floats | None, tries: int, start: Start, linear: list[Constraint]) -> Start:
    if linear:
        start = start._replace(x=_inside(start, linear, start.x))
    if starts is None:
        return start
    others = islice(chain(starts[1:], _samples(start)), tries - 1)
    inside = (_inside(start, linear, x.clip(start.lower, start.upper)) for x in others)
    return start._replace(others=inside)


def open_model(
    problem: Problem,
    x0: Floats,
    settings: dict[str, Any],
    box: tuple[Floats, Floats] | None = None,
    starts: Floats | None = None,
) -> tuple[Model, First]:
    """`build_model` for a solver. One with several `starts` may begin elsewhere if x0 fails."""
    place = partial(_place, starts, min(_TRIES, settings.get("maxfev", _TRIES)))
    return build_model(problem, x0, box, settings.get("catch", ()), place)
