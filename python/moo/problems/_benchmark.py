"""The type of a test problem, and what is needed to build one."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import partial
from numbers import Integral, Real
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import ArrayLike

from .._inputs.problem import Problem
from .._types import Floats
from ._derivatives import Box, Map, complex_step, jacobian_differences, weighted_sum

Sampler: TypeAlias = Callable[[int], Floats]


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Benchmark(Problem):
    """A `Problem` that knows its name, its number of variables and perhaps its front."""

    fun: Map
    jac: Map
    hess: Map
    bounds: list[tuple[float, float]]
    n_obj: int
    name: str
    n: int
    _sampler: Sampler | None

    def __repr__(self) -> str:
        return f"<Problem {self.name!r}: {self.n} variables, {self.n_obj} objectives>"

    def front(self, n_points: int = 100) -> Floats | None:
        """Return (n_points, m) points of the true Pareto front, or None if it is not known.

        Distances are measured with each objective divided by its range on the front. For two
        objectives the points run from end to end in order of the first, at equal steps of arc
        length; gaps between pieces do not count. For three they cover the surface about evenly.
        """
        check_count("n_points", n_points, 1)
        return None if self._sampler is None else self._sampler(int(n_points))


def benchmark(
    name: str,
    box: Box,
    fun: Map,
    jac: Map | None = None,
    hess: Map | None = None,
    *,
    n_obj: int = 2,
    constraints: Sequence[Any] = (),
    front: Sampler | None = None,
) -> Benchmark:
    """Assemble a test problem, filling in the derivatives that are not written out."""
    jac, hess = _complete(box, fun, jac, hess)
    return Benchmark(
        fun=fun,
        jac=jac,
        hess=hess,
        bounds=[(float(low), float(high)) for low, high in box],
        constraints=tuple(constraints),
        n_obj=n_obj,
        name=name,
        n=len(box),
        _sampler=front,
    )


def linear(matrix: ArrayLike, lb: ArrayLike = -np.inf, ub: ArrayLike = np.inf) -> Any:
    """Return the constraint lb <= matrix @ x <= ub."""
    from scipy.optimize import LinearConstraint

    return LinearConstraint(*(np.asarray(a, dtype=float) for a in (matrix, lb, ub)))


def nonlinear(
    box: Box,
    fun: Map,
    jac: Map | None = None,
    hess: Map | None = None,
    *,
    lb: Any = -np.inf,
    ub: Any = np.inf,
) -> Any:
    """Return the constraint lb <= fun(x) <= ub, where `hess` gives one Hessian a component."""
    from scipy.optimize import NonlinearConstraint

    jac, hess = _complete(box, fun, jac, hess)
    return NonlinearConstraint(fun, lb, ub, jac=jac, hess=partial(weighted_sum, hess))


def _complete(box: Box, fun: Map, jac: Map | None, hess: Map | None) -> tuple[Map, Map]:
    if jac is None:
        jac = partial(complex_step, fun)
        return jac, hess or partial(jacobian_differences, jac, tuple(box))
    return jac, hess or partial(complex_step, jac)


def check_count(name: str, value: object, least: int) -> None:
    """Raise unless `value` is an integer of at least `least`."""
    if isinstance(value, bool) or not isinstance(value, Integral):
        raise TypeError(f"{name} must be an integer, got {value!r}")
    if int(value) < least:
        raise ValueError(f"{name} must be at least {least}, got {value}")


def check_lower(lower: object) -> float:
    """Return a lower bound for variables that end at 1."""
    value = _real("lower", lower)
    if not 0 <= value < 1:
        raise ValueError(f"lower must be in [0, 1), got {value}")
    return value


def check_bound(bound: object) -> float:
    """Return the half-width of a box."""
    value = _real("bound", bound)
    if not 0 < value < np.inf:
        raise ValueError(f"bound must be positive and finite, got {value}")
    return value


def _real(name: str, value: object) -> float:
    if isinstance(value, bool) or not isinstance(value, Real):
        raise TypeError(f"{name} must be a real number, got {value!r}")
    return float(value)
