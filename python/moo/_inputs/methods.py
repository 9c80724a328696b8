"""The descent methods by name, and the choice of one when the user names none."""

from typing import Any

from .._core.bindings import methods
from .model import Model
from .options import COMMON, Options, parse_options

Method = int  # a row of the core's table
_DEFAULT = -1
_METHODS = methods()


def parse_method(
    method: str | None, options: Options | None, tol: float | None
) -> tuple[str | None, dict[str, Any]]:
    """The method's name in lower case, and its checked settings."""
    if method is not None and not isinstance(method, str):
        raise TypeError(f"method must be a string or None, got a {type(method).__name__}")
    name = None if method is None else method.lower()
    if name is not None and name not in _METHODS:
        raise ValueError(f"unknown method {method!r}; known are {', '.join(_METHODS)} and None")
    own = () if name is None else _METHODS[name][1]
    settings = parse_options(options, tol, (*COMMON, "cone", *own), f"method {name!r}")
    settings["spread"] = name is None
    return name, settings


def choose_method(name: str | None, model: Model) -> Method:
    """The core's method for this model. One that cannot take the constraints is refused."""
    if name is None:
        return _DEFAULT
    method, _, dense = _METHODS[name]
    if dense:
        model.refuse_sets(f"method {name!r}")
    elif len(model.functions) > 1:
        able = ", ".join(repr(other) for other, row in _METHODS.items() if row[2])
        raise ValueError(
            f"method {name!r} cannot take nonlinear constraints (a NonlinearConstraint or dict). "
            f"Use {able} or None"
        )
    return method
