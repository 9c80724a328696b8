"""The oracle of one run, made from a checked model."""

from math import inf
from typing import Any

from .._core.bindings.evaluator import Evaluator
from .._core.bindings.trampolines import Trampoline
from .._inputs.model import Model
from .._types import Floats

NO_LIMIT = 2**62


def new_evaluator(
    model: Model,
    settings: dict[str, Any],
    first: tuple[Floats, Any] | None = None,
    reuse: bool = True,
) -> Evaluator:
    """A new evaluator, whose counts include the call `first` of `build_model`.

    Workers cannot reuse that call, so neither may a run whose counts have to match theirs.
    """
    cone = settings.get("cone")
    if cone is not None and cone.shape[1] != model.m:
        raise ValueError(f"options['cone'] must have {model.m} columns, got shape {cone.shape}")
    n = model.n
    functions = [function.for_core(i, n) for i, function in enumerate(model.functions)]
    sets = [Trampoline("ConvexSet.project", s.project, (), n, (n,)) for s in model.sets]
    limits = settings.get("maxfev", NO_LIMIT), settings.get("maxtime", inf)
    evaluator = Evaluator(model.lower, model.upper, functions, model.rows[:5], sets, cone, *limits)
    if first is not None and first[1] is not None:
        if reuse:
            functions[0][1].prime(*first)
        else:
            evaluator.add_counts(1, 0, 0, 0)
    return evaluator
