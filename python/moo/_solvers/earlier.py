"""What a front starts from: earlier results, and no more of x0 than a budget can afford."""

from typing import Any

import numpy as np

from .._core.bindings import Evaluator
from .._inputs.earlier import Earlier
from .._inputs.model import Model
from .._types import Floats
from .log_file import Record

_STARTS_SHARE = 0.25  # of a budget, at most, for the rows of x0


def affordable(given: Floats, data: Earlier | None, settings: dict[str, Any]) -> Floats:
    """Evenly chosen rows, without those whose results are known."""
    if data is not None:
        known = {x.tobytes() for x in data.x}
        fresh = [(x + 0.0).tobytes() not in known for x in given]
        given = given[fresh] if any(fresh) else given[:1]
    most = max(1, int(_STARTS_SHARE * settings.get("maxfev", len(given) / _STARTS_SHARE)))
    return given.take(np.linspace(0, len(given) - 1, min(most, len(given))).astype(int), axis=0)


def records_of(data: Earlier, model: Model) -> list[Record]:
    """As if the model had been called there. At a repeated point, the last that worked counts."""
    objectives, outputs = model.objectives, model.objectives.outputs
    try:
        fun = objectives.signed(data.objectives(objectives.names, model.m))
        others = None if outputs is None else outputs.joined(data.outputs(outputs.shapes))
    except (TypeError, ValueError) as error:
        raise type(error)(f"in data, {error}") from None
    precision = float(np.finfo(float).eps)
    records: list[Record] = []
    for row in np.argsort(np.isfinite(fun).all(axis=1), kind="stable"):
        key = data.x[row].tobytes()
        records.append((0, 0, key, fun[row].tobytes(), precision))
        if outputs is not None and others is not None:
            outputs.remember(0, data.x[row], others[row])
            if outputs.n_limited:
                limited = others[row, : outputs.n_limited].tobytes()
                records.append((len(model.functions) - 1, 0, key, limited, precision))
    return records


def complete(evaluator: Evaluator, data: Earlier, model: Model) -> None:
    """Call the nonlinear constraints at the earlier points that the run can use."""
    inside = ((model.lower <= data.x) & (data.x <= model.upper)).all(axis=1)
    if len(model.functions) > 1 + (model.objectives.limits is not None):
        x, allowed = evaluator.place(data.x[inside])
        evaluator.values(x[allowed & (x == data.x[inside]).all(axis=1)])
