"""`from_jax`: a `Problem` whose derivatives JAX computes."""

from collections.abc import Callable
from dataclasses import dataclass, field
from functools import partial
from typing import Any, Literal

import numpy as np

from .._inputs.arrays import warn
from .._inputs.extras import import_extra
from .._inputs.first_call import Start
from .._inputs.functions import Adapted, VectorFunction
from .._inputs.mappings import ROLES
from .._inputs.objectives import parse_names
from .._inputs.problem import Problem
from .._types import BoundsLike, ConstraintsLike, Floats, Limits, Names, Selection
from .adapters import differentiated, one_function, parts_of, with_keys

_Role = Literal["fun", "jac", "hess", "weighted hess"]

# The modes of differentiation, innermost first, in order of preference. A custom VJP, such as
# odeint's, allows only the reverse mode, and a while loop only the forward one.
_SECOND = (("jacrev", "jacfwd"), ("jacrev", "jacrev"), ("jacfwd", "jacfwd"))
_MODES = {
    "fun": ((),),
    "jac": (("jacrev",), ("jacfwd",)),
    "hess": _SECOND,
    "weighted hess": _SECOND,
}
_REFUSALS = (TypeError, ValueError, NotImplementedError)


def _in_double(function: Callable[..., Any], *arguments: Any) -> Any:
    import jax

    with jax.enable_x64(True):  # for this thread and this call alone
        return function(*arguments)


def _is_static(argument: Any) -> bool:
    return isinstance(argument, int | str) or callable(argument)


class _Compiled:
    """One jitted function, into which the static arguments are compiled."""

    def __init__(self, jitted: "_Jitted", points: Floats, args: tuple[Any, ...]) -> None:
        self.keys: tuple[Any, ...] | None = None  # JAX would sort them
        self.sizes: list[int] = []
        self._static = [argument if _is_static(argument) else None for argument in args]
        self._function, self._weighted = jitted.function, jitted.role == "weighted hess"
        self._names, self._unread = jitted.names, jitted.unread
        for modes in _MODES[jitted.role]:
            self._jitted = self._jit(modes, points.ndim == 2)
            try:
                _in_double(self._jitted.lower, points, self._traced(args))
                break
            except _REFUSALS:
                if modes == _MODES[jitted.role][-1]:
                    raise

    def _vector(self, x: Any, traced: list[Any]) -> Any:
        import jax.numpy as jnp

        args = [t if s is None else s for s, t in zip(self._static, traced, strict=True)]
        returned = self._function(x, *([] if self._weighted else args))
        self.keys, parts = parts_of(returned, self._names, self._unread)
        parts = [jnp.asarray(part).squeeze() for part in parts]
        if self.keys is not None:
            parts = [part.ravel() for part in parts]
        values, self.sizes = jnp.hstack(parts), [part.size for part in parts]
        return (args[0] * values).sum() if self._weighted else values

    def _jit(self, modes: tuple[str, ...], batched: bool) -> Any:
        import jax

        single = partial(self._vector)  # a new object, for which JAX has no trace in its cache
        for mode in modes:
            single = getattr(jax, mode)(single)
        return jax.jit(jax.vmap(single, (0, None)) if batched else single)

    def _traced(self, args: tuple[Any, ...]) -> list[Any]:
        return [a if s is None else None for s, a in zip(self._static, args, strict=True)]

    def __call__(self, points: Floats, args: tuple[Any, ...]) -> Floats:
        return np.asarray(_in_double(self._jitted, points, self._traced(args)))


