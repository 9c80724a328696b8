"""Which reference points pull on which points, and how hard."""

from typing import NamedTuple, Protocol

import numpy as np

from ..._results.indicators import power_mean
from ..._types import Floats, Integers, Mask
from .neighbours import Neighbours

_REASSIGNMENTS = 2  # of idle points: each costs a few iterations, and the first gains most
_CYCLING = 0.9  # switching indicators has stopped paying once a round keeps this share of Delta
_SETTLED = 0.3  # a gap that changes by less than this share is near enough for a secant step
_FIRST_BLEND = (0.75, 0.25)  # weights of GD that lean to the indicator that has just been followed
_FLATTER = 4  # a secant of the wrong sign lengthens the next step this much
_NO_RESTARTS = np.empty((2, 0), np.intp)


class Targets(NamedTuple):
    """The first five fields are the core's `Assignment`."""

    reference: Floats
    first: Integers
    assigned: Integers
    weight: Floats | None
    metric: Floats | None
    share: Floats  # of each point in the indicator
    value: float
    indicator: str
    final: bool  # whether a set that is stationary for these targets is so for the indicator
    restarts: Integers = _NO_RESTARTS  # points, above those from whose place they step next


class Rule(Protocol):
    def __call__(self, fun: Floats, usable: Mask, feasible: Mask, resting: bool) -> Targets: ...


class Matched:
    """Row i of the reference is the target of point i, whose objectives `metric` multiplies."""

    def __init__(self, reference: Floats, p: float, metric: Floats) -> None:
        self.reference, self.p, self.metric = np.ascontiguousarray(reference), p, metric

    def __call__(self, fun: Floats, usable: Mask, feasible: Mask, resting: bool) -> Targets:
        distances = np.linalg.norm(fun[usable] * self.metric - self.reference[usable], axis=1)
        rows, value = np.arange(len(fun) + 1), power_mean(distances, self.p)
        share = usable / len(distances)
        return Targets(self.reference, rows, rows, None, self.metric, share, value, "matched", True)


class Balance:
    """The weight of GD in ``weight * GD**p + (1 - weight) * IGD**p``, which stands in for Delta.

    The paper steps with whichever is larger, a weight of 0 or 1. That cycles if the optimum lies
    where they are equal. There the weight is a multiplier, the root of GD - IGD, and once switching
    stops paying it is found by the secant method.
    """

    def __init__(self, tol: float) -> None:
        self.tol, self.weight = tol, np.nan
        self.blending = False
        self.at_switch = [np.inf, np.inf]  # Delta when each indicator last took over
        self.gap = np.nan
        self.known: tuple[float, float] | None = None  # the last (weight, gap) that had settled
        self.slope = -1.0

    def update(self, gd: float, igd: float, resting: bool) -> bool:
        """Choose the next weight. True if it is a valid multiplier for these values."""
        delta = max(gd, igd)
        before, self.gap = self.gap, (gd - igd) / delta if delta else 0.0
        larger = int(self.gap > 0)
        if self.weight == larger or (abs(self.gap) <= self.tol and self.weight >= 0):
            return True
        if not self.blending:
            self.blending = delta > _CYCLING * self.at_switch[larger]
            self.at_switch[larger] = delta
            self.weight = _FIRST_BLEND[larger] if self.blending else larger
            return not self.blending
        if resting or abs(self.gap - before) <= _SETTLED * abs(self.gap):
            self._secant_step()
        return False

    def _secant_step(self) -> None:
        if self.known is not None and self.weight != self.known[0]:
            slope = (self.gap - self.known[1]) / (self.weight - self.known[0])
            self.slope = slope if slope < 0 else self.slope / _FLATTER
        self.known = self.weight, self.gap
        self.weight = min(max(self.weight - self.gap / self.slope, 0.0), 1.0)


