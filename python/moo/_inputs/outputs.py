"""`limits`: constraints and other quantities that come from the same call as the objectives.

The objectives' callables note those entries as they pass. The solvers see one more constraint,
which recalls them, so it is cached, logged and shared out like any other. Entries without limits
stay out of the solvers' sight, and may be noisy or NaN.
"""

import zlib
from collections import OrderedDict
from collections.abc import Callable, Iterable, Iterator, Mapping, Set
from dataclasses import dataclass
from math import prod
from typing import Any

import numpy as np

from .._core.conversion import describe, has_failed, numeric, returned_pair, with_nan
from .._types import Floats, Limits
from .arrays import is_sparse, long_axes, side_array
from .first_call import is_limit
from .functions import Recalled, VectorFunction
from .mappings import ROLES, by_name, check_known

_BYTES = (2**26, 2**24, 2**24)  # of the values, Jacobians and Hessians that are remembered
_OVERHEAD = 250  # bytes for each, in Python's objects
_LEAST = 4  # are remembered, however large

Sides = Mapping[str, tuple[Floats, Floats]]


def _side(name: str, value: Any, missing: float) -> Floats:
    side = side_array(f"limits[{name!r}]", value, missing)
    if np.isnan(side).any():
        raise ValueError(f"limits[{name!r}] must not hold NaN. Give None for no limit")
    return side


def parse_limits(limits: Limits) -> Sides:
    if limits is None:
        return {}
    if not isinstance(limits, Mapping):
        raise TypeError(f"limits must be a dict of (low, high) by name, got {describe(limits)}")
    sides = {}
    for key, pair in limits.items():
        name = str(key)
        in_order = np.iterable(pair) and not isinstance(pair, str | bytes | Set | Mapping)
        if not in_order or len(pair := tuple(pair)) != 2:
            raise ValueError(f"limits[{name!r}] must be a pair (low, high), got {describe(pair)}")
        low, high = _side(name, pair[0], -np.inf), _side(name, pair[1], np.inf)
        if low.ndim and high.ndim and low.shape != high.shape:
            raise ValueError(f"limits[{name!r}] has sides of shapes {low.shape} and {high.shape}")
        if not ((low <= high) & (low < np.inf) & (high > -np.inf)).all():
            raise ValueError(f"limits[{name!r}] leaves no room: low is {low}, and high is {high}")
        sides[name] = low, high
    return sides


def flat_sides(name: str, pair: tuple[Floats, Floats], shape: tuple[int, ...]) -> list[Floats]:
    """The limits of each value in an entry of this shape."""
    if any(side.ndim and side.shape != shape for side in pair):
        raise ValueError(f"limits[{name!r}] must be numbers, or have that entry's shape {shape}")
    return [np.full(shape, side).ravel() for side in pair]


def entries_of(value: Any, role: str = "fun") -> dict[str, Any]:
    if (entries := by_name(value)) is None:
        raise TypeError(
            f"with limits, {role} must return a mapping such as a dict, got {describe(value)}"
        )
    return entries


def _key(x: Any) -> int:
    return hash((x + 0.0).tobytes())  # the two zeros are one point


class OtherNamesError(Exception):
    """A record is of other entries."""


