"""The proposer that searches the whole range of one variable at a time.

Where local fronts come from each variable by itself, their number is a power of n, and one sweep
over the variables finds the best.
"""

import numpy as np

from .._types import Floats
from .curve import Curve
from .run import ROUGH_TOL, Run
from .starts import Region
from .surface import Surface

_GRID = (50, 80)  # the least and most points on a line: over two a basin, for 20 basins
_ROUNDS = 5  # of parabolas, which then have a basin's depth to about four digits
_SETTLED = 1e-2  # of the grid's spacing: a shorter move is not worth a call
_GAIN = 0.1  # the weight of a gain in some objectives, beside the largest loss in any


def _vertices(places: Floats, merits: Floats, spacing: float) -> Floats:
    """The lowest points of parabolas through those local minima that may hide the best."""
    rises, widths = np.diff(merits), np.diff(places)
    left, right, before, after = -rises[:-1], rises[1:], widths[:-1], widths[1:]
    hopeful = merits[1:-1] - left - right < merits.min()
    rows = ((left > 0) & (right >= 0) & hopeful).nonzero()[0]
    left, right, before, after = left[rows], right[rows], before[rows], after[rows]
    moves = (left * after**2 - right * before**2) / (left * after + right * before) / 2
    return np.asarray((places[rows + 1] + moves)[abs(moves) > _SETTLED * spacing])


class Lines:
    """Every other sweep ignores the constraints, and so crosses infeasible regions."""

    def __init__(self, run: Run, region: Region, shape: Curve | Surface) -> None:
        self._run, self._region, self._shape = run, region, shape
        self._variables: list[int] = []
        self._x = region.first_point()
        self._heeds_constraints = True

    def is_ready(self) -> bool:
        return bool((self._region.high > self._region.low).any())

    @property
    def is_sweeping(self) -> bool:
        return len(self._variables) > 0

    def _begin(self) -> None:
        run, region = self._run, self._region
        known = run.archive.everything().x
        known = known if len(known) else np.concatenate([run.archive.miss_x, region.draw(1)])
        self._x = known[run.rng.integers(len(known))].copy()
        self._variables = run.rng.permutation((region.high > region.low).nonzero()[0]).tolist()
        self._heeds_constraints = not self._heeds_constraints

    def _merits(self, fun: Floats, violation: Floats) -> Floats:
        """Lower is better. The first row is the point that the line goes through."""
        failed = np.isnan(violation)
        images = self._run.frame.scaled(fun)
        changes = images - np.nan_to_num(images[0])
        merits = changes.max(axis=1) + _GAIN * changes.mean(axis=1)
        if self._heeds_constraints:
            worst = merits[violation <= 0].max(initial=0)
            merits = np.where(violation > 0, worst + violation, merits)
        return np.asarray(np.where(failed, merits[~failed].max(initial=0) + 1, merits))

    def _search(self, variable: int) -> None:
        run, low, high = self._run, self._region.low[variable], self._region.high[variable]
        count = int(run.rng.integers(*_GRID))
        spacing = (high - low) / count
        grid = low + spacing * (np.arange(count) + run.rng.random())
        trials = np.concatenate([self._x[[variable]], [low], grid, [high]])
        found = []
        for _ in range(1 + _ROUNDS):
            x = np.tile(self._x, (len(trials), 1))
            x[:, variable] = trials
            found.append(run.evaluate(x))
            x, fun, violation = map(np.concatenate, zip(*found, strict=True))
            places, rows = np.unique(x[:, variable], return_index=True)
            merits = self._merits(fun, violation)
            if not len(trials := _vertices(places, merits[rows], spacing)):
                break
        self._x = x[merits.argmin()]

    def step(self) -> None:
        run = self._run
        if not self._variables:
            self._begin()
        self._search(self._variables.pop())
        if not self._variables:
            self._shape.absorb(run.solve(self._x[None], None, None, rough=ROUGH_TOL))
