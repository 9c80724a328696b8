"""Which models take the large path. This is all of it that a small model imports."""

from typing import TYPE_CHECKING, Any

import numpy as np

from ..._core.bindings.descent import Descender
from ..._core.bindings.evaluator import Evaluator
from ..._inputs.functions import is_given
from ..._inputs.model import Model

if TYPE_CHECKING:
    from .descender import LargeDescender, LargeRaySolver

# Where the large path's better scaling was measured to outweigh its millisecond a step: from so
# many variables with Hessians, with any constraint, or with so many entries in their Jacobian.
_WITH_HESSIANS, _WITH_ROWS, _ENTRIES = 200, 400, 8000
_SEARCHED = 500  # up to so many, a box is searched for other pieces, with many cheap solves
_FEWEST = 50  # variables, however many rows there are
_TRACE_SIZE = 400  # the dense tracer also follows dominated branches, so it is kept for longer
_UNWIELDY = 250_000  # entries of the constraints' Jacobian, from which dense steps take seconds


def is_large(
    model: Model, settings: dict[str, Any], method: str | None = None, tracing: bool = False
) -> bool:
    if model.n < _FEWEST or method is not None or model.sets or (tracing and model.m != 2):
        return False
    objectives, *nonlinear = model.functions
    if "cone" in settings or settings.get("scale") is False:
        return False
    if not all(function.jac is True or is_given(function.jac) for function in nonlinear):
        return False
    rows = sum(constraint.size for constraint in model.constraints)
    if "noise" in settings or not (objectives.jac is True or is_given(objectives.jac)):
        return model.n * rows >= _UNWIELDY  # only the dense path allows for noise
    if tracing and model.n + rows < _TRACE_SIZE:
        return False
    if not rows and model.n <= _SEARCHED and np.isfinite(model.upper - model.lower).all():
        return False
    if model.n >= _WITH_HESSIANS and is_given(objectives.hess):
        return True
    return model.n * rows >= _ENTRIES or (rows > 0 and model.n >= _WITH_ROWS)


def new_descender(
    model: Model, evaluator: Evaluator, method: int, settings: dict[str, Any]
) -> "Descender | LargeDescender":
    """The large path's if ``settings["large"]`` is set. Its evaluator needs no rows."""
    if not settings.get("large"):
        return Descender(evaluator, method, settings)
    from .descender import LargeDescender

    return LargeDescender(model, evaluator, settings)


def new_ray_solver(
    model: Model, evaluator: Evaluator, method: int, settings: dict[str, Any]
) -> "Descender | LargeRaySolver":
    """The same for the solves of `pareto_front`."""
    if not settings.get("large"):
        return Descender(evaluator, method, settings)
    from .descender import LargeRaySolver

    return LargeRaySolver(model, evaluator, settings)
