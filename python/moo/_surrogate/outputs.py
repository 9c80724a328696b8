"""The models of all the outputs, as the calls so far suggest them.

Each output has a Gaussian process and a cubic spline, since either alone fails on some problem.
They are blended by how well they have predicted the latest calls.
"""

from typing import NamedTuple

import numpy as np
from scipy.spatial.distance import cdist

from .._results.indicators import nondominated
from .._types import Floats, Integers
from .process import Process, Shape, tuned
from .spline import Spline

_RETUNING = 1.4  # times as many calls, before the shapes are sought again
_TUNED, _FITTED = 72, 120  # points for that, and for a fit. The time goes with their cubes
_BAND = 0.01  # of its deviation: so near, an equality counts as met
_LARGEST = 1e100  # so that squares do not overflow
_USUAL = 0.25  # the quantile that is an output's size, even if most of its values are penalties
_PENALTY = 1e8  # in itself, and times the smaller values: a warp tames less
_LEARNING = 0.15  # the weight of each call in the trust
_DECISIVE = 3  # the power of the odds of trust: the model with half the error gets eight ninths
_SURE = 0.9  # without doubt, only a process with this weight is worth its time beside the spline
_VOTING = 3  # the power of the squared distance in a vote, and of the share of good votes


class Seen(NamedTuple):
    """`fun` is minimised. `sides` are met at or below zero, and `equalities` at zero."""

    x: Floats
    fun: Floats
    sides: Floats
    equalities: Floats

    def worked(self) -> Integers:
        return np.flatnonzero(np.isfinite(np.hstack(self[1:])).all(axis=1))

    def sizes(self) -> list[Floats]:
        """Of the values that worked, as powers of two. They are those of the smaller ones."""
        columns = [np.sort(abs(part[self.worked()]), axis=0) for part in self[1:]]
        powers = [np.frexp(part[int(_USUAL * len(part))])[1] for part in columns]
        return [np.ldexp(1.0, np.minimum(power, np.finfo(float).maxexp - 1)) for power in powers]

    def tamed(self, sizes: list[Floats]) -> "Seen":
        """In those sizes. An absurdly large objective is a penalty, and counts as failed."""
        with np.errstate(over="ignore"):
            fun, sides, equalities = (
                np.where(np.isfinite(part), (part / size).clip(-_LARGEST, _LARGEST), np.nan)
                for part, size in zip(self[1:], sizes, strict=True)
            )
        usual = np.quantile(abs(fun[self.worked()]), _USUAL, axis=0, method="higher")
        absurd = (fun > _PENALTY * usual) & (usual > 0) & (self.fun > _PENALTY)
        return Seen(self.x, np.where(absurd, np.nan, fun), sides, equalities)


class Outputs:
    """After `update`, `fun` has the objectives of the calls that worked, without their noise, and
    `unit` their points. `best` are the rows that are least violated, and of those nondominated."""

    def __init__(self, random: np.random.Generator) -> None:
        self._random, self._tuned_at, self._fitted_at = random, 0, 0
        self._shapes: dict[int, Shape] = {}
        self._processes: dict[int, Process] = {}  # by column of the values
        self._trust: dict[int, float] = {}  # the spline's share of the error
        self._spline: Spline | None = None

    def _review(self, unit: Floats, values: Floats) -> None:
        """By calls that have been made since the last fit."""
        if self._spline is None or not len(unit):
            return
        splines = self._spline(unit)
        for column, process in self._processes.items():
            errors = abs([process(unit, False)[0], splines[:, column]] - values[:, column])
            for share in errors[1] / (errors.sum(axis=0) + np.finfo(float).tiny):
                self._trust[column] += _LEARNING * (share - self._trust[column])

    def _tune(self, values: Floats, columns: list[int]) -> None:
        if len(values) >= _RETUNING * self._tuned_at:
            self._tuned_at = len(values)
        else:
            columns = [column for column in columns if column not in self._shapes]
        rows = self._random.permutation(len(values))[:_TUNED]
        for column in columns:
            last = self._shapes.get(column)
            self._trust.setdefault(column, 0.5)
            self._shapes[column] = tuned(self.unit[rows], values[rows, column], last)

    def update(self, unit: Floats, seen: Seen) -> None:
        """A side that no call has broken is not modelled. Of many calls, a fit takes those near the
        front and some others."""
        worked, m = seen.worked(), seen.fun.shape[1]
        self._all, self._works = unit, np.bincount(worked, minlength=len(unit))
        self.unit, self.fun, equalities = unit[worked], seen.fun[worked], seen.equalities[worked]
        band = _BAND * equalities.std(axis=0)
        sides = np.hstack([seen.sides[worked], equalities - band, -equalities - band])
        values, broken = np.hstack([self.fun, sides]), np.flatnonzero((sides > 0).any(axis=0))
        self._review(self.unit[self._fitted_at :], values[self._fitted_at :])
        self._tune(values, columns := [*range(m), *(m + broken)])
        excess = (sides[:, broken].clip(0) / abs(sides[:, broken]).mean(axis=0)).sum(axis=1)
        least, self.feasible = np.flatnonzero(excess == excess.min()), excess.min() == 0
        self.best = least[nondominated(self.fun[least])]
        remoteness = cdist(self.unit, self.unit[self.best]).min(axis=1) + np.finfo(float).eps
        rows = np.argsort(remoteness * self._random.random(len(worked)))[:_FITTED]
        self._processes = {
            c: Process(self.unit[rows], values[rows, c], self._shapes[c]) for c in columns
        }
        for column in (noisy := [c for c in columns if self._shapes[c].is_noisy]):
            values[rows, column] = self._processes[column].smoothed
        if noisy:
            self.fun = values[:, :m]
            self.best = least[nondominated(self.fun[least])]
        self._spline, self._fitted_at = Spline(self.unit[rows], values[rows]), len(worked)

    def predict(self, unit: Floats, doubt: bool) -> tuple[Floats, Floats]:
        """The medians and deviations of the objectives, and then of the modelled sides. Without
        `doubt`, only sides may have deviations."""
        assert self._spline is not None
        median = self._spline(unit)[:, list(self._processes)]
        deviation = np.zeros_like(median)
        for k, (column, process) in enumerate(self._processes.items()):
            odds = self._trust[column] ** _DECISIVE, (1 - self._trust[column]) ** _DECISIVE
            weight = odds[0] / sum(odds) if doubt else float(odds[0] > _SURE * sum(odds))
            if doubt or weight:
                own, deviation[:, k] = process(unit, doubt or k >= self.fun.shape[1])
                median[:, k] += weight * (own - median[:, k])
        return median, deviation

    def chance_of_working(self, unit: Floats) -> Floats:
        """The nearest calls vote, and so one crash among many good calls bars only its own spot."""
        if self._works.all():
            return np.ones(len(unit))
        votes = (cdist(unit, self._all, "sqeuclidean") + np.finfo(float).eps) ** -_VOTING
        return np.asarray((votes @ self._works / votes.sum(axis=1)) ** _VOTING)
