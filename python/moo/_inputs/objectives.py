"""The objectives' names and signs. The solvers see only a vector to be minimised."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple, cast

import numpy as np

from .._core.bindings import Signed
from .._core.conversion import describe, has_failed, numeric, returned_pair, with_nan
from .._types import Floats, Mask, Names, Selection
from .arrays import check_callable, is_sparse
from .first_call import First, Start, is_limit
from .functions import VectorFunction
from .mappings import PICK, ROLES, by_name, check_known
from .native import is_native, native_pointers
from .outputs import Outputs, entries_of, with_outputs

_LISTS = {list, tuple}


def parse_names(names: Names, m: int | None = None) -> tuple[str, ...] | None:
    if names is None:
        return None
    if isinstance(names, str | bytes | set | frozenset | Mapping) or not np.iterable(names):
        raise TypeError(f"names must be a sequence of strings, got {names!r:.60}")
    found = tuple(map(str, names))
    if not found or m not in (None, len(found)):
        count = "the" if m is None else m
        raise ValueError(
            f"names must have one entry for each of {count} objectives, got {len(found)}"
        )
    return found


class Objectives(NamedTuple):
    """How the user sees the m objectives. `signs` is -1 where one is maximised, or None."""

    m: int
    names: tuple[str, ...] | None = None
    signs: Floats | None = None
    outputs: Outputs | None = None
    limits: VectorFunction | None = None  # the constraint that those make

    def select(self, subject: str, chosen: Selection) -> Mask | None:
        """The mask of a `Selection`, or None if it is empty."""
        if chosen is None:
            return None
        if by_name(chosen) is not None:  # whose keys are not all chosen
            chosen = self.ordered(subject, chosen)
        several = np.iterable(chosen) and not isinstance(chosen, str)
        entries = list(cast(Any, chosen)) if several else [chosen]
        if all(isinstance(entry, str) for entry in entries):
            check_known(subject, map(str, entries), self.names)
            mask = np.array([name in entries for name in self.names or ()], bool)
        elif not all(isinstance(entry, bool | np.bool_) for entry in entries):
            raise TypeError(
                f"{subject} must be True, {self.m} booleans, or names of objectives, "
                f"got {describe(chosen)}"
            )
        elif several and len(entries) != self.m:
            raise ValueError(
                f"{subject} must have a boolean for each of {self.m} objectives, got {len(entries)}"
            )
        else:
            mask = np.full(self.m, entries)
        return mask if mask.any() else None

    def ordered(self, subject: str, value: Any) -> Any:
        """An argument with the objectives along its last axis, if it was given by name."""
        entries = by_name(value)
        if entries is None or (self.names is None and hasattr(value, "iloc")):
            return value
        if not hasattr(value, "columns"):  # a table may have other columns too
            check_known(subject, entries, self.names)
        if missing := [name for name in self.names or () if name not in entries]:
            raise ValueError(f"{subject} has no entry for {missing[0]!r}")
        return numeric(f"{subject} must be", [entries[name] for name in self.names or ()]).T

    def signed(self, values: Floats) -> Floats:
        """Objective vectors from the user's signs to the solvers', or back."""
        return values if self.signs is None else values * self.signs


@dataclass(frozen=True, eq=False)
class _Listed:
    """One callable an objective. With `pairs`, each returns its value and its gradient."""

    functions: Sequence[Callable[..., Any]]
    pairs: bool

    def __call__(self, x: Floats, *args: Any) -> Any:
        parts = []
        for function in self.functions:
            part = function(x.copy(), *args)
            if has_failed(part):
                return part
            parts.append(returned_pair(part) if self.pairs else part)
        if self.pairs:
            return tuple(_stacked("fun", half, x) for half in zip(*parts, strict=True))
        return _stacked("a callable of the list", parts, x)


def _stacked(role: str, parts: Sequence[Any], x: Floats) -> Any:
    """One part an objective, as the value of a single callable at x, which may be many points."""
    if x.ndim == 2:
        arrays = [numeric(f"{role} must return", part, "fiubc") for part in parts]
        if len({array.size for array in arrays}) > 1 or arrays[0].size % len(x):
            shapes = ", ".join(str(array.shape) for array in arrays)
            raise ValueError(f"{role} must return a row for each of {len(x)} points, got {shapes}")
        shape = max((array.squeeze().shape for array in arrays), key=len)[len(x) > 1 :]
        return np.stack([array.reshape(len(x), *shape) for array in arrays], axis=1)
    if any(is_sparse(part) and np.prod(part.shape) == x.size > 1 for part in parts):  # gradients
        from scipy import sparse

        return sparse.vstack([sparse.csr_array(np.reshape(p, (1, -1))) for p in parts], "csr")
    return list(parts)


@dataclass(frozen=True, eq=False)
class _Minimised:
    """`fun`, `jac` or `hess` (order 0, 1, 2), with a mapping put in order and the signs applied."""

    function: Callable[..., Any]
    objectives: Objectives
    order: int
    pairs: bool

    def __call__(self, x: Floats, *args: Any) -> Any:
        return self.convert(self.function(x, *args), x)

    def convert(self, value: Any, x: Floats) -> Any:
        if has_failed(value):
            return value
        if self.pairs:
            if has_failed((pair := returned_pair(value))[0]):
                return None
            return tuple(self._part(v, x, order) for order, v in enumerate(pair))
        return self._part(value, x, self.order)

    def _part(self, value: Any, x: Floats, order: int) -> Any:
        m, names, signs = self.objectives[:3]
        role = ROLES[order]
        value = _in_order(role, value, names, x)
        if signs is None:
            return value
        if isinstance(value, list | tuple) and len(value) == m and any(map(is_sparse, value)):
            return [np.negative(v) if s < 0 else v for v, s in zip(value, signs, strict=True)]
        if is_sparse(value) and value.shape == (m, x.size):
            return value.multiply(signs[:, None]).tocsr()
        if is_sparse(value) and m == 1:
            return -value
        value = value if order else with_nan(value, (m,) * (x.ndim - 1))
        array = numeric(f"{role} must return", value, "fiubc")
        shape = (*x.shape[:-1], m, *x.shape[-1:] * order)
        if array.squeeze().shape != tuple(length for length in shape if length != 1):
            return array  # the evaluator explains what is wrong with it
        # Small integers leave a float32 result in float32, which tells of its precision.
        return array.reshape(shape) * signs.astype(np.int8).reshape(m, *[1] * order)


def _labelled_rows(table: Any, names: tuple[str, ...]) -> Any:
    """A Jacobian's DataFrame as a mapping of its rows, if their labels name objectives."""
    labels = list(table.index)
    if set(names).isdisjoint(labels):
        return table
    if not set(names) <= set(labels) and set(names) <= set(table.columns):
        return table  # a column an objective, one of which shares its name with a variable
    if len(set(labels)) < len(labels):
        raise ValueError(f"jac must return rows whose labels differ, got {labels}")
    return dict(zip(labels, table.to_numpy(), strict=True))


