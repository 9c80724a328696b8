"""What the adapters for automatic differentiation have in common."""

from collections.abc import Callable, Mapping
from functools import partial
from itertools import accumulate
from typing import Any

import numpy as np

from .._inputs.arrays import check_callable, flag, is_sparse
from .._inputs.constraints import as_entries, dict_args
from .._inputs.mappings import PICK, check_known
from .._inputs.native import is_native
from .._inputs.problem import ConvexSet
from .._types import ConstraintsLike

_Function = Callable[..., Any]


def _at_one_point(function: _Function, x: Any, *args: Any) -> Any:
    return function(x[None], *args)


def _each(functions: tuple[_Function, ...], x: Any, *args: Any) -> list[Any]:
    return [function(x, *args) for function in functions]


def _with_args(function: _Function, args: tuple[Any, ...], x: Any) -> Any:
    return function(x, *args)


def _python(function: Any) -> bool:
    return callable(function) and not is_native(function)


def one_function(fun: Any, vectorized: bool) -> _Function:
    """The objectives as a single function of a single point."""
    if isinstance(fun, list | tuple) and fun and all(map(callable, fun)):
        fun = partial(_each, tuple(fun))
    check_callable("fun", fun)
    function: _Function = fun
    return partial(_at_one_point, function) if flag("vectorized", vectorized) else function


def parts_of(
    values: Any, names: tuple[str, ...] | None, unread: frozenset[str]
) -> tuple[tuple[Any, ...] | None, list[Any]]:
    """The keys, if a function returned a mapping, and the pieces of its vector of values.

    What `names` leaves out of a mapping is dropped, since it need not be a number. So is what is
    `unread`: in the reverse mode, its NaN would spread to every gradient.
    """
    if not isinstance(values, Mapping):
        return None, list(values) if isinstance(values, list | tuple) else [values]
    check_known("what fun returned", names or (), [*map(str, values)])
    keys = tuple(key for key in values if names is None or str(key) in names)
    keys = tuple(key for key in keys if str(key) not in unread)
    if not keys:
        raise ValueError("fun must return objectives, besides the entries that limits only keeps")
    for key in keys:
        if isinstance(values[key], str | bytes | None):
            raise TypeError(
                f"fun must return real numbers, got {values[key]!r:.60} for {key!r}. {PICK}"
            )
    return keys, [values[key] for key in keys]


def with_keys(keys: tuple[Any, ...] | None, sizes: list[int], array: Any, axis: int = 0) -> Any:
    """Values or derivatives, as a mapping again if the function returned one.

    Its entries have these `sizes`, end to end along the first axis or the second.
    """
    if keys is None:
        return array
    entries = {}
    for key, size, end in zip(keys, sizes, accumulate(sizes), strict=True):
        place = end - 1 if size == 1 and not is_sparse(array) else slice(end - size, end)
        entries[key] = array[:, place] if axis else array[place]
    return entries


def differentiated(
    constraints: ConstraintsLike,
    derivatives: Callable[[_Function], tuple[Any, Any, Any]],
    as_given: Callable[[_Function], _Function],
) -> tuple[Any, ...]:
    """The constraints, with the (fun, jac, hess) of `derivatives` for each that has no `jac`.

    Other callables go through `as_given`. What is malformed is left for the solver to explain.
    """
    from scipy.optimize import NonlinearConstraint

    def adapted(entry: Any) -> Any:
        if isinstance(entry, ConvexSet) and _python(entry.project):
            return ConvexSet(as_given(entry.project))
        if isinstance(entry, Mapping) and _python(entry.get("fun")):
            kind = str(entry.get("type")).lower()
            if kind in ("eq", "ineq") and set(entry) <= {"type", "fun", "jac", "args"}:
                given: list[Any] = [entry["fun"], entry.get("jac") or "2-point"]
                fun, jac = (
                    partial(_with_args, f, dict_args(entry)) if _python(f) else f for f in given
                )
                entry = NonlinearConstraint(fun, 0, 0 if kind == "eq" else np.inf, jac)
        if not (isinstance(entry, NonlinearConstraint) and _python(entry.fun)):
            return entry
        if callable(entry.jac) or is_native(entry.jac):
            given = [entry.fun, entry.jac, entry.hess]
            fun, jac, hess = (as_given(f) if _python(f) else f for f in given)
        else:
            fun, jac, hess = derivatives(entry.fun)
        return NonlinearConstraint(fun, entry.lb, entry.ub, jac, hess, entry.keep_feasible)

    return tuple(map(adapted, as_entries(constraints)))
