"""The oracle of one run, made from a checked model."""

import os
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from math import inf
from typing import Any

import numpy as np

from .._core.bindings.evaluator import Evaluator
from .._core.bindings.trampolines import Trampoline
from .._inputs.constraints import constraint_rows
from .._inputs.large import SparseDerivatives
from .._inputs.model import Model
from .._types import Floats

NO_LIMIT = 2**62


def _assemble(
    model: Model, settings: dict[str, Any], rows: bool, cached: bool
) -> tuple[Evaluator, Trampoline]:
    """An evaluator, and the trampoline of its `fun`."""
    cone = settings.get("cone")
    if cone is not None and cone.shape[1] != model.m:
        raise ValueError(f"options['cone'] must have {model.m} columns, got shape {cone.shape}")
    n = model.n
    functions = [function.for_core(n) for function in model.functions]
    sets = [Trampoline("ConvexSet.project", s.project, (), n, (n,)) for s in model.sets]
    sides = (model.rows if rows and model.constraints else constraint_rows([], n, 0))[:5]
    limits = settings.get("maxfev", NO_LIMIT), settings.get("maxtime", inf)
    sparse = SparseDerivatives(model, functions) if rows and model.large else None
    evaluator = Evaluator(
        model.lower, model.upper, functions, sides, sparse, sets, cone, *limits, cached
    )
    if "noise" in settings:
        if len(settings["noise"]) not in (1, model.m):
            raise ValueError(f"options['noise'] must be one number, or {model.m} of them")
        evaluator.declare_noise(np.full(model.m, settings["noise"], float))
    return evaluator, functions[0][1]


def new_evaluator(
    model: Model,
    settings: dict[str, Any],
    first: tuple[Floats, Any] | None = None,
    reuse: bool = True,
    rows: bool = True,
    cached: bool = False,
) -> Evaluator:
    """A new evaluator, whose counts include the call `first` of `build_model`.

    Workers that make whole descents cannot reuse that call, so neither may a run whose counts have
    to match theirs. Without `rows` it calls the constraints, but knows nothing of their bounds.
    """
    evaluator, fun = _assemble(model, settings, rows, cached)
    if first is not None and first[1] is not None:
        if reuse:
            fun.prime(*first)
        else:
            evaluator.add_counts(1, 0, 0)
    return evaluator


@contextmanager
def cached_evaluator(
    model: Model,
    settings: dict[str, Any],
    first: tuple[Floats, Any],
    checkpoint: str | None = None,
) -> Iterator[Evaluator]:
    """An evaluator that calls nothing twice, and logs its calls in any `checkpoint` file.

    The point of `first` is its first evaluated point.
    """
    evaluator, fun = _assemble(model, settings, True, True)
    with ExitStack() as stack:
        unused = first[1] is not None
        if checkpoint is not None:
            from .checkpoint import Checkpoint

            log = stack.enter_context(Checkpoint(checkpoint, model))
            repeated = log.read(evaluator, first[0])  # then the first call serves as the check
            unused = unused and not repeated
            limit = {"maxfev": evaluator.remaining - unused}
            afresh = new_evaluator(model, limit, first if repeated else None, rows=False)
            log.resume(evaluator, afresh, settings.get("noise", 0.0))
        if unused and evaluator.halt is not None:
            evaluator.add_counts(1, 0, 0)
        elif unused:
            fun.prime(*first)
        evaluator.values(first[0])
        yield evaluator


def parse_checkpoint(checkpoint: str | os.PathLike[str] | None) -> str | None:
    """The absolute path, which a model that changes the directory cannot move."""
    if not isinstance(checkpoint, str | os.PathLike | None):
        raise TypeError(f"checkpoint must be a path or None, got a {type(checkpoint).__name__}")
    return None if checkpoint is None else os.path.abspath(os.path.expanduser(checkpoint))
