"""`from_pymoo`: a pymoo problem as a `Problem`."""

import threading
from typing import Any

import numpy as np

from .._inputs.extras import import_extra
from .._inputs.problem import Problem
from .._types import Floats

# The solvers meet an active inequality from either side, to 1e-9 at worst for a steep one, and
# pymoo counts any positive G as infeasible.
_MARGIN = 2e-9
_KEPT_POINTS = 2048


class _Kept(threading.local):
    def __init__(self) -> None:
        self.constraints: dict[bytes, Floats] = {}


class _Evaluation:
    """pymoo computes F, G and H together; the solvers ask for F first and for the others later.

    G and H are kept from the last single point on, which covers its difference probes. Keeping
    more would let one solve affect the next, as a batch may round differently from a single point.
    """

    def __init__(self, problem: Any) -> None:
        self._problem = problem
        self._names = list(getattr(problem, "vars", None) or ())
        self._kept = _Kept()

    def __reduce__(self) -> tuple[Any, ...]:
        return _Evaluation, (self._problem,)

    def _evaluate(self, points: Floats) -> Floats:
        keys = [point.tobytes() for point in points] if self._problem.n_constr else []
        named = self._names and [dict(zip(self._names, point, strict=True)) for point in points]
        out = self._problem.evaluate(np.array(named or points), return_as_dictionary=True)
        if keys:
            kept = self._kept.constraints
            if len(kept) > _KEPT_POINTS:
                kept.clear()
            parts = [out[name] for name in "GH" if name in out]
            kept.update(zip(keys, np.hstack(parts), strict=True))
        values: Floats = out["F"]
        return values

    def objectives(self, x: Floats) -> Floats:
        points = np.atleast_2d(np.asarray(x, dtype=float))
        if len(points) == 1:
            self._kept.constraints.clear()
        return self._evaluate(points).reshape(*np.shape(x)[:-1], -1)

    def constraints(self, x: Floats) -> Floats:
        point = np.asarray(x, dtype=float)
        key = point.tobytes()
        if key not in self._kept.constraints:
            self._evaluate(point[None])
        return self._kept.constraints[key].copy()


def _check_continuous(problem: Any) -> None:
    real = import_extra("pymoo.core.variable", "pymoo", "moo.from_pymoo").Real
    variables = getattr(problem, "vars", None) or {}
    faults = [
        f"{name!r} is {type(variable).__name__}"
        for name, variable in variables.items()
        if not isinstance(variable, real)
    ]
    if problem.vtype not in (None, real) and not np.issubdtype(problem.vtype, np.floating):
        faults.append(f"vtype is {getattr(problem.vtype, '__name__', problem.vtype)}")
    if faults:
        raise ValueError(
            "problem must have continuous variables, not integer or mixed ones, but "
            + ", ".join(faults)
        )


def _bounds(problem: Any) -> list[tuple[float | None, float | None]]:
    if variables := getattr(problem, "vars", None):
        return [tuple(variable.bounds) for variable in variables.values()]
    n = problem.n_var
    lower, upper = ([None] * n if s is None else np.full(n, s).tolist() for s in problem.bounds())
    return list(zip(lower, upper, strict=True))


def from_pymoo(problem: Any) -> Problem:
    """The objectives, bounds and constraints of a pymoo problem, vectorized or elementwise.

    Derivatives come from differences, whose probes pymoo evaluates in batches. Inequalities are
    posed as ``G <= -2e-9``, so that the results pass pymoo's exact test ``G <= 0``. A G that is
    clipped at zero can never meet that: return the signed value.

    Raises
    ------
    ValueError
        If a variable is not continuous.

    Examples
    --------
    >>> from pymoo.problems import get_problem
    >>> from_pymoo(get_problem("bnh")).bounds
    [(0.0, 5.0), (0.0, 3.0)]
    """
    from scipy.optimize import NonlinearConstraint

    if not isinstance(
        problem, import_extra("pymoo.core.problem", "pymoo", "moo.from_pymoo").Problem
    ):
        raise TypeError(f"problem must be an instance of pymoo's Problem, got {problem!r:.60}")
    _check_continuous(problem)
    if problem.n_var < 1:
        raise ValueError(f"problem.n_var must be positive, got {problem.n_var}")
    evaluation = _Evaluation(problem)
    counts = [problem.n_ieq_constr, problem.n_eq_constr]
    lower, upper = np.repeat([-np.inf, 0], counts), np.repeat([-_MARGIN, 0], counts)
    return Problem(
        evaluation.objectives,
        bounds=_bounds(problem),
        constraints=(NonlinearConstraint(evaluation.constraints, lower, upper),)
        if any(counts)
        else (),
        n_obj=problem.n_obj,
        vectorized=True,
    )
