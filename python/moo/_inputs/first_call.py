"""The call that shows the sizes of a function, which may have to be tried at several points."""

from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass
from types import MappingProxyType
from typing import Any, NamedTuple

import numpy as np

from .._core.conversion import Caught, describe, has_failed
from .._types import Floats
from .mappings import PICK, by_name


class Start(NamedTuple):
    """Where a run begins, where it may go, and which entries of a mapping it reads.

    `catch` are the exceptions that mean a failed call, and `others` the points to try after one.
    The `unread` entries are only kept: they are neither objectives nor limited.
    """

    x: Floats
    lower: Floats
    upper: Floats
    names: tuple[str, ...] | None = None
    limits: Mapping[str, tuple[Floats, Floats]] = MappingProxyType({})
    catch: tuple[type[Exception], ...] = ()
    others: Iterable[Floats] = ()
    unread: frozenset[str] = frozenset()


class First(NamedTuple):
    """The call that showed a function's sizes, and the points at which it had `failed` before."""

    x: Floats
    value: Any
    failed: tuple[Floats, ...] = ()


class FailedCallError(Exception):
    """Inside an adapter, the model has returned this one argument, which stands for a failure."""


@dataclass(frozen=True, eq=False)
class Catching:
    function: Callable[..., Any]
    errors: tuple[type[Exception], ...]

    def __call__(self, *arguments: Any) -> Any:
        try:
            return self.function(*arguments)
        except self.errors as error:
            return Caught(error)


def _is_blank(value: Any, start: Start) -> bool:
    """Whether it has failed in a way that hides its sizes."""
    if has_failed(value):
        return True
    if (entries := by_name(value)) is None:
        return isinstance(value, list | tuple) and any(part is None for part in value)
    for name in entries if start.names is None else start.names:
        entry, sides = entries.get(name, 0), start.limits.get(name)
        if entry is None if sides is None else is_limit(sides) and has_failed(entry):
            return True
    return False


def is_limit(sides: tuple[Floats, Floats]) -> bool:
    return any(np.isfinite(side).any() for side in sides)


def first_working(name: str, call: Callable[[Floats], Any], start: Start, pairs: bool) -> First:
    """A call at the start, or else at the first of the others where it does not fail."""
    first = First(start.x, call(start.x))
    if type(first.value) is np.ndarray and first.value.ndim and first.value.dtype != object:
        return first

    def values_of(value: Any) -> Any:
        return value[0] if pairs and isinstance(value, list | tuple) and value else value

    latest, others = first, iter(start.others)
    while _is_blank(values := values_of(latest.value), start):
        if (x := next(others, None)) is None:
            break
        latest = First(x, call(x), (*latest.failed, latest.x))
    else:
        return latest
    where = f"at all {len(latest.failed) + 1} points tried" if latest.failed else "at the start"
    if isinstance(values, Caught):
        raise ValueError(f"{name} failed {where}, with {values.error!r}") from values.error
    if values is None:
        raise TypeError(
            f"{name} must return real numbers, but returned None {where}. Is a `return` missing? "
            "If None stands for a failed call, give an x0 at which the model works"
        )
    if isinstance(values, list | tuple) or by_name(values) is not None:
        raise TypeError(f"{name} must return real numbers, got {describe(values)} {where}. {PICK}")
    return latest  # one objective that is not finite
