"""`from_pymoo`: a pymoo problem as a `Problem`."""

import numbers
import sys
import threading
from collections.abc import Callable
from dataclasses import dataclass
from itertools import starmap
from math import isfinite
from typing import Any, NamedTuple

import numpy as np

from .._types import Floats
from .extras import import_extra
from .first_call import Start
from .functions import Adapted, VectorFunction
from .problem import Problem

_KEPT_POINTS = 2048


class _Kept(threading.local):
    def __init__(self) -> None:
        self.points: dict[bytes, dict[str, Floats]] = {}
        self.unclaimed: bytes | None = None  # a point whose objectives nobody has asked for yet


class _Evaluation:
    """pymoo computes all its outputs together; the solvers ask for F first and the others later.

    They are kept from the last single point on, which covers its difference probes. Keeping more
    would let one solve affect the next, as a batch may round differently from a single point.
    """

    def __init__(self, problem: Any, outputs: list[str]) -> None:
        self._problem, self.outputs = problem, outputs
        variables = getattr(problem, "vars", None) or {}
        self._converters = {name: _variable(name, v).convert for name, v in variables.items()}
        self._type = None if variables else _array_type(problem)
        self._kept = _Kept()

    def __reduce__(self) -> tuple[Any, ...]:
        return _in_worker, (self._problem, self.outputs)

    def _named(self, point: Floats) -> dict[str, Any]:
        pairs = zip(self._converters.items(), point, strict=True)
        return {name: convert(value) for (name, convert), value in pairs}

    def _evaluate(self, points: Floats, outputs: list[str]) -> dict[str, Floats]:
        problem, keys = self._problem, [point.tobytes() for point in points]
        batch = np.array(points if self._type else [*map(self._named, points)], self._type)
        if problem.replace_nan_values_by is None:
            out = problem.evaluate(batch, return_values_of=outputs, return_as_dictionary=True)
        else:  # `evaluate` would pass the stand-in off as a value
            out = problem.do(batch, outputs)
            if problem.callback is not None:
                problem.callback(batch, out)
        out = {name: np.array(out[name], dtype=float) for name in outputs}
        if len(outputs) > 1:
            kept = self._kept.points
            if len(kept) > _KEPT_POINTS:
                kept.clear()
            for row, key in enumerate(keys):
                kept[key] = {name: values[row] for name, values in out.items()}
        return out

    def find_derivatives(self, x: Floats) -> None:
        """Ask for all of them once. pymoo fills in infinity for those that the problem lacks."""
        values = [name for name in self.outputs if len(name) == 1]
        derivatives = [f"d{name}" for name in values]
        out = self._evaluate(x, values + derivatives)
        self.outputs = values + [name for name in derivatives if not np.isposinf(out[name]).all()]
        self._kept.unclaimed = x.tobytes()

    def objectives(self, points: Floats) -> Floats:
        key, self._kept.unclaimed = self._kept.unclaimed, None
        if key == points.tobytes():
            return self.at(points[0], ("F",))[None]
        if len(points) == 1:
            self._kept.points.clear()
        return self._evaluate(points, self.outputs)["F"]

    def at(self, point: Floats, names: tuple[str, ...]) -> Floats:
        """Some outputs at one point, end to end."""
        key = point.tobytes()
        if key not in self._kept.points:
            self._evaluate(point[None], self.outputs)
        return np.concatenate([self._kept.points[key][name] for name in names])


def _in_worker(problem: Any, outputs: list[str]) -> _Evaluation:
    """pymoo's parallel runners lose their pools in a pickle, and a worker has no use for one."""
    from pymoo.core.problem import LoopedElementwiseEvaluation

    runner = problem.elementwise_runner
    if runner is None or type(runner).__module__.startswith("pymoo."):
        problem.elementwise_runner = LoopedElementwiseEvaluation()
    return _Evaluation(problem, outputs)


@dataclass(frozen=True, eq=False)
class _Outputs(Adapted):
    """Some of pymoo's outputs, at one point (n,) or at many (N, n)."""

    evaluation: _Evaluation
    names: tuple[str, ...]
    exact: bool = False

    def __call__(self, x: Floats) -> Floats:
        x = np.asarray(x, dtype=float)
        if self.names == ("F",):
            return self.evaluation.objectives(np.atleast_2d(x)).reshape(*x.shape[:-1], -1)
        if x.ndim == 1:
            return self.evaluation.at(x, self.names)
        return np.array([self.evaluation.at(point, self.names) for point in x])

    def settle(self, function: VectorFunction, start: Start) -> VectorFunction:
        if function.jac is not None:
            return function
        if self.names == ("F",):
            self.evaluation.find_derivatives(start.x[None])
        derivatives = tuple(f"d{name}" for name in self.names)
        if not set(derivatives) <= set(self.evaluation.outputs):
            return function
        return function._replace(jac=_Outputs(self.evaluation, derivatives))