def _in_order(role: str, value: Any, names: tuple[str, ...] | None, x: Floats) -> Any:
    if names is not None and role == "jac" and hasattr(value, "columns") and hasattr(value, "iloc"):
        value = _labelled_rows(value, names)
    if names is None or (entries := by_name(value)) is None:
        return value
    if missing := [name for name in names if name not in entries]:
        if role != "fun" and hasattr(value, "columns"):  # they name the variables
            return value
        check_known(f"what {role} returned", missing, entries)
    parts = [entries[name] for name in names]
    return _stacked(role, with_nan(parts, x.shape[:-1]) if role == "fun" else parts, x)


def _names_of(mapping: Any, entries: dict[str, Any], limited: Iterable[str]) -> tuple[str, ...]:
    """The keys of what `fun` returned that are not `limited`, if each can be an objective."""
    if not entries:
        raise ValueError("fun must return a vector of values, got an empty mapping")
    if len(entries) < len(mapping.keys()):
        raise ValueError(f"fun must return keys that differ as strings, got {list(mapping.keys())}")
    entries = {name: entry for name, entry in entries.items() if name not in limited}
    if not entries:
        raise ValueError("limits names all that fun returns. List the objectives in names")
    for name, entry in entries.items():
        try:
            numeric("", entry, "fiubc")
        except (TypeError, ValueError):
            raise TypeError(
                f"fun must return real numbers, got {describe(entry)} for {name!r}. {PICK}"
            ) from None
    return tuple(entries)