class IdlePoints:
    """Targets for the points that own no reference point, while Delta follows IGD.

    IGD is indifferent to those points, so moving them costs nothing. They are first sent to
    reference points that have to share their owner, and start from that owner's place: otherwise
    points that GD has drawn together would stay so. The rest go to their nearest reference point.
    Each keeps its goal until it owns one.
    """

    def __init__(self, reference: Floats) -> None:
        self.reference, self.rounds = reference, _REASSIGNMENTS
        self.goals = np.arange(0)
        self.under_way = False

    def assign(self, owner: Integers, closest: Integers, free: Mask) -> tuple[Integers, Integers]:
        """Each point's goal, and the restarts.

        `owner` is the nearest point to each reference point, and `closest` the reverse.
        """
        restarts = _NO_RESTARTS
        self.goals = goals = np.where(free, self.goals if len(self.goals) == len(free) else -1, -1)
        ready = np.flatnonzero(free & (goals < 0))
        unserved = len(self.reference) - len(free) + len(ready)
        if self.rounds and min(len(ready), unserved) > 0:
            sought = self._worst_served(owner, goals[goals >= 0], min(len(ready), unserved))
            goals[ready[: len(sought)]] = sought
            restarts = np.array([ready[: len(sought)], owner[sought]])
            self.rounds, self.under_way = self.rounds - 1, True
        goals[ready] = np.where(goals[ready] < 0, closest[ready], goals[ready])
        self.under_way &= bool(free.any())
        return np.where(free, goals, closest), restarts

    def _worst_served(self, owner: Integers, taken: Integers, count: int) -> Integers:
        """Up to `count` reference points, spread in proportion to their distance from the mean of
        those with the same owner."""
        owned = np.maximum(np.bincount(owner), 1)
        means = np.column_stack([np.bincount(owner, z) / owned for z in self.reference.T])
        need = np.linalg.norm(self.reference - means[owner], axis=1)
        need[taken] = 0
        order = np.argsort(owner, kind="stable")
        ends = need[order].cumsum()
        marks = (np.arange(count) + 0.5) / count * ends[-1]
        return order.take(np.unique(np.searchsorted(ends, marks)))


class Nearest:
    """The targets of GD, IGD or the averaged Hausdorff distance to a reference set."""

    def __init__(
        self, reference: Floats, indicator: str, p: float, tol: float, metric: Floats | None = None
    ) -> None:
        self.reference, self.indicator, self.p, self.metric = reference, indicator, p, metric
        self.balance, self.idle = Balance(tol), IdlePoints(reference)
        self.neighbours = Neighbours(reference)

    def _weight_of_gd(self, gd: float, igd: float, resting: bool) -> tuple[float, bool]:
        """The weight, and whether it is a valid multiplier."""
        if self.indicator != "delta":
            return float(self.indicator == "gd"), True
        self.idle.under_way &= not resting
        if self.idle.under_way:  # the points on their way say nothing about GD
            return 0.0, igd >= gd
        valid = self.balance.update(gd, igd, resting)
        if self.balance.weight > 0:
            self.idle.goals = np.arange(0)
        return self.balance.weight, valid

    def __call__(self, fun: Floats, usable: Mask, feasible: Mask, resting: bool) -> Targets:
        rows = np.flatnonzero(usable)
        images = fun[rows] if self.metric is None else fun[rows] * self.metric
        gd = igd = 0.0
        closest = owner = rows[:0]
        if self.indicator != "igd" or not feasible[rows].all():
            distances, closest = self.neighbours.closest(images)
            gd = power_mean(distances, self.p)
        if self.indicator != "gd":
            distances, owner = self.neighbours.owners(images)
            igd = power_mean(distances, self.p)
        value = {"gd": gd, "igd": igd, "delta": max(gd, igd)}[self.indicator]
        weight, final = self._weight_of_gd(gd, igd, resting)

        owner = owner if weight < 1 else owner[:0]
        owned = np.bincount(owner, minlength=len(rows))
        share = np.zeros(len(fun))
        share[rows] = weight / len(rows) + (1 - weight) * owned / len(self.reference)
        restarts = _NO_RESTARTS
        if weight > 0:
            seekers = np.arange(len(rows))
        elif self.indicator == "delta":
            seekers = np.flatnonzero(owned == 0)
            closest, restarts = self.idle.assign(owner, closest, owned == 0)
        else:  # an infeasible point has to move, even if it owns nothing
            seekers = np.flatnonzero((owned == 0) & ~feasible[rows])
        points = rows[np.concatenate([seekers, owner])]
        order = np.argsort(points, kind="stable")
        assigned = np.concatenate([closest[seekers], np.arange(len(owner))])[order]
        first = np.concatenate([[0], np.bincount(points, minlength=len(fun)).cumsum()])
        name, weights = "gd" if weight else "igd", None
        if 0 < weight < 1:
            name = "delta"
            weights = np.where(order < len(rows), weight / len(rows), (1 - weight) / len(owner))
        return Targets(
            self.reference, first, assigned, weights, self.metric, share, value, name, final,
            rows[restarts],
        )  # fmt: skip
