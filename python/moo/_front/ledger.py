"""What each proposer has lately spent and gained, and whether the search as a whole still gains."""

from collections.abc import Callable, Sequence

import numpy as np

from .._core.bindings.fronts import lead
from .._types import Floats
from .curve import Curve
from .run import Run
from .surface import Surface

# The window, in calls, is about what a population needs to change basins: this many for each
# variable, and for a few more.
_WINDOW = 120
_EXTRA_VARIABLES = 4
_FIRST_STEP = 0.1  # in windows: each is charged this beforehand, so that small shares start late
_PROGRESS = 1e-3  # in ranges: a smaller gain in a whole window does not show in a plot
_EARNED = 0.6  # the part of the calls that is shared out by recent gains. The rest goes by right
_NOTABLE = 1e-2  # in ranges a window: gains much below this earn no calls
_LARGEST_GAIN = 0.2  # in ranges, for one point: a far better basin says little about the next
_JUDGED = 100  # points, by which a gain is measured
_LEAST_COST = 5  # calls, for a step that the cache answered
_PATIENCE = 0.25  # of all calls so far, so that a search in vain adds at most a third to the cost
_BUDGET_WINDOWS = 4  # a budget says that calls are there to be spent: wait this many windows
_MAX_WINDOWS = 50  # a search with no budget ends here, even if it still gains


class Ledger:
    """`rights` are the proposers' shares of the calls when none of them gains."""

    def __init__(self, run: Run, shape: Curve | Surface, rights: Sequence[float]) -> None:
        self._run, self._shape = run, shape
        self._window = _WINDOW * (run.model.n + _EXTRA_VARIABLES)
        self._rights = np.array(rights)
        self._calls, self._gains = np.zeros((2, len(rights)))
        self._clocks = _FIRST_STEP * self._window / self._rights
        self._spent = self._last_gain = 0
        self._progress = 0.0

    @property
    def is_gaining(self) -> bool:
        """Whether a search has begun, and has not been in vain for long. The more the run has cost,
        the longer that is."""
        patience = max(self._window, _PATIENCE * self._run.calls)
        if self._run.placing_cost < self._run.room < np.inf:
            patience = max(patience, min(_BUDGET_WINDOWS * self._window, self._run.budget / 3))
        return 0 < self._spent < self._last_gain + patience

    @property
    def is_open(self) -> bool:
        limit = _MAX_WINDOWS * self._window if self._run.budget == np.inf else np.inf
        return self._spent == 0 or (self.is_gaining and self._spent < limit)

    def best(self, ready: Sequence[int]) -> int:
        """Whose turn it is. A proposer's clock runs by its calls over its share."""
        index = min(ready, key=self._clocks.__getitem__)
        self._clocks = np.maximum(self._clocks - self._clocks[index], 0)
        return index

    def _known(self) -> Floats:
        self._run.collect()
        return np.concatenate([self._run.archive.nodes.fun, self._run.archive.sample_fun])

    def _least_violation(self) -> float:
        return float(self._run.archive.miss_violation.min(initial=np.finfo(float).max))

    def _gain(self, before: Floats, after: Floats) -> float:
        """How far the old points are now dominated, plus the area of what is new beside them.

        Samples that only fill in between the nodes are no gain, since predictions would too.
        """
        run, archive = self._run, self._run.archive
        old, new = run.frame.scaled(before), run.frame.scaled(after)
        judged = old[:: 1 + len(old) // _JUDGED].copy()
        gain = (lead(judged, old) - lead(judged, new) - run.margin).clip(0, _LARGEST_GAIN).mean()
        ahead, fresh = np.zeros(len(after)), ~np.isin(after.sum(axis=1), before.sum(axis=1))
        ahead[fresh] = archive.sample_lead(after[fresh], before)
        rows = (ahead > archive.spacing / 2).nonzero()[0]
        filling = rows >= len(archive.nodes.x)
        if filling.any() and len(archive.nodes.x):
            filling[filling] = ~self._shape.novel(after[rows[filling]])
        return float(gain + (ahead[rows[~filling]].clip(max=_LARGEST_GAIN) ** 2).sum())

    def spend(self, index: int, step: Callable[[], None]) -> None:
        """Let a proposer take a step, and enter what came of it."""
        run = self._run
        calls, before, violation = run.calls, self._known(), self._least_violation()
        step()
        after, spent = self._known(), max(run.calls - calls, _LEAST_COST)
        if len(before):
            gain = self._gain(before, after)
        else:  # the gain is to come nearer to a feasible point
            gain = _LARGEST_GAIN * (1 if len(after) else 1 - self._least_violation() / violation)
        kept = np.exp(-spent / self._window)
        self._calls, self._gains = kept * self._calls, kept * self._gains
        self._calls[index] += spent
        self._gains[index] += gain
        rates = self._gains / (self._calls + 1)
        rates += _NOTABLE / self._window * self._rights
        earned = rates[index] / rates.sum()
        self._clocks[index] += spent / (_EARNED * earned + (1 - _EARNED) * self._rights[index])
        self._spent, self._progress = self._spent + spent, self._progress + gain
        if self._progress > _PROGRESS:
            self._progress, self._last_gain = 0.0, self._spent
