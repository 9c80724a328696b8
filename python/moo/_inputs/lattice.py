"""Integer variables, and those that take their values from a catalogue."""

from collections.abc import Set
from dataclasses import replace
from numbers import Real
from typing import Any, NamedTuple

import numpy as np

from .._types import Floats, Integers, Mask
from .arrays import finite_array
from .bounds import ONLY_FRONTS, has_sets, lasting
from .problem import Problem


class Lattice(NamedTuple):
    """Variable i has the catalogue ``values[first[i] : first[i + 1]]``, unless that is empty."""

    discrete: Mask
    first: Integers
    values: Floats


def _catalogue(name: str, entries: Set[Any]) -> Floats:
    if not entries:
        raise ValueError(f"{name} is an empty set, which leaves that variable no value")
    if any(isinstance(entry, str | bytes) for entry in entries):
        raise TypeError(f"{name} must hold numbers. Number the choices, and look them up in fun")
    return np.unique(finite_array(name, list(entries), (1,), "a set of numbers")) + 0.0


def _span(values: Floats) -> tuple[float, float]:
    return float(values[0]), float(values[-1])


def without_sets(problem: Problem) -> tuple[Problem, list[Floats | None]]:
    """The problem with each set in its bounds widened to an interval, and the sets, sorted."""
    if (bounds := lasting(problem.bounds)) is not problem.bounds:
        problem = replace(problem, bounds=bounds)
    if not has_sets(bounds):
        return problem, []
    if isinstance(bounds, Set):
        values = _catalogue("bounds", bounds)
        return replace(problem, bounds=_span(values)), [values]
    sets = [
        _catalogue(f"bounds[{i}]", entry) if isinstance(entry, Set) else None
        for i, entry in enumerate(bounds)
    ]
    pairs = [pair if s is None else _span(s) for pair, s in zip(bounds, sets, strict=True)]
    return replace(problem, bounds=pairs), sets


def _integers(integrality: Any, n: int) -> Mask:
    flags = np.array(False if integrality is None else integrality, object)
    if not all(isinstance(flag, Real | np.bool_) and flag in (0, 1) for flag in flags.flat):
        raise TypeError(f"integrality must hold booleans, one a variable, got {integrality!r:.60}")
    if flags.shape not in ((), (1,), (n,)):
        raise ValueError(
            f"integrality must have one entry for each of the {n} variables, or one for all, "
            f"got shape {flags.shape}"
        )
    return np.full(n, flags, bool)


def refuse_integers(problem: Problem, n: int) -> None:
    if problem.integrality is not None and (integers := _integers(problem.integrality, n)).any():
        raise ValueError(f"x[{integers.argmax()}] is an integer. {ONLY_FRONTS}")


def parse_lattice(
    integrality: Any, sets: list[Floats | None], box: tuple[Floats, Floats]
) -> tuple[Lattice | None, tuple[Floats, Floats]]:
    """None if every variable is continuous, and the bounds drawn in to allowed values."""
    if integrality is None and not sets:
        return None, box
    n = len(box[0])
    catalogues = [np.empty(0) if s is None else s for s in sets or [None]]
    catalogues *= n // len(catalogues)
    sizes = np.array([len(catalogue) for catalogue in catalogues])
    integers = _integers(integrality, n) & (sizes == 0)
    lower, upper = np.where(integers, [np.ceil(box[0]), np.floor(box[1])], box) + 0.0
    for i in np.flatnonzero(lower > upper):
        raise ValueError(
            f"x[{i}] is an integer, but its bounds ({box[0][i]}, {box[1][i]}) hold none"
        )
    discrete = integers | (sizes > 0)
    first = np.append(0, sizes.cumsum()).astype(np.intp)
    lattice = Lattice(discrete, first, np.concatenate(catalogues))
    return lattice if discrete.any() else None, (lower, upper)


def held_at(x: Floats, lattice: Lattice | None, *sides: Floats) -> list[Floats]:
    """Bounds that are closed on the assignment of x."""
    return [side if lattice is None else np.where(lattice.discrete, x, side) for side in sides]
