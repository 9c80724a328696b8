"""From the arguments that every solver shares to a checked model that the core can evaluate."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from .._core.conversion import returned_array
from .._types import (
    ArrayLike,
    BoundsLike,
    ConstraintsLike,
    Floats,
    Function,
    Hessian,
    Jacobian,
    Limits,
    Names,
    Selection,
)
from .arrays import flag, whole_number
from .bounds import parse_bounds
from .constraints import (
    Constraint,
    Rows,
    as_args,
    constraint_rows,
    leaves_the_choice,
    parse_constraints,
    sized,
    with_own_differences,
)
from .first_call import First, Start
from .functions import VectorFunction, is_given
from .lattice import Lattice, held_at, refuse_integers
from .objectives import Objectives, parse_objectives
from .outputs import parse_limits
from .problem import ConvexSet, Problem
from .pymoo import from_pymoo, is_pymoo


def _is_default(value: Any) -> bool:
    return value is None or (isinstance(value, tuple | list) and not value)


def as_problem(
    fun: Function | Problem,
    args: Any,
    jac: Jacobian,
    hess: Hessian,
    bounds: BoundsLike,
    constraints: ConstraintsLike,
    maximize: Selection = None,
    names: Names = None,
    limits: Limits = None,
    integrality: ArrayLike | None = None,
) -> Problem:
    """One `Problem` from a solver's arguments. A keyword may add what a `Problem` lacks."""
    keywords = (args, jac, hess, bounds, constraints, maximize, names, limits, integrality)
    if isinstance(fun, Problem) and all(map(_is_default, keywords)):
        return fun
    given = {"args": args, "jac": jac, "hess": hess, "bounds": bounds, "constraints": constraints}
    given |= {"maximize": maximize, "names": names, "limits": limits, "integrality": integrality}
    if is_pymoo(fun):
        fun = from_pymoo(fun)
    elif not isinstance(fun, Problem):
        return Problem(fun, **given)
    for name, value in given.items():
        if _is_default(value):
            given[name] = getattr(fun, name)
        elif not _is_default(getattr(fun, name)):
            raise TypeError(f"{name} was given twice: in the Problem and as a keyword")
    return Problem(fun.fun, **given, n_obj=fun.n_obj, vectorized=fun.vectorized)


@dataclass(frozen=True)
class Model:
    """A checked problem whose sizes are known. It pickles if the user's callables do."""

    lower: Floats
    upper: Floats
    functions: list[VectorFunction]  # the objectives, all minimised, then the nonlinear constraints
    constraints: list[Constraint]
    sets: list[ConvexSet]
    objectives: Objectives
    lattice: Lattice | None = None
    large: bool = False  # whether the sparse back end solves it

    @property
    def m(self) -> int:
        return self.objectives.m

    @cached_property
    def rows(self) -> Rows:
        """The constraints as the core sees them."""
        return constraint_rows(self.constraints, self.n, self.m, self.large)

    @property
    def n(self) -> int:
        return len(self.lower)

    @property
    def has_jac(self) -> bool:
        """Whether the user gave derivatives of the objectives."""
        jac = self.functions[0].jac
        return not (jac is None or jac is False or jac in ("2-point", "3-point"))

    @property
    def is_cacheable(self) -> bool:
        """Whether a solve can be run again without a call. No cache holds sparse derivatives."""
        return not self.large or (len(self.functions) == 1 and not is_given(self.functions[0].hess))

    def with_outputs(self, records: list[Any]) -> list[Any]:
        """An evaluator's records, as they go to another process or a file."""
        outputs = self.objectives.outputs
        return records if outputs is None else outputs.with_records(len(self.functions), records)

    def without_outputs(self, records: Iterable[Any]) -> Iterable[Any]:
        """And as they come back."""
        outputs = self.objectives.outputs
        return records if outputs is None else outputs.without_records(len(self.functions), records)

    def refuse_sets(self, owner: str) -> None:
        if self.sets:
            raise ValueError(
                f"{owner} cannot take a ConvexSet. Write it as linear or nonlinear constraints, "
                "or use minimize or multistart with method 'projected-gradient' or None"
            )


def build_model(
    problem: Problem,
    x0: Floats,
    box: tuple[Floats, Floats] | None = None,
    catch: tuple[type[Exception], ...] = (),
    place: Callable[[Start, list[Constraint], list[ConvexSet]], Start] | None = None,
    lattice: Lattice | None = None,
) -> tuple[Model, First]:
    """Check a problem, and find its sizes by one call of each function near x0.

    Also returns that call of `fun`, so that it is not wasted. `place` may move the start, given the
    linear constraints and the sets, and add others. It has to put it on any `lattice`.
    """
    n = len(x0)
    lower, upper = box or parse_bounds(problem.bounds, n)
    if lattice is None:
        refuse_integers(problem, n)
    given = VectorFunction(
        "",
        problem.fun,
        problem.jac,
        None if leaves_the_choice(problem.hess) else problem.hess,
        as_args(problem.args),
        None if problem.n_obj is None else whole_number("n_obj", problem.n_obj, 1),
        flag("vectorized", problem.vectorized),
    )
    constraints, sets = parse_constraints(problem.constraints, n)
    x = x0
    for convex_set in sets:
        projected = returned_array("ConvexSet.project", convex_set.project(x.copy()), (n,))[0]
        x = np.where(np.isfinite(projected), projected, x)
    x = np.minimum(np.maximum(x, lower), upper)
    start = Start(x, lower, upper, None, parse_limits(problem.limits), catch)
    if constraints:
        constraints = [sized(c, start) if c.is_linear else c for c in constraints]
    if place is not None and (lattice or not sets):
        start = place(start, [c for c in constraints if c.is_linear], sets)
    if lattice is not None:  # an adapter may probe round the start
        low, high = held_at(start.x, lattice, lower, upper)
        start = start._replace(lower=low, upper=high)
    function, objectives, first = parse_objectives(given, start, problem.maximize, problem.names)
    functions, kept = [function], any(c.kept for c in constraints)
    low, high = held_at(first.x, lattice, lower, upper) if constraints else (lower, upper)
    for index, constraint in enumerate(constraints):
        if not constraint.is_linear:
            constraint = sized(
                constraint, Start(first.x, low, high, catch=catch, others=start.others)
            )
            constraints[index] = (
                constraint if kept or lattice else with_own_differences(constraint, lower, upper)
            )
            functions.append(constraints[index].body)
    if (body := objectives.limits) is not None and objectives.outputs is not None:
        sides = objectives.outputs.lower[: body.size], objectives.outputs.upper[: body.size]
        constraints.append(Constraint("limits", body, *sides))
        functions.append(body)
    return Model(lower, upper, functions, constraints, sets, objectives, lattice), first
