"""Where the solvers start: samples of the bounds, and the fault in a start that fails."""

from typing import Any

import numpy as np

from .._core.bindings.conversion import check_size
from .._inputs.arrays import first_not_finite, many_points
from .._inputs.bounds import parse_bounds
from .._inputs.model import Model
from .._inputs.problem import Problem
from .._types import ArrayLike, Floats
from .evaluator import new_evaluator

_MAX_SOBOL_DIMENSION = 21201


def generator(rng: Any) -> np.random.Generator:
    try:
        return np.random.default_rng(rng)
    except (TypeError, ValueError) as error:
        raise type(error)(
            f"rng must be a non-negative integer, a numpy Generator or None, got {rng!r:.60}"
        ) from error


class Sampler:
    """Successive points of one scrambled Sobol sequence in the unit cube."""

    def __init__(self, n: int, rng: np.random.Generator) -> None:
        from scipy.stats import qmc

        self._n, self._rng = n, rng
        self._sobol = qmc.Sobol(n, rng=rng) if n <= _MAX_SOBOL_DIMENSION else None
        self._spare = np.empty((0, n))

    def draw(self, count: int) -> Floats:
        check_size(32.0 * count * self._n, "Use fewer starts.")
        if self._sobol is None:
            return self._rng.random((count, self._n))
        if count > len(self._spare):
            # Whole powers of two keep the sequence balanced, and SciPy warns about anything else.
            size = 1 << (count - len(self._spare) - 1).bit_length()
            self._spare = np.concatenate([self._spare, self._sobol.random(size)])
        points, self._spare = self._spare[:count], self._spare[count:]
        return points


def starts_and_box(
    problem: Problem, x0: ArrayLike | None
) -> tuple[Floats | None, tuple[Floats, Floats]]:
    """The given starts, if any, and the bounds. Without starts the bounds must be finite."""
    if x0 is not None:
        starts = many_points("x0", x0)
        return starts, parse_bounds(problem.bounds, starts.shape[1])
    box = None if problem.bounds is None else parse_bounds(problem.bounds, None)
    if box is None or not np.isfinite(box[1] - box[0]).all():
        raise ValueError("x0 is needed unless every variable has finite bounds to sample from")
    return None, box


def explain_bad_start(model: Model, x: Floats) -> None:
    """Raise a `ValueError` that names the callable and entry that is not finite at x, if one is."""
    evaluator = new_evaluator(model, {})
    for order, role in enumerate(("fun", "jac", "hess")):
        for index, function in enumerate(model.functions[: 1 if order == 2 else None]):
            values = evaluator.evaluate(index, order, x)
            if values is not None and (fault := first_not_finite(f"{role}(x0)", values)):
                how = " by differences" if order == 1 and not function.jac else ""
                raise ValueError(
                    f"{function.prefix}{role} must be finite at the start, but {fault}{how}"
                )