def _joined(role: str, given: Any, pairs: bool) -> Any:
    if not isinstance(given, list | tuple) or is_native(given):
        return given
    if not given:
        raise ValueError(f"{role} must be callable, or a list with a callable for each objective")
    for j, function in enumerate(given):
        if is_native(function):
            raise TypeError(f"{role}[{j}] is compiled: give one compiled {role} for all objectives")
        check_callable(f"{role}[{j}]", function)
    return _Listed(tuple(given), pairs)


def parse_objectives(
    given: VectorFunction, start: Start, maximize: Selection, names: Names
) -> tuple[VectorFunction, Objectives, First]:
    """The function to minimise, how the user sees it, and its first call."""
    pairs, names, limits = given.jac is True, parse_names(names), start.limits
    if names is not None and len(set(names)) < len(names):
        raise ValueError(f"names must all differ, got {names}")
    if not _LISTS.isdisjoint(map(type, given.parts)):
        joined = {r: _joined(r, getattr(given, r), pairs and r == "fun") for r in ROLES}
        given = given._replace(**joined)
    if limits and any(map(is_native, given.parts)):
        raise TypeError("limits needs Python callables, which return mappings")
    if names is not None:
        start = start._replace(names=tuple(dict.fromkeys([*names, *limits])))
    if unlimited := frozenset(name for name in limits if not is_limit(limits[name])):
        start = start._replace(unread=unlimited.difference(names or ()))
    function, first = given.called(start)
    x, returned, outputs, constraint = first.x, first.value, None, None
    values = returned_pair(returned)[0] if pairs else returned
    if returned is None and is_native(function.fun):
        entries = None
    else:
        points = x[None] if function.vectorized else x
        if limits:
            outputs = Outputs(limits, entries_of(values), function.vectorized)
            function, constraint = with_outputs(function, outputs, returned, points)
        if (entries := by_name(values)) is not None:
            names = _names_of(values, entries, limits) if names is None else names
        function = function.with_size_of(_in_order("fun", values, names, points))
        if entries is not None and names is not None and function.size != len(names):
            raise ValueError(f"fun must return one number for each of the keys {names}")
    assert function.size is not None
    objectives = Objectives(
        function.size, parse_names(names, function.size), None, outputs, constraint
    )
    if (mask := objectives.select("maximize", maximize)) is not None:
        objectives = objectives._replace(signs=np.where(mask, -1.0, 1.0))
    elif names is None:
        return function, objectives, first
    changes: dict[str, Any] = {}
    for order, role in enumerate(ROLES):
        part, plain = getattr(function, role), objectives.signs is None
        if is_native(part):
            if objectives.signs is not None:
                pointers = native_pointers(role, part)
                changes[role] = Signed(part, *pointers, objectives.signs, len(x) ** order)
        elif callable(part) and not (plain and order == 0 and entries is None and not pairs):
            changes[role] = _Minimised(part, objectives, order, pairs and order == 0)
    if isinstance(changes.get("fun"), _Minimised):
        first = first._replace(value=changes["fun"].convert(returned, points))
    return function._replace(**changes), objectives, first
