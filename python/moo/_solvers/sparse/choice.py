"""Which models take the large path. This is all of it that a small model imports."""

from typing import TYPE_CHECKING, Any

from ..._core.bindings.descent import Descender
from ..._core.bindings.evaluator import Evaluator
from ..._inputs.functions import is_given
from ..._inputs.model import Model

if TYPE_CHECKING:
    from .descender import LargeDescender

# From so many variables, and variables plus constraints, the large path's better scaling outweighs
# its fixed cost of about a millisecond a step.
_VARIABLES, _SIZE = 50, 150
_TRACE_SIZE = 400  # the dense tracer also follows dominated branches, so it is kept for longer
_UNWIELDY = 250_000  # entries of the constraints' Jacobian, from which dense steps take seconds


def is_large(
    model: Model, settings: dict[str, Any], method: str | None = None, tracing: bool = False
) -> bool:
    if model.n < _VARIABLES or method is not None or model.sets or (tracing and model.m != 2):
        return False
    objectives, *nonlinear = model.functions
    if "cone" in settings or settings.get("scale") is False:
        return False
    if not all(function.jac is True or is_given(function.jac) for function in nonlinear):
        return False
    rows = sum(constraint.size for constraint in model.constraints)
    if "noise" in settings or not (objectives.jac is True or is_given(objectives.jac)):
        return model.n * rows >= _UNWIELDY  # only the dense path allows for noise
    if not (rows or is_given(objectives.hess)):
        return False
    return model.n + rows >= (_TRACE_SIZE if tracing else _SIZE)


def new_descender(
    model: Model, evaluator: Evaluator, method: int, settings: dict[str, Any]
) -> "Descender | LargeDescender":
    """The large path's if ``settings["large"]`` is set. Its evaluator needs no rows."""
    if not settings.get("large"):
        return Descender(evaluator, method, settings)
    from .descender import LargeDescender

    return LargeDescender(model, evaluator, settings)
