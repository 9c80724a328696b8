"""The `options` of the solvers."""

from collections.abc import Callable, Mapping
from typing import Any, TypedDict

import numpy as np
from numpy.typing import ArrayLike

from .._types import Floats
from .arrays import finite_array, flag, real_number, whole_number


class Options(TypedDict, total=False):
    """Every option. Each solver and method takes some of them, as its docstring says."""

    maxiter: int
    maxfev: int
    sigma: float
    scale: bool
    cone: ArrayLike
    inexact: float
    beta: float
    max_points: int
    maxtime: float
    noise: ArrayLike
    disp: bool
    surrogate: bool
    catch: type[Exception] | tuple[type[Exception], ...]


COMMON = ("maxiter", "maxfev", "maxtime", "sigma", "scale", "noise", "disp", "catch")


def _inexact(name: str, value: Any) -> float:
    return 0.0 if np.isscalar(value) and value == 0 else real_number(name, value, 0, 1)


def _cone(name: str, value: Any) -> Floats:
    cone = finite_array(name, value, (2,), "a matrix with a column for each objective").copy()
    if (cone < 0).any() or not cone.any(axis=1).all() or not cone.any(axis=0).all():
        raise ValueError(f"{name} must have no negative entry, and no zero row or column")
    return cone


def _noise(name: str, value: Any) -> Floats:
    if isinstance(value, bool | np.bool_) and value:
        raise TypeError(f"{name} must be the size of the noise. Leave it out to have it estimated")
    levels = np.atleast_1d(finite_array(name, value, (0, 1), "one number, or one an objective"))
    if (levels < 0).any():
        raise ValueError(f"{name} must not be negative, got {levels}")
    return levels.copy()


def _catch(name: str, value: Any) -> tuple[type[Exception], ...]:
    kinds = tuple(value) if isinstance(value, list | tuple | set | frozenset) else (value,)
    if not all(isinstance(kind, type) and issubclass(kind, Exception) for kind in kinds):
        raise TypeError(
            f"{name} must be a subclass of Exception, or a tuple of them, got {value!r}"
        )
    return kinds


_CHECKS: dict[str, Callable[[str, Any], Any]] = {
    "maxiter": lambda name, value: whole_number(name, value, 0),
    "maxfev": lambda name, value: whole_number(name, value, 1),
    "sigma": lambda name, value: real_number(name, value, 0, 1),
    "scale": flag,
    "surrogate": flag,
    "maxtime": lambda name, value: real_number(name, value, 0),
    "noise": _noise,
    "disp": lambda name, value: value > 0 if type(value) is int else flag(name, value),
    "catch": _catch,
    "cone": _cone,
    "inexact": _inexact,
    "beta": lambda name, value: real_number(name, value, 0),
    "max_points": lambda name, value: whole_number(name, value, 1),
}


def parse_options(
    options: Options | None, tol: float | None, known: tuple[str, ...], owner: str
) -> dict[str, Any]:
    """The checked options that were given, with `tol` among them."""
    settings: dict[str, Any] = {} if tol is None else {"tol": real_number("tol", tol, 0, 1)}
    if options is None:
        return settings
    if not isinstance(options, Mapping):
        raise TypeError(f"options must be a dict, got a {type(options).__name__}")
    for key, value in options.items():
        if key not in known:
            raise ValueError(f"unknown option {key!r} for {owner}; known are {', '.join(known)}")
        if value is not None:
            settings[key] = _CHECKS[key](f"options[{key!r}]", value)
    return settings
