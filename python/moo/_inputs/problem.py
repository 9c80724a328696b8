"""The description of a problem, as the user gives it."""

from collections.abc import Callable
from dataclasses import KW_ONLY, dataclass
from typing import Any

from numpy.typing import ArrayLike

from .._types import (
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


@dataclass(frozen=True, eq=False)
class Problem:
    """Objectives, derivatives and constraints in one object, which every solver takes as `fun`.

    Parameters
    ----------
    fun : callable or list of callables
        ``fun(x, *args)`` gives the m objectives at a point of n variables, as a vector or as a
        mapping from their names. A list has one callable an objective. `jac` and `hess` may take
        these forms too.
    args : tuple
        Extra arguments for `fun`, `jac` and `hess`.
    jac : callable, True, "2-point", "3-point", "cs" or None
        ``jac(x, *args)`` gives the (m, n) Jacobian. True means that `fun` returns both.
        None chooses differences.
    hess : callable, "2-point", "3-point" or None
        ``hess(x, *args)`` gives the (m, n, n) Hessians.
    bounds : scipy.optimize.Bounds or sequence of (low, high)
        None stands for no bound. A single pair holds for every variable. For `pareto_front`, a
        `set` of numbers in place of a pair is a catalogue: the variable takes those values alone.
    constraints : constraint or sequence of constraints
        SciPy's `LinearConstraint`, `NonlinearConstraint` or dicts, or a `ConvexSet`.
    n_obj : int, optional
        The number of objectives. A compiled `fun` needs it.
    vectorized : bool
        Whether `fun`, `jac` and `hess` take (N, n) points and return (N, m), (N, m, n) and
        (N, m, n, n). Constraints always take one point.
    maximize : bool, m booleans, or one or several names
        The objectives to maximise. Results, goals and references keep your sign.
    names : sequence of str, optional
        The objectives' names. If `fun` returns a mapping they are its keys, and giving them picks
        those entries, in that order.
    limits : mapping, optional
        ``{name: (low, high)}`` for entries of the mapping that `fun` returns, which makes them
        constraints. They are objectives too only if `names` lists them. An entry may be an array,
        and None stands for no limit. Results hold their values in `outputs`. `jac` and `hess` must
        then return mappings too.
    integrality : bool or sequence of bool, optional
        Which variables take only whole numbers, for `pareto_front`. Their columns of `jac` are
        ignored, as are a catalogue's.
    """

    fun: Function
    _: KW_ONLY
    args: Any = ()
    jac: Jacobian = None
    hess: Hessian = None
    bounds: BoundsLike = None
    constraints: ConstraintsLike = ()
    n_obj: int | None = None
    vectorized: bool = False
    maximize: Selection = None
    names: Names = None
    limits: Limits = None
    integrality: ArrayLike | None = None


@dataclass(frozen=True, eq=False)
class ConvexSet:
    """A closed convex set, given by its Euclidean projection.

    Parameters
    ----------
    project : callable
        ``project(x)`` gives the point of the set that is nearest to `x`.
    """

    project: Callable[[Floats], ArrayLike]
