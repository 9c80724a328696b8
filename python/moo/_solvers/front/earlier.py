"""What a front starts from: earlier results, and no more of x0 than a budget can afford."""

from typing import Any

import numpy as np

from ..._calls.log_file import Record
from ..._core.bindings import Evaluator
from ..._inputs.earlier import Earlier, averaged, blaming_data, unseen
from ..._inputs.model import Model
from ..._types import Floats, Mask

_STARTS_SHARE = 0.25  # of a budget, at most, for the rows of x0


def affordable(given: Floats, data: Earlier | None, settings: dict[str, Any]) -> Floats:
    """Evenly chosen rows, without those whose results are known."""
    if data is not None:
        given = fresh if len(fresh := unseen(given, data.x)) else given[:1]
    most = max(1, int(_STARTS_SHARE * settings.get("maxfev", len(given) / _STARTS_SHARE)))
    return given.take(np.linspace(0, len(given) - 1, min(most, len(given))).astype(int), axis=0)


def _is_inside(x: Floats, model: Model) -> Mask:
    return np.asarray(((model.lower <= x) & (x <= model.upper)).all(axis=1))


def records_of(data: Earlier, model: Model) -> list[Record]:
    """As if the model had been called once at each point within the bounds."""
    objectives, outputs, m = model.objectives, model.objectives.outputs, model.m
    with blaming_data():
        values = objectives.signed(data.objectives(objectives.names, m))
        if outputs is not None:
            values = np.hstack([values, outputs.joined(data.outputs(outputs.shapes))])
    needed, inside = m + (outputs.n_limited if outputs else 0), _is_inside(data.x, model)
    values, precision = values[inside], float(np.finfo(float).eps)
    worked = np.asarray(np.isfinite(values[:, :needed]).all(axis=1))
    records: list[Record] = []
    for x, row in zip(*averaged(data.x[inside], values, worked), strict=True):
        records.append((0, 0, x.tobytes(), row[:m].tobytes(), precision))
        if outputs is not None:
            outputs.remember(0, x, row[m:])
        if needed > m:
            index = len(model.functions) - 1
            records.append((index, 0, x.tobytes(), row[m:needed].tobytes(), precision))
    return records


def complete(evaluator: Evaluator, data: Earlier, model: Model) -> None:
    """Call the nonlinear constraints at the earlier points that the run can use."""
    inside = _is_inside(data.x, model)
    if len(model.functions) > 1 + (model.objectives.limits is not None):
        x, allowed = evaluator.place(data.x[inside])
        evaluator.values(x[allowed & (x == data.x[inside]).all(axis=1)])
