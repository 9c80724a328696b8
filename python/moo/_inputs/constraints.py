"""SciPy's constraint objects, as the one-sided rows that the core works with."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import numpy as np

from .._core.conversion import check_size
from .._types import ConstraintsLike, Floats, Integers, Mask
from .arrays import check_callable, finite_array, float_array, is_sparse, warn
from .bounds import check_intervals
from .differences import GroupedDifferences
from .first_call import Start
from .functions import VectorFunction
from .native import is_native
from .problem import ConvexSet
from .sparse import DENSE_BYTES

_FORMS = "a LinearConstraint, a NonlinearConstraint, a dict with 'type' and 'fun', or a ConvexSet"


@dataclass(frozen=True)
class Constraint:
    """lower <= body(x) <= upper, where the body is a dense or CSR matrix, or a function.

    If it is `exact`, results have to meet its upper limits with no tolerance. If it is `kept`,
    every call has to.
    """

    name: str
    body: Any
    lower: Floats
    upper: Floats
    exact: bool = False
    kept: bool = False

    @property
    def is_linear(self) -> bool:
        return not isinstance(self.body, VectorFunction)

    @property
    def size(self) -> int:
        return int(self.body.shape[0] if self.is_linear else self.body.size or 0)


class Rows(NamedTuple):
    """The rows of the core's model, linear ones first. See `Model` in model.pxd."""

    linear: Any  # dense, or sparse for a large model
    limit: Floats
    sign: Floats
    source: Integers
    equality: Mask
    component: Integers  # of the user's constraints, taken end to end

    def nonlinear(self, raw: Floats) -> tuple[Floats, Floats]:
        """What has to be at most zero, and what has to be zero, from all the functions' values."""
        first = self.linear.shape[0]
        sides = raw[:, self.source[first:]] * self.sign[first:] - self.limit[first:]
        return sides[:, ~self.equality[first:]], sides[:, self.equality[first:]]


_NO_ROWS = (np.empty(0), np.empty(0), np.empty(0, np.intp), np.empty(0, bool), np.empty(0, np.intp))


def dict_args(entry: Mapping[str, Any]) -> tuple[Any, ...]:
    """SciPy unpacks a dict's args, whatever they come in."""
    args = entry.get("args", ())
    return tuple(args) if np.iterable(args) else (args,)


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
        dict_args(entry),
        size=1 if is_native(fun) else None,
    )
    return Constraint(name, body, np.zeros(1), np.full(1, 0.0 if kind == "eq" else np.inf))


def _matrix(name: str, given: Any) -> Any:
    if not is_sparse(given):
        return np.atleast_2d(finite_array(name, given, (1, 2), "a matrix"))
    from scipy.sparse import csr_array

    matrix = csr_array(given.reshape(1, -1) if given.ndim == 1 else given, copy=True)
    matrix.data = float_array(name, matrix.data)
    if not np.isfinite(matrix.data).all():
        raise ValueError(f"{name} must be finite, but it holds NaN or infinity")
    return matrix


def leaves_the_choice(hess: Any) -> bool:
    """Whether this is one of SciPy's quasi-Newton objects, such as ``BFGS()``."""
    return hasattr(hess, "update") and hasattr(hess, "initialize")


def _from_scipy(name: str, entry: Any, n: int) -> Constraint:
    kept = bool(np.any(getattr(entry, "keep_feasible", False)))
    lower = np.atleast_1d(float_array(f"{name}.lb", entry.lb))
    upper = np.atleast_1d(float_array(f"{name}.ub", entry.ub))
    if hasattr(entry, "A"):
        matrix = _matrix(f"{name}.A", entry.A)
        if matrix.shape[1] != n:
            raise ValueError(f"{name}.A must have {n} columns, got shape {matrix.shape}")
        return Constraint(name, matrix, lower, upper, kept=kept)
    if kept:
        warn(f"{name}: keep_feasible is ignored; only bounds and linear constraints can be kept")
    # SciPy's defaults, "2-point" and a BFGS object, leave the choice to the solver.
    jac = None if isinstance(entry.jac, str) and entry.jac == "2-point" else entry.jac
    own_choice = leaves_the_choice(entry.hess) or (
        isinstance(entry.hess, str) and entry.hess == "cs"
    )
    size = max(lower.size, upper.size) if is_native(entry.fun) else None
    body = VectorFunction(f"{name}.", entry.fun, jac, None if own_choice else entry.hess, size=size)
    step = getattr(entry, "finite_diff_rel_step", None)
    if step is not None:
        step = finite_array(f"{name}.finite_diff_rel_step", step, (0, 1), "a number or a vector")
        if step.size not in (1, n):
            raise ValueError(f"{name}.finite_diff_rel_step must have 1 or {n} entries")
        step = np.full(n, abs(step))
    body = body._replace(step=step, sparsity=getattr(entry, "finite_diff_jac_sparsity", None))
    return Constraint(name, body, lower, upper, getattr(entry.fun, "exact", False) is True)


