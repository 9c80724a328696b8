"""`from_jax`: a `Problem` whose derivatives JAX computes."""

from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, field
from functools import partial
from typing import Any, Literal

import numpy as np

from .._inputs.arrays import check_callable, flag
from .._inputs.constraints import as_args
from .._inputs.extras import import_extra
from .._inputs.native import is_native
from .._inputs.problem import ConvexSet, Problem
from .._types import BoundsLike, ConstraintsLike, Floats

_Role = Literal["fun", "jac", "hess", "weighted hess"]


def _in_double(function: Callable[..., Any], *arguments: Any) -> Any:
    import jax

    with jax.enable_x64(True):  # for this thread and this call alone
        return function(*arguments)


def _at_one_point(function: Callable[..., Any], x: Any, *args: Any) -> Any:
    return function(x[None], *args)


def _with_args(function: Callable[..., Any], args: tuple[Any, ...], x: Any) -> Any:
    return function(x, *args)


@dataclass(frozen=True, eq=False)
class _Jitted:
    """A function or one of its derivatives, at one point (n,) or at many (N, n)."""

    function: Callable[..., Any]
    role: _Role
    _compiled: dict[Any, Callable[..., Any]] = field(default_factory=dict, repr=False)

    def __reduce__(self) -> tuple[Any, ...]:
        return _Jitted, (self.function, self.role)

    def _compile(self, batched: bool, static: tuple[int, ...]) -> Callable[..., Any]:
        import jax

        def vector(x: Any, *args: Any) -> Any:
            values = self.function(x, *args)
            parts = values if isinstance(values, list | tuple) else [values]
            return jax.numpy.hstack([jax.numpy.asarray(part).squeeze() for part in parts])

        def weighted_sum(x: Any, weights: Any) -> Any:
            return weights @ vector(x)

        roles: dict[_Role, Callable[..., Any]] = {
            "fun": vector,
            "jac": jax.jacrev(vector),
            "hess": jax.hessian(vector),
            "weighted hess": jax.hessian(weighted_sum),
        }
        single = roles[self.role]

        def many(points: Any, *args: Any) -> Any:
            return jax.vmap(lambda x: single(x, *args))(points)

        return jax.jit(many if batched else single, static_argnums=static)

    def __call__(self, x: Floats, *args: Any) -> Floats:
        points = np.asarray(x, dtype=float)
        count, batched = len(points), points.ndim == 2
        if batched and count & (count - 1):
            # Each shape is compiled anew, so a batch is padded to a power of two.
            points = np.resize(points, (1 << count.bit_length(), points.shape[1]))
        static = tuple(i for i, a in enumerate(args, 1) if isinstance(a, int | str) or callable(a))
        if (batched, static) not in self._compiled:
            self._compiled[batched, static] = self._compile(batched, static)
        values = np.asarray(_in_double(self._compiled[batched, static], points, *args))
        return values[:count] if batched else values


def _python(function: Any) -> bool:
    return callable(function) and not is_native(function)


def _constraint(entry: Any) -> Any:
    """The constraint with derivatives. What is malformed is left for the solver to explain."""
    from scipy.optimize import NonlinearConstraint

    if isinstance(entry, ConvexSet) and _python(entry.project):
        return ConvexSet(partial(_in_double, entry.project))
    if isinstance(entry, Mapping) and _python(entry.get("fun")):
        kind = str(entry.get("type")).lower()
        if kind in ("eq", "ineq") and set(entry) <= {"type", "fun", "jac", "args"}:
            args = as_args(entry.get("args", ()))
            fun, jac = (
                partial(_with_args, entry[key], args) if _python(entry.get(key)) else entry.get(key)
                for key in ("fun", "jac")
            )
            entry = NonlinearConstraint(fun, 0, 0 if kind == "eq" else np.inf, jac or "2-point")  # type: ignore[arg-type]
    if not (isinstance(entry, NonlinearConstraint) and _python(entry.fun)):
        return entry
    functions: list[Any] = [entry.fun, entry.jac, entry.hess]
    if callable(entry.jac) or is_native(entry.jac):
        functions = [partial(_in_double, f) if _python(f) else f for f in functions]
    else:
        functions = [_Jitted(entry.fun, role) for role in ("fun", "jac", "weighted hess")]
    fun, jac, hess = functions
    return NonlinearConstraint(fun, entry.lb, entry.ub, jac, hess, entry.keep_feasible)


def from_jax(
    fun: Callable[..., Any],
    *,
    args: Any = (),
    bounds: BoundsLike = None,
    constraints: ConstraintsLike = (),
    n_obj: int | None = None,
    vectorized: bool = False,
) -> Problem:
    """A `Problem` with jitted Jacobians and Hessians, from functions written in `jax.numpy`.

    They run in double precision, and JAX's own settings are left as they are. Keep constant data
    in NumPy arrays: unless x64 is enabled, a JAX array made beforehand is already rounded to
    single precision.

    Parameters
    ----------
    fun : callable
        ``fun(x, *args)`` gives the m objectives, as an array, list or tuple.
    args : tuple
        Integers, strings and callables are compiled in. Everything else is traced.
    constraints : constraint or sequence of constraints
        As in `Problem`. A nonlinear one is differentiated too, unless it has a `jac`: then it
        need not be written in JAX.
    vectorized : bool
        Whether `fun` takes (N, n) points. The result is batched either way.
    bounds, n_obj
        As in `Problem`.

    Examples
    --------
    >>> problem = from_jax(lambda x: (x @ x, x[0]), bounds=[(-1, 1)] * 2)
    >>> problem.jac([1.0, 0.5]).tolist()
    [[2.0, 1.0], [1.0, 0.0]]
    """
    import_extra("jax", "jax", "moo.from_jax")
    check_callable("fun", fun)
    if flag("vectorized", vectorized):
        fun = partial(_at_one_point, fun)
    if constraints is None:
        constraints = ()
    elif isinstance(constraints, Mapping | str) or not isinstance(constraints, Iterable):
        constraints = (constraints,)
    return Problem(
        _Jitted(fun, "fun"),
        args=args,
        jac=_Jitted(fun, "jac"),
        hess=_Jitted(fun, "hess"),
        bounds=bounds,
        constraints=tuple(map(_constraint, constraints)),
        n_obj=n_obj,
        vectorized=True,
    )
