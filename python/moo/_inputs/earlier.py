"""Results that the user has got without the library: `data=`, and what a study is told."""

from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from math import prod
from typing import Any, NamedTuple

import numpy as np

from .._core.conversion import describe, has_failed, numeric
from .._types import Floats, Mask
from .arrays import float_array, is_listed, long_axes, many_points
from .mappings import by_name


class Earlier(NamedTuple):
    """K points, with their results as `columns` by name, or else as a (K, m) `table`.

    A failed result is NaN. If all have failed, and so show no sizes, both are None.
    """

    x: Floats
    columns: dict[str, Any] | None
    table: Floats | None

    def column(self, name: str, shape: tuple[int, ...] | None = ()) -> Floats:
        """With a row for each point, of this shape or of any. NaN if all have failed."""
        if self.columns is None:
            return np.full((len(self.x), *(shape or ())), np.nan)
        if name not in self.columns:
            raise ValueError(f"the results have no entry {name!r}, only {list(self.columns)}")
        array, count = _rows(f"the entry {name!r}", self.columns[name]), len(self.x)
        if count == 1 and array.shape[:1] != (1,):
            array = array[None]
        found = array.shape[1:] if shape is None else shape
        if array.shape == (count,) and np.isnan(array).all():
            return np.full((count, *found), np.nan)
        rows_fit = long_axes(array.shape[1:]) in (long_axes(found), [prod(found)])
        if array.shape[:1] != (count,) or not rows_fit:
            raise ValueError(
                f"the entry {name!r} must have shape {(count, *found)}, got {array.shape}"
            )
        return array.reshape(count, *found)

    def objectives(self, names: tuple[str, ...] | None, m: int) -> Floats:
        if self.columns is not None:
            if names is None:
                raise ValueError("the results are by name, but the objectives have no names")
            return np.column_stack([self.column(name) for name in names])
        if self.table is None:
            return np.full((len(self.x), m), np.nan)
        if self.table.shape[1] != m:
            raise ValueError(f"each result must have {m} objectives, got {self.table.shape[1]}")
        return self.table

    def worked(self) -> Mask:
        """As far as can be told without the objectives' names."""
        if self.table is not None:
            return np.asarray(np.isfinite(self.table).all(axis=1))
        found = np.zeros(len(self.x))
        for name in self.columns or ():
            with suppress(TypeError, ValueError):  # a table may have other columns
                found += np.isfinite(self.column(name))
        return np.asarray((found > 0) & (found == found.max()))

    def outputs(self, shapes: dict[str, Any]) -> dict[str, Floats]:
        """The entries that `limits` names, given their shapes or None."""
        if shapes and self.table is not None:
            raise TypeError(f"with limits, the results must be a mapping that has {list(shapes)}")
        return {name: self.column(name, shape) for name, shape in shapes.items()}


def unseen(x: Floats, known: Floats) -> Floats:
    keys = {row.tobytes() for row in known + 0.0} if len(x) else ()
    return x[[row.tobytes() not in keys for row in x + 0.0]]


def averaged(x: Floats, values: Floats, worked: Mask) -> tuple[Floats, Floats]:
    """Each point once, in order, with the mean of its rows that have worked, or else its first."""
    _, firsts, group = np.unique(x, axis=0, return_index=True, return_inverse=True)
    means = values[firsts]
    for index in np.flatnonzero(np.bincount(group) > 1):
        if len(rows := values[worked & (group == index)]):
            with np.errstate(invalid="ignore"):  # rounding must not take it across a limit
                means[index] = (rows / len(rows)).sum(axis=0).clip(rows.min(0), rows.max(0))
    return x[np.sort(firsts)], means[firsts.argsort()]


def _rows(subject: str, rows: Any) -> Floats:
    """In which None, NaN or infinity may stand for a whole row."""
    if is_listed(rows):
        parts = [_rows(subject, row) for row in rows]
        shapes = {part.shape for part in parts if not has_failed(part)} or {()}
        if len(shapes) > 1:
            raise ValueError(f"{subject} must have rows of one shape, got {sorted(shapes)}")
        shape = shapes.pop()
        return np.array([part if part.shape == shape else np.full(shape, part) for part in parts])
    return np.array(numeric(f"{subject} must be", np.nan if rows is None else rows), float)


def _as_columns(rows: Iterable[Any]) -> dict[str, Any]:
    entries = [{} if has_failed(row) else by_name(row) for row in rows]
    complete = [entry for entry in entries if entry]
    if None in entries or any(entry.keys() != complete[0].keys() for entry in complete):
        raise ValueError("the results must all be mappings with the same keys, or None")
    return {name: [(entry or {}).get(name) for entry in entries] for name in complete[0]}


def parse_earlier(x: Any, fun: Any, n: int) -> Earlier:
    """One point and its result, or several: an array, a mapping of columns, or a list of rows."""
    x = many_points("x", x) + 0.0
    if n == 1 == len(x):
        x = x.T
    if x.shape[1] != n:
        raise ValueError(f"x must have shape ({n},) or (K, {n}), got {x.shape}")
    if (columns := by_name(fun)) is not None:
        return Earlier(x, columns, None)
    if is_listed(fun) and any(by_name(row) for row in fun):
        return Earlier(x, _as_columns(fun), None)
    table = _rows("fun", fun)
    if table.shape in ((), (len(x),), (len(x), 0)) and not np.isfinite(table).any():
        return Earlier(x, None, None)
    if table.ndim < 2:
        table = table.reshape((1, -1) if len(x) == 1 else (-1, 1))
    if table.ndim > 2 or len(table) != len(x) or not table.size:
        raise ValueError(
            f"fun must have a row for each of {len(x)} points, got shape {table.shape}"
        )
    return Earlier(x, None, table)


@contextmanager
def blaming_data() -> Iterator[None]:
    try:
        yield
    except (TypeError, ValueError) as error:
        raise type(error)(f"in data, {error}") from None


def parse_data(data: Any, n: int) -> Earlier | None:
    """The argument of `pareto_front`: a pair, or an `Evaluations`. None if it is empty."""
    if data is None:
        return None
    if hasattr(data, "call") and not hasattr(data, "columns"):  # as its table has
        named = data.outputs | dict(zip(data.names or (), data.fun.T, strict=False))
        results = named if data.names else data.fun
        data = data.x, results if np.isfinite(data.fun).any() else None
    if not isinstance(data, list | tuple) or len(data) != 2:
        raise TypeError(f"data must be a pair (x, fun), or an Evaluations, got {describe(data)}")
    with blaming_data():
        x = float_array("x", data[0])
        return parse_earlier(x, data[1], n) if x.size else None
