"""Whether a callable still gives what a log says that it gave, up to its noise.

Nothing is known of the noise: it may be discrete, skewed or heavy-tailed, and differ from point to
point. But if the model is unchanged, a logged value and two fresh ones at its point are
exchangeable. So the logged one is *odd*, farther from both than they are from each other, with a
probability of at most 1/3, and at k points in a row with at most 3^-k. After a change by several
times the noise it is odd everywhere. A value is cleared at the first point where it is not odd.

A model without noise may have changed at the first point alone. That looks just like a rare random
event in the log, until enough calls there have shown no other.
"""

from collections.abc import Callable
from itertools import cycle, islice
from math import ceil, log

import numpy as np

from .._types import Floats, Mask
from .log_file import Record

_FALSE_ALARMS = 1e-3  # the most that a sound log risks, for each callable, by being odd everywhere
_SAME = 1e-9  # a relative change of a value that another machine's rounding could explain
_ROUNDINGS = 10  # and one in epsilons, for a coarser type
_DECLARED = 5  # two values differ by more than so many standard deviations once in 2,500 times
_TRIES = 5  # a call that fails so many times in a row does not fail by chance
_STEADY = 30  # so many equal calls follow a logged rare event in at most 1 / (30 e) = 1.2% of logs


def points_needed(size: int) -> int:
    """The logged points that a verdict on a callable with so many values can take."""
    return ceil(log(size / _FALSE_ALARMS, 3))


class ChangedError(Exception):
    """It says how the callable differs."""


class UncheckedError(Exception):
    """The callable cannot be called any more."""


class _Point:
    """A logged result, with a row for each value of the function."""

    def __init__(
        self, call: Callable[[Floats], Floats], record: Record, size: int, noise: Floats | float
    ) -> None:
        self._call, self._x = call, np.frombuffer(record[2]).copy()
        self.logged = np.frombuffer(record[3]).reshape(size, -1)
        rounding = max(_SAME, _ROUNDINGS * record[4]) * abs(self.logged).max(axis=1)
        self._allowed = rounding + _DECLARED * noise

    def fresh(self) -> Floats:
        for _ in range(_TRIES):
            values = self._call(self._x)
            if np.isfinite(values).all():
                return values.reshape(self.logged.shape)
        raise ChangedError("now fails at a logged point, unless it is only out of order")

    def distance(self, one: Floats, other: Floats) -> Floats:
        """For each row, and zero if rounding or the declared noise explains it."""
        distance = abs(one - other).max(axis=1)
        return np.where(distance > self._allowed, distance, 0)


def recheck(
    call: Callable[[Floats], Floats], records: list[Record], size: int, noise: Floats | float
) -> None:
    """Raise `ChangedError` unless finite records are of `call`. One call clears a clean model."""
    points = [_Point(call, record, size, noise) for record in records]
    first = points[0].fresh()
    change = points[0].distance(first, points[0].logged)
    odd: Mask = change > 0
    steady = odd.copy()  # the changed values in which no noise has shown
    for turn, point in enumerate(islice(cycle(points), points_needed(size))):
        one = point.fresh() if turn else first
        odd &= point.distance(one, point.logged) > 0
        if odd.any():
            other = point.fresh()
            spread = point.distance(one, other)
            for values in (one, other):
                odd &= point.distance(values, point.logged) > spread
            steady &= spread == 0
        if not odd.any():
            break
    else:
        raise ChangedError(f"has changed by {change[odd].max():.3g} at a logged point")
    for _ in range(_STEADY):
        if steady.any():
            steady &= points[0].distance(points[0].fresh(), first) == 0
    if steady.any():
        raise ChangedError(f"has changed by {change[steady].max():.3g} at a logged point")