def is_pymoo(problem: object) -> bool:
    module = sys.modules.get("pymoo.core.problem")
    return module is not None and isinstance(problem, module.Problem)


class _Variable(NamedTuple):
    """Its entry of `bounds`, and what pymoo is to get for a value."""

    bounds: Any
    is_integer: bool
    convert: Callable[[float], Any]


def _variable(name: str, variable: Any) -> _Variable:
    kinds = import_extra("pymoo.core.variable", "pymoo", "moo.from_pymoo")
    if isinstance(variable, kinds.Real | kinds.Integer):
        is_integer = isinstance(variable, kinds.Integer)
        return _Variable(tuple(variable.bounds), is_integer, int if is_integer else np.float64)
    if isinstance(variable, kinds.Binary):
        return _Variable((0, 1), True, bool)
    if not isinstance(variable, kinds.Choice):
        raise ValueError(f"variable {name!r} is a {type(variable).__name__}, an unknown kind")
    if variable.options is None or not len(options := list(variable.options)):
        raise ValueError(f"variable {name!r} is a Choice without options")
    numeric = all(isinstance(option, numbers.Real) and isfinite(option) for option in options)
    values = dict(
        zip(map(float, options if numeric else range(len(options))), options, strict=True)
    )
    return _Variable(set(values), False, values.__getitem__)


def _array_type(problem: Any) -> type:
    """Of a problem without `vars`."""
    vtype = getattr(problem.vtype, "vtype", problem.vtype) or float
    for kind, family in ((bool, np.bool_), (int, np.integer), (float, np.floating)):
        if np.issubdtype(vtype, family):
            return kind
    raise ValueError(f"problem.vtype must be float, int or bool, got {problem.vtype!r}")


def _space(problem: Any) -> tuple[list[Any], list[bool]]:
    """The bounds and the integrality."""
    if variables := getattr(problem, "vars", None):
        bounds, integrality, _ = zip(*starmap(_variable, variables.items()), strict=True)
        return list(bounds), list(integrality)
    n, kind = problem.n_var, _array_type(problem)
    sides = [
        [blank] * n if side is None else np.full(n, side).tolist()
        for side, blank in zip(
            problem.bounds(), (0, 1) if kind is bool else (None, None), strict=True
        )
    ]
    return list(zip(*sides, strict=True)), [kind is not float] * n


def from_pymoo(problem: Any) -> Problem:
    """The objectives, bounds and constraints of a pymoo problem, vectorized or elementwise.

    The solvers also take the pymoo problem itself. Its dF, dG and dH are used if it sets them.
    Otherwise derivatives come from differences, whose probes pymoo evaluates in batches. A NaN
    counts as a failed evaluation, whatever `replace_nan_values_by` says.

    pymoo's test ``G <= 0`` has no tolerance. So when a run ends, points that are a rounding error
    outside are moved in. One that cannot be is left out or not certified, and `success` is false.

    Integer, binary and mixed problems are for `pareto_front`. pymoo gets each value in its own
    type. In `x`, a `Choice` among numbers has its value, and any other its index among the options.

    Examples
    --------
    >>> from pymoo.problems import get_problem
    >>> from_pymoo(get_problem("bnh")).bounds
    [(0.0, 5.0), (0.0, 3.0)]
    """
    from scipy.optimize import NonlinearConstraint

    import_extra("pymoo.core.problem", "pymoo", "moo.from_pymoo")
    if not is_pymoo(problem):
        raise TypeError(f"problem must be an instance of pymoo's Problem, got {problem!r:.60}")
    if problem.n_var < 1:
        raise ValueError(f"problem.n_var must be positive, got {problem.n_var}")
    counts = {"G": problem.n_ieq_constr, "H": problem.n_eq_constr}
    names = [name for name, count in counts.items() if count]
    evaluation = _Evaluation(problem, ["F", *names])
    limits = {"G": (-np.inf, 0), "H": (0, 0)}
    constraints = [
        NonlinearConstraint(_Outputs(evaluation, (name,), name == "G"), *limits[name])
        for name in names
    ]
    bounds, integrality = _space(problem)
    return Problem(
        _Outputs(evaluation, ("F",)),
        bounds=bounds,
        constraints=tuple(constraints),
        n_obj=problem.n_obj,
        vectorized=True,
        integrality=integrality if any(integrality) else None,
    )
