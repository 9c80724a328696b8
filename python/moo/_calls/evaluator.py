"""The oracle of one run, made from a checked model."""

from collections.abc import Iterator, Sequence
from contextlib import ExitStack, contextmanager
from math import inf
from typing import Any

import numpy as np

from .._core.bindings import Evaluator, Trampoline
from .._core.conversion import numeric
from .._inputs.constraints import constraint_rows
from .._inputs.first_call import First
from .._inputs.functions import is_given
from .._inputs.large import SparseDerivatives
from .._inputs.model import Model
from .._inputs.sparse import check_dense
from .._types import Floats
from .checkpoint import Checkpoint

_NO_LIMIT = 2**62  # calls: a count may be added to it without an overflow


def _tangents(model: Model) -> Floats | None:
    """Each axis projected onto the linear equalities, if differences have to run along them."""
    equalities = np.flatnonzero(model.rows.equality[: model.rows.linear.shape[0]])
    if not len(equalities) or all(f.jac is True or is_given(f.jac) for f in model.functions):
        return None
    check_dense(model.n**2)
    widths = model.upper - model.lower
    scales = np.where(np.isfinite(widths), widths, 1)
    if model.lattice is not None:
        scales[model.lattice.discrete] = 0
    normals = numeric("", model.rows.linear[equalities]) * scales
    normals /= np.maximum(np.linalg.norm(normals, axis=1, keepdims=True), np.finfo(float).tiny)
    along = (np.eye(model.n) - np.linalg.pinv(normals) @ normals) * scales
    return np.asarray(along / np.where(scales > 0, scales, np.inf)[:, None])


def _assemble(
    model: Model, settings: dict[str, Any], rows: bool, cached: bool
) -> tuple[Evaluator, Trampoline]:
    """An evaluator, and the trampoline of its `fun`."""
    cone = settings.get("cone")
    if cone is not None and cone.shape[1] != model.m:
        raise ValueError(f"options['cone'] must have {model.m} columns, got shape {cone.shape}")
    n = model.n
    continuous = range(n) if model.lattice is None else np.flatnonzero(~model.lattice.discrete)
    functions = [function.for_core(n, continuous) for function in model.functions]
    sets = [Trampoline("ConvexSet.project", s.project, (), n, (n,)) for s in model.sets]
    sides = (model.rows if rows and model.constraints else constraint_rows([], n, 0))[:5]
    limits = settings.get("maxfev", _NO_LIMIT), settings.get("maxtime", inf)
    sparse = SparseDerivatives(model, functions) if rows and model.large else None
    evaluator = Evaluator(
        model.lower, model.upper, functions, sides, sparse, sets, cone, *limits, cached
    )
    if model.lattice is not None:
        evaluator.restrict(*model.lattice)
    if rows:
        evaluator.watch_for_outages()
    if rows and sides[0].shape[0] and not sets:
        kept = any(constraint.kept for constraint in model.constraints)
        evaluator.confine(kept, _tangents(model) if kept else None)
    if "noise" in settings:
        if len(settings["noise"]) not in (1, model.m):
            raise ValueError(f"options['noise'] must be one number, or {model.m} of them")
        evaluator.declare_noise(np.full(model.m, settings["noise"], float))
    return evaluator, functions[0][1]


def new_evaluator(
    model: Model,
    settings: dict[str, Any],
    first: First | None = None,
    reuse: bool = True,
    rows: bool = True,
    cached: bool = False,
) -> Evaluator:
    """A new evaluator, whose counts include the call `first` of `build_model`.

    Workers that make whole descents cannot reuse that call, so neither may a run whose counts have
    to match theirs. Without `rows` it calls the constraints, but knows nothing of their bounds.
    """
    evaluator, fun = _assemble(model, settings, rows, cached)
    if first is not None and first.failed:
        evaluator.add_counts(len(first.failed), 0, 0)
    if first is not None and first.value is not None:
        if reuse:
            fun.prime(first.x, first.value)
        else:
            evaluator.add_counts(1, 0, 0)
    return evaluator


@contextmanager
def cached_evaluator(
    model: Model,
    settings: dict[str, Any],
    first: First,
    checkpoint: str | None = None,
    earlier: Sequence[Any] = (),
) -> Iterator[Evaluator]:
    """An evaluator that calls nothing twice, and logs its calls in any `checkpoint` file.

    The point of `first` is its first evaluated point. It knows the `earlier` records, and does not
    log them.
    """
    evaluator, fun = _assemble(model, settings, True, True)
    with ExitStack() as stack:
        unused = first.value is not None
        evaluator.add_counts(len(first.failed), 0, 0)
        if earlier:
            evaluator.supply(earlier, logged=True)
            evaluator.take_up()
        if checkpoint is not None:
            log = stack.enter_context(Checkpoint(checkpoint, model))
            repeated = log.read(evaluator, first.x)  # then the first call serves as the check
            unused = unused and not repeated
            limit = {"maxfev": evaluator.remaining - unused}
            again = first._replace(failed=()) if repeated else None
            afresh = new_evaluator(model, limit, again, rows=False)
            log.resume(evaluator, afresh, settings.get("noise", 0.0), earlier)
        if first.failed:
            blank = np.full(model.m, np.nan).tobytes()
            evaluator.supply((0, 0, x.tobytes(), blank, 0.0) for x in first.failed)
        if unused and (evaluator.halt is not None or evaluator.known(0, first.x) is not None):
            evaluator.add_counts(1, 0, 0)
        elif unused:
            fun.prime(first.x, first.value)
        evaluator.values(first.x)
        yield evaluator