class Outputs:
    """The entries that `limits` names, at the latest points. `entries` are from a first call."""

    def __init__(self, sides: Sides, entries: dict[str, Any], vectorized: bool) -> None:
        check_known("limits", sides, entries)
        self.vectorized, self.shapes = vectorized, {}
        for name in sides:
            entry = np.nan if entries[name] is None else with_nan(entries[name], ())
            shape = numeric(f"fun must return, for {name!r},", entry).shape
            self.shapes[name] = shape[vectorized:]
        self.limited = sorted(name for name, pair in sides.items() if is_limit(pair))
        self._order = self.limited + sorted(set(sides) - set(self.limited))
        ends = np.cumsum([prod(self.shapes[name]) for name in self._order]).tolist()
        self._slices = dict(zip(self._order, map(slice, [0, *ends], ends), strict=False))
        self.size, self.n_limited = ends[-1], [0, *ends][len(self.limited)]
        self.lower, self.upper = np.empty((2, self.size))
        for name, pair in sides.items():
            part = self._slices[name]
            self.lower[part], self.upper[part] = flat_sides(name, pair, self.shapes[name])
        self._tag = float(zlib.crc32(repr(self._order).encode()))
        self.known: list[OrderedDict[int, Any]] = [OrderedDict() for _ in ROLES]

    def __getstate__(self) -> dict[str, Any]:
        return vars(self) | {"known": [OrderedDict() for _ in ROLES]}

    def remember(self, order: int, x: Any, part: Any) -> None:
        known = self.known[order]
        known[_key(x)] = part
        size = 8 * (self.n_limited * len(x) ** order if order else self.size) + _OVERHEAD
        while len(known) > max(_BYTES[order] // size, _LEAST):
            known.popitem(last=False)

    def recall(self, order: int, x: Any) -> Any:
        return self.known[order].get(_key(x))

    def _entry(self, order: int, name: str, entry: Any, x: Any) -> Any:
        """With an axis for the points, and one for its values."""
        shape = (len(x) if self.vectorized else 1, prod(self.shapes[name]), *x.shape[-1:] * order)
        if has_failed(entry):
            return np.full(shape, np.nan)
        if order == 2 and not self.vectorized:
            matrices = entry if isinstance(entry, list | tuple) else [entry]
            if len(matrices) == shape[1] and all(map(is_sparse, matrices)):
                return [[matrix.copy() for matrix in matrices]]
        array = numeric(f"{ROLES[order]} must return, for {name!r},", with_nan(entry, ()), "fiubc")
        whole = (*x.shape[:-1], *self.shapes[name], *shape[2:])
        if long_axes(array.shape) not in (long_axes(whole), long_axes(shape)):
            raise ValueError(
                f"{ROLES[order]} must return shape {whole} for {name!r}, to match the first call "
                f"of fun, got shape {array.shape}"
            )
        return array.reshape(shape).copy()

    def note(self, order: int, value: Any, x: Any) -> None:
        """What a callable has returned at x, which may be many points."""
        names = self.limited if order else self._order
        if not names:
            return
        entries = dict.fromkeys(names) if has_failed(value) else entries_of(value, ROLES[order])
        check_known(f"limits, for what {ROLES[order]} returned", names, entries)
        parts = [self._entry(order, name, entries[name], x) for name in names]
        for row, point in enumerate(x if self.vectorized else [x]):
            own = [part[row] for part in parts]
            joined = [h for part in own for h in part] if order == 2 else np.concatenate(own)
            self.remember(order, point, joined)

    def at(self, x: Floats, raw: Floats | None = None) -> dict[str, Any]:
        """By name, at one point or several. They are NaN where they are not known.

        The model's `raw` values there end with the limited entries, which may have been forgotten.
        """
        table = np.full((*x.shape[:-1], self.size), np.nan)
        if raw is not None and self.n_limited:
            table[..., : self.n_limited] = raw[..., -self.n_limited :]
        for row, point in zip(np.atleast_2d(table), np.atleast_2d(x), strict=True):
            if (values := self.recall(0, point)) is not None:
                row[:] = values
        return {
            name: table[..., self._slices[name]].reshape((*x.shape[:-1], *shape))[()]
            for name, shape in self.shapes.items()
        }

    def joined(self, entries: Mapping[str, Floats]) -> Floats:
        """The reverse, for several points."""
        return np.hstack([entries[name].reshape(len(entries[name]), -1) for name in self._order])

    def with_records(self, index: int, records: Iterable[Any]) -> list[Any]:
        """An evaluator's records, with those of the outputs as the function of this index."""
        joined = []
        for record in records:
            if record[:2] == (0, 0):
                values = self.recall(0, np.frombuffer(record[2]))
                if values is not None:
                    tagged = np.concatenate([[self._tag], values])
                    joined.append((index, 0, record[2], tagged.tobytes(), record[4]))
            joined.append(record)
        return joined

    def without_records(self, index: int, records: Iterable[Any]) -> Iterator[Any]:
        """The reverse, which takes those in."""
        for record in records:
            if record[0] != index:
                yield record
            elif (tagged := np.frombuffer(record[3]))[0] == self._tag:
                self.remember(0, np.frombuffer(record[2]), tagged[1:])
            else:
                raise OtherNamesError


@dataclass(frozen=True, eq=False)
class _Noting:
    """`fun`, `jac` or `hess` (order 0, 1, 2), whose entries are noted."""

    function: Callable[..., Any]
    outputs: Outputs
    order: int
    pairs: bool

    def __call__(self, x: Floats, *args: Any) -> Any:
        return self.noted(self.function(x.copy(), *args), x)

    def noted(self, value: Any, x: Floats) -> Any:
        if self.pairs:
            values, jac = (None, None) if has_failed(value) else returned_pair(value)
            self.outputs.note(0, values, x)
            self.outputs.note(1, None if has_failed(values) else jac, x)
        else:
            self.outputs.note(self.order, value, x)
        return value


@dataclass(frozen=True, eq=False)
class _Limited(Recalled):
    """The same for the entries that have limits. It calls the user only if it must."""

    source: _Noting
    args: tuple[Any, ...]

    def _parts(self, x: Floats) -> list[Any]:
        orders = (0, 1) if self.source.pairs else (self.source.order,)
        return [self.source.outputs.recall(order, x) for order in orders]

    def is_known(self, x: Floats) -> bool:
        return all(part is not None for part in self._parts(x))

    def __call__(self, x: Floats, weights: Any = None) -> Any:
        if not self.is_known(x):
            self.source(x[None] if self.source.outputs.vectorized else x, *self.args)
        parts = self._parts(x)
        if self.source.order == 2:
            terms = [w * hessian for w, hessian in zip(weights, parts[0], strict=True)]
            return sum(terms[1:], terms[0])
        first = parts[0][: self.source.outputs.n_limited]
        return (first, parts[1]) if self.source.pairs else first


def with_outputs(
    function: VectorFunction, outputs: Outputs, first: Any, points: Floats
) -> tuple[VectorFunction, VectorFunction | None]:
    """The objectives' function, noting them, and any constraint's. `first` was returned already."""
    noting, limited = {}, {role: getattr(function, role) for role in ROLES}
    for order, role in enumerate(ROLES):
        if callable(part := getattr(function, role)):
            noting[role] = _Noting(part, outputs, order, order == 0 and function.jac is True)
            limited[role] = _Limited(noting[role], function.args)
    noting["fun"].noted(first, points)
    constraint = VectorFunction("limits.", **limited, size=outputs.n_limited)
    return function._replace(**noting), constraint if outputs.n_limited else None  # type: ignore[arg-type]
