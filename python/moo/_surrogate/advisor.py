"""The next calls, from those so far: where the models expect the hypervolume to gain most."""

import numpy as np

from .._types import Floats
from .domain import Domain
from .frame import Caution, frame_for
from .outputs import Outputs, Seen
from .turn import Turn

_HOPES = (0.3, 0.0, 1.0, 0.0)  # deviations, by which the turns are optimistic in rotation
_LEAST_OPENING = 6  # calls, or one for two variables: a plane need not be fixed yet
_TURN = (4, 20)  # a turn chooses at most so many calls, or one for each so many that have been made


class Advisor:
    """All that it remembers follows from the calls, and only saves time."""

    def __init__(self, domain: Domain) -> None:
        self._domain, self._outputs, self._caution = domain, Outputs(domain.random), Caution()
        self._opening = max(_LEAST_OPENING, domain.n // 2 + 2)
        self._turn, self._kept = 0, np.empty((0, domain.n))
        self._sizes: list[Floats] = []

    def calls_to_open(self, seen: Seen) -> int:
        """Those that are still to be made before anything is modelled."""
        return max(self._opening - len(seen.x), 0)

    def _choose(self, taken: Floats, pending: Floats, count: int) -> Floats:
        self._turn += 1
        fun, hope = self._outputs.fun, _HOPES[self._turn % len(_HOPES)]
        frame = frame_for(self._turn, fun[self._outputs.best], fun[: self._opening], fun)
        turn = Turn(self._domain, self._outputs, frame, hope, self._caution.rate, taken, pending)
        chosen, self._kept = turn.choose(
            self._kept, min(count, max(_TURN[0], len(fun) // _TURN[1]))
        )
        for x, expected, square in zip(chosen.x, chosen.fun, chosen.square, strict=True):
            self._caution.promise(x, expected, frame, square)
        return chosen.x

    def suggest(self, seen: Seen, count: int, pending: Floats) -> Floats:
        """So many x, or fewer if no more are new. The `pending` ones have no results yet."""
        domain, known, chosen = self._domain, self._domain.unit(seen.x), pending
        if modelled := len(seen.worked()) > 1 and domain.n > 0 and not self.calls_to_open(seen):
            self._sizes = self._sizes or seen.sizes()
            seen = seen.tamed(self._sizes)
            modelled = len(worked := seen.worked()) > 1
        if modelled:
            self._caution.review(seen.x[worked], seen.fun[worked])
            self._outputs.update(known, seen)
        while (wanted := len(pending) + count - len(chosen)) > 0:
            waiting = domain.unit(chosen)
            taken = np.vstack([known, waiting])
            more = self._choose(taken, waiting, wanted) if modelled else chosen[:0]
            if not len(more):
                more = domain.farthest(taken, max(self._opening, len(taken) + wanted))
            if not len(more):
                break
            chosen = np.vstack([chosen, more])
        return chosen[len(pending) :]
