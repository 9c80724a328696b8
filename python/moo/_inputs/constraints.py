"""SciPy's constraint objects, as the one-sided rows that the core works with."""

import warnings
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import numpy as np

from .._types import ConstraintsLike, Floats, Integers, Mask
from .arrays import check_callable, finite_array, float_array
from .bounds import check_intervals
from .functions import VectorFunction
from .native import is_native
from .problem import ConvexSet

_FORMS = "a LinearConstraint, a NonlinearConstraint, a dict with 'type' and 'fun', or a ConvexSet"


@dataclass(frozen=True)
class Constraint:
    """lower <= body(x) <= upper, where the body is a matrix or a function."""

    name: str
    body: Floats | VectorFunction
    lower: Floats
    upper: Floats

    @property
    def size(self) -> int:
        return len(self.body) if isinstance(self.body, np.ndarray) else self.body.size or 0


class Rows(NamedTuple):
    """The rows of the core's model, linear ones first. See `Model` in model.pxd."""

    linear: Floats
    limit: Floats
    sign: Floats
    source: Integers
    equality: Mask
    component: Integers  # of the user's constraints, taken end to end


def _from_dict(name: str, entry: Mapping[str, Any]) -> Constraint:
    if unknown := set(entry) - {"type", "fun", "jac", "args"}:
        raise ValueError(f"{name} has unknown keys {unknown}; known are type, fun, jac and args")
    kind = str(entry.get("type")).lower()
    if kind not in ("eq", "ineq"):
        raise ValueError(f"{name}['type'] must be 'eq' or 'ineq', got {entry.get('type')!r}")
    fun = entry.get("fun")
    body = VectorFunction(
        f"{name}.",
        fun,
        entry.get("jac"),
        None,
        as_args(entry.get("args", ())),
        size=1 if is_native(fun) else None,
    )
    return Constraint(name, body, np.zeros(1), np.full(1, 0.0 if kind == "eq" else np.inf))


def _from_scipy(name: str, entry: Any, n: int) -> Constraint:
    if np.any(getattr(entry, "keep_feasible", False)):
        warnings.warn(f"{name}: keep_feasible is ignored; only bounds always hold", stacklevel=2)
    lower = np.atleast_1d(float_array(f"{name}.lb", entry.lb))
    upper = np.atleast_1d(float_array(f"{name}.ub", entry.ub))
    if hasattr(entry, "A"):
        matrix = np.atleast_2d(finite_array(f"{name}.A", entry.A, (1, 2), "a matrix"))
        if matrix.shape[1] != n:
            raise ValueError(f"{name}.A must have {n} columns, got shape {matrix.shape}")
        return Constraint(name, matrix, lower, upper)
    # SciPy's defaults, "2-point" and a BFGS object, leave the choice to the solver.
    jac = None if isinstance(entry.jac, str) and entry.jac == "2-point" else entry.jac
    own_choice = hasattr(entry.hess, "update") or (
        isinstance(entry.hess, str) and entry.hess == "cs"
    )
    size = max(lower.size, upper.size) if is_native(entry.fun) else None
    body = VectorFunction(f"{name}.", entry.fun, jac, None if own_choice else entry.hess, size=size)
    return Constraint(name, body, lower, upper)


def as_args(args: Any) -> tuple[Any, ...]:
    """As in SciPy, anything but a tuple is one extra argument."""
    return args if isinstance(args, tuple) else (args,)


def parse_constraints(given: ConstraintsLike, n: int) -> tuple[list[Constraint], list[ConvexSet]]:
    if given is None:
        given = ()
    elif isinstance(given, Mapping | str) or not isinstance(given, Iterable):
        given = (given,)
    constraints, sets = [], []
    for index, entry in enumerate(given):
        name = f"constraints[{index}]"
        if isinstance(entry, ConvexSet):
            check_callable(f"{name}.project", entry.project)
            sets.append(entry)
        elif isinstance(entry, Mapping):
            constraints.append(_from_dict(name, entry))
        elif hasattr(entry, "lb") and (hasattr(entry, "A") or hasattr(entry, "fun")):
            constraints.append(_from_scipy(name, entry, n))
        else:
            raise TypeError(f"{name} must be {_FORMS}, got a {type(entry).__name__}")
    return constraints, sets


def sized(constraint: Constraint, x: Floats) -> Constraint:
    """The constraint with the length of its function found by a call at x."""
    if isinstance(constraint.body, np.ndarray):
        return constraint
    return replace(constraint, body=constraint.body.sized(x)[0])


def _sides(constraint: Constraint) -> tuple[Integers, Floats, Floats, Mask]:
    """(component, sign, limit, equality) for each finite side of a constraint."""
    size = constraint.size
    if not {constraint.lower.shape, constraint.upper.shape} <= {(1,), (size,)}:
        raise ValueError(
            f"{constraint.name} has {size} components, but its lb and ub have shapes "
            f"{constraint.lower.shape} and {constraint.upper.shape}"
        )
    lower, upper = np.full(size, constraint.lower), np.full(size, constraint.upper)
    check_intervals(constraint.name, lower, upper)
    above, below = (
        np.flatnonzero(upper < np.inf),
        np.flatnonzero((lower > -np.inf) & (lower < upper)),
    )
    component = np.concatenate([above, below])
    sign = np.concatenate([np.ones(len(above)), -np.ones(len(below))])
    limit = np.concatenate([upper[above], -lower[below]])
    return component, sign, limit, (lower == upper)[component]


def constraint_rows(constraints: list[Constraint], n: int, n_objectives: int) -> Rows:
    matrices = [np.empty((0, n))]
    integers, floats = np.empty(0, np.intp), np.empty(0)
    linear, nonlinear = [(floats, floats, integers, np.empty(0, bool), integers)], []
    if not constraints:
        return Rows(matrices[0], *linear[0])
    first_component, first_source = 0, n_objectives
    for constraint in constraints:
        component, sign, limit, equality = _sides(constraint)
        row = (limit, sign, first_source + component, equality, first_component + component)
        if isinstance(constraint.body, np.ndarray):
            matrices.append(sign[:, None] * constraint.body[component])
            linear.append(row)
        else:
            nonlinear.append(row)
            first_source += constraint.size
        first_component += constraint.size
    columns = zip(*linear, *nonlinear, strict=True)
    return Rows(np.concatenate(matrices), *map(np.concatenate, columns))
