"""Where the solvers start: samples of the bounds, and the fault in a start that fails."""

from collections.abc import Sized
from typing import Any

import numpy as np

from ..._calls.evaluator import new_evaluator
from ..._inputs.arrays import FLATTEN, first_not_finite, is_sparse, many_points
from ..._inputs.bounds import parse_bounds
from ..._inputs.model import Model
from ..._inputs.problem import Problem
from ..._types import ArrayLike, Floats

_INSPECTED = 10**8  # entries of a derivative; a larger one is not made dense to find a fault


def generator(rng: Any) -> np.random.Generator:
    if isinstance(rng, np.random.RandomState):  # which `default_rng` takes only from NumPy 2.2 on
        rng = rng.randint(2**32, size=4, dtype=np.uint32)
    try:
        return np.random.default_rng(rng)
    except (TypeError, ValueError) as error:
        raise type(error)(
            f"rng must be a non-negative integer, a numpy Generator or None, got {rng!r:.60}"
        ) from error


def given_starts(problem: Problem, x0: ArrayLike) -> tuple[Floats, tuple[Floats, Floats]]:
    """One start or several, as rows, and the bounds."""
    starts = many_points("x0", x0)
    try:
        return starts, parse_bounds(problem.bounds, starts.shape[1])
    except ValueError as error:
        entries: Any = getattr(problem.bounds, "lb", problem.bounds)
        if len(starts) > 1 and isinstance(entries, Sized) and len(entries) == starts.size:
            raise ValueError(f"{error}. Each row of x0 is a start. {FLATTEN}") from None
        raise


def starts_and_box(
    problem: Problem, x0: ArrayLike | None
) -> tuple[Floats | None, tuple[Floats, Floats]]:
    """The given starts, if any, and the bounds. Without starts the bounds must be finite."""
    if x0 is not None:
        return given_starts(problem, x0)
    box = None if problem.bounds is None else parse_bounds(problem.bounds, None)
    if box is None or not np.isfinite(box[1] - box[0]).all():
        raise ValueError("x0 is needed unless every variable has finite bounds to sample from")
    return None, box


def _check_sparse(prefix: str, jac: Any) -> None:
    if is_sparse(jac) and not np.isfinite((jac := jac.tocoo()).data).all():
        k = np.argmin(np.isfinite(jac.data))
        fault = f"jac(x0)[{jac.row[k]}, {jac.col[k]}] is {jac.data[k]}"
        raise ValueError(f"{prefix}jac must be finite at the start, but {fault}")


def explain_bad_start(model: Model, x: Floats) -> None:
    """Raise a `ValueError` that names the callable and entry that is not finite at x, if one is."""
    evaluator = new_evaluator(model, {}, rows=False)
    for order, role in enumerate(("fun", "jac", "hess")):
        for index, function in enumerate(model.functions[: 1 if order == 2 else None]):
            if order and (function.size or 0) * model.n**order > _INSPECTED:
                if order == 1 and callable(function.jac) and function.prefix:
                    _check_sparse(function.prefix, function.jac(x.copy(), *function.args))
                continue
            values = evaluator.evaluate(index, order, x)
            if values is not None and not np.isfinite(values).all():
                how = " by differences" if order == 1 and not function.jac else ""
                if index == 0:
                    values = model.objectives.signed(values.T).T
                    if model.objectives.names is not None:
                        name = model.objectives.names[np.argwhere(~np.isfinite(values))[0, 0]]
                        how += f" (objective {name!r})"
                fault = first_not_finite(f"{role}(x0)", values)
                raise ValueError(
                    f"{function.prefix}{role} must be finite at the start, but {fault}{how}"
                )