@dataclass(frozen=True, eq=False)
class _Jitted(Adapted):
    """A function or one of its derivatives, at one point (n,) or at many (N, n)."""

    function: Callable[..., Any]
    role: _Role
    names: tuple[str, ...] | None = None
    unread: frozenset[str] = frozenset()
    _cache: dict[Any, _Compiled] = field(default_factory=dict, repr=False)

    def __reduce__(self) -> tuple[Any, ...]:
        return _Jitted, (self.function, self.role, self.names, self.unread)

    def _compiled(self, points: Floats, args: tuple[Any, ...]) -> _Compiled:
        static = (id(a) if callable(a) else repr(a) if _is_static(a) else None for a in args)
        key = (points.ndim, *static)
        if key not in self._cache:
            self._cache[key] = _Compiled(self, points, args)
        return self._cache[key]

    def __call__(self, x: Floats, *args: Any) -> Any:
        points = np.asarray(x, dtype=float)
        count, batched = len(points), points.ndim == 2
        if batched and count & (count - 1):
            # Each shape is compiled anew, so a batch is padded to a power of two.
            points = np.resize(points, (1 << count.bit_length(), points.shape[1]))
        compiled = self._compiled(points, args)
        values = compiled(points, args)
        return with_keys(
            compiled.keys, compiled.sizes, values[:count] if batched else values, batched
        )

    def settle(self, function: VectorFunction, start: Start) -> VectorFunction:
        """Trace again if a callable's state may have changed, and drop what JAX cannot derive."""
        parts: dict[str, Any] = dict(zip(ROLES, function.parts, strict=True))
        x = start.x[None] if function.vectorized else start.x
        for role, part in parts.items():
            if not isinstance(part, _Jitted):
                continue
            entries = start.names, frozenset() if role == "fun" else start.unread
            if (part.names, part.unread) != entries or any(map(callable, function.args)):
                parts[role] = part = _Jitted(part.function, part.role, *entries)
            try:
                part._compiled(x, (np.ones(1),) if part.role == "weighted hess" else function.args)
            except _REFUSALS as error:
                if role == "fun":
                    raise
                parts[role] = None
                if role == "jac":
                    warn(f"JAX cannot derive {function.prefix}fun, so it is differenced: {error}")
        return function._replace(**parts)


def _derivatives(function: Callable[..., Any]) -> tuple[Any, Any, Any]:
    return _Jitted(function, "fun"), _Jitted(function, "jac"), _Jitted(function, "weighted hess")


def from_jax(
    fun: Any,
    *,
    args: Any = (),
    bounds: BoundsLike = None,
    constraints: ConstraintsLike = (),
    n_obj: int | None = None,
    vectorized: bool = False,
    maximize: Selection = None,
    names: Names = None,
    limits: Limits = None,
) -> Problem:
    """A `Problem` with jitted Jacobians and Hessians, from functions written in `jax.numpy`.

    They run in double precision, and JAX's own settings are left as they are. Keep constant data
    in NumPy arrays: unless x64 is enabled, a JAX array made beforehand is already rounded to
    single precision. The mode of differentiation is one that the model allows.

    Parameters
    ----------
    fun : callable or list of callables
        ``fun(x, *args)`` gives the m objectives, as an array, list, tuple or mapping.
    args : tuple
        Integers, strings and callables are compiled in, callables anew for each run. Everything
        else is traced.
    constraints : constraint or sequence of constraints
        As in `Problem`. A nonlinear one is differentiated too, unless it has a `jac`: then it
        need not be written in JAX.
    vectorized : bool
        Whether `fun` takes (N, n) points. The result is batched either way.
    bounds, n_obj, maximize, names, limits
        As in `Problem`.

    Examples
    --------
    >>> problem = from_jax(lambda x: (x @ x, x[0]), bounds=[(-1, 1)] * 2)
    >>> problem.jac([1.0, 0.5]).tolist()
    [[2.0, 1.0], [1.0, 0.0]]
    """
    import_extra("jax", "jax", "moo.from_jax")
    fun, names = one_function(fun, vectorized), parse_names(names)
    return Problem(
        _Jitted(fun, "fun", names),
        args=args,
        jac=_Jitted(fun, "jac", names),
        hess=_Jitted(fun, "hess", names),
        bounds=bounds,
        constraints=differentiated(constraints, _derivatives, partial(partial, _in_double)),
        n_obj=n_obj,
        vectorized=True,
        maximize=maximize,
        names=names,
        limits=limits,
    )