def as_args(args: Any) -> tuple[Any, ...]:
    """As in SciPy, anything but a tuple is one extra argument."""
    return args if isinstance(args, tuple) else (args,)


def as_entries(given: ConstraintsLike) -> Iterable[Any]:
    """None, one constraint or several, as several."""
    if given is None or type(given) is tuple:
        return given or ()
    return (
        (given,) if isinstance(given, Mapping | str) or not isinstance(given, Iterable) else given
    )


def parse_constraints(given: ConstraintsLike, n: int) -> tuple[list[Constraint], list[ConvexSet]]:
    constraints, sets = [], []
    for index, entry in enumerate(as_entries(given)):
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


def sized(constraint: Constraint, start: Start) -> Constraint:
    """The constraint with a limit for each component. A call finds how many there are."""
    if not constraint.is_linear:
        body, first = constraint.body.called(start)
        constraint = replace(
            constraint, body=body if is_native(body.fun) else body.with_size_of(first.value)
        )
    size = constraint.size
    if not {constraint.lower.shape, constraint.upper.shape} <= {(1,), (size,)}:
        raise ValueError(
            f"{constraint.name} has {size} components, but its lb and ub have shapes "
            f"{constraint.lower.shape} and {constraint.upper.shape}"
        )
    lower, upper = np.full(size, constraint.lower), np.full(size, constraint.upper)
    check_intervals(constraint.name, lower, upper)
    return replace(constraint, lower=lower, upper=upper)


def with_own_differences(constraint: Constraint, lower: Floats, upper: Floats) -> Constraint:
    """A `sized` constraint, with a `jac` if it gives its sparsity for differences."""
    body = constraint.body
    if constraint.is_linear or body.sparsity is None:
        return constraint
    if is_native(body.fun) or body.jac not in (None, "3-point"):
        return constraint
    return replace(constraint, body=body._replace(jac=GroupedDifferences(body, lower, upper)))


def _sides(constraint: Constraint) -> tuple[Integers, Floats, Floats, Mask]:
    """(component, sign, limit, equality) for each finite side of a constraint."""
    lower, upper = constraint.lower, constraint.upper
    above, below = (
        np.flatnonzero(upper < np.inf),
        np.flatnonzero((lower > -np.inf) & (lower < upper)),
    )
    component = np.concatenate([above, below])
    sign = np.concatenate([np.ones(len(above)), -np.ones(len(below))])
    limit = np.concatenate([upper[above], -lower[below]])
    return component, sign, limit, (lower == upper)[component]


def _stacked(blocks: list[tuple[Floats, Any]], sparse: bool) -> Any:
    """Matrices one above the other, with a sign for each row."""
    if not sparse:
        return np.concatenate(
            [s[:, None] * (a.toarray() if is_sparse(a) else a) for s, a in blocks]
        )
    from scipy.sparse import csr_array, vstack

    return vstack([csr_array(a) * signs[:, None] for signs, a in blocks], format="csr")


def constraint_rows(
    constraints: list[Constraint], n: int, n_objectives: int, sparse: bool = False
) -> Rows:
    """The rows of constraints that are `sized`."""
    matrices = [(np.empty(0), np.empty((0, n)))]
    if not constraints:
        return Rows(matrices[0][1], *_NO_ROWS)
    linear, nonlinear = [_NO_ROWS], []
    first_component, first_source = 0, n_objectives
    sides = [_sides(constraint) for constraint in constraints]
    check_size(
        DENSE_BYTES * n * sum(len(side[0]) for side in sides) * (not sparse),
        "This solver stores the constraints' rows dense: use fewer variables or constraints.",
    )
    for constraint, (component, sign, limit, equality) in zip(constraints, sides, strict=True):
        row = (limit, sign, first_source + component, equality, first_component + component)
        if constraint.is_linear:
            matrices.append((sign, constraint.body[component]))
            linear.append(row)
        else:
            nonlinear.append(row)
            first_source += constraint.size
        first_component += constraint.size
    columns = zip(*linear, *nonlinear, strict=True)
    return Rows(_stacked(matrices, sparse), *map(np.concatenate, columns))
