"""One choice of a few calls: candidates evolve on the models, and the best are taken."""

from typing import NamedTuple

import numpy as np
from scipy.spatial.distance import cdist
from scipy.special import ndtr

from .._types import Floats, Integers
from .cube import APART
from .domain import Domain
from .frame import Frame
from .gain import Gain
from .outputs import Outputs

_BROOD = 72  # candidates a round, for which a call of NumPy's costs about as much as its work
_ELITES = (10, 4)  # the parents of the later rounds, for each call
_FINALISTS = 36  # for each call
_RAYS = (384, 1536)  # for the evolution and for the finalists: a few, and ten, for each gap
_KEPT = (30, 4)  # candidates for the next turn, and the step between their ranks, for variety


class Candidates(NamedTuple):
    x: Floats
    unit: Floats
    fun: Floats  # as predicted
    image: Floats  # as hoped for
    square: Floats  # of the distance from the front's points
    chance: Floats  # that it is new, works and is feasible
    score: Floats

    def rows(self, rows: Integers | list[int]) -> "Candidates":
        return Candidates(*(part[rows] for part in self))

    def best(self, count: int) -> "Candidates":
        return self.rows(np.argsort(-self.score)[:count])


class Turn:
    """It is optimistic by `hope` deviations, and believes the predictions at the `pending` points.

    Those, and all that are `taken`, are in the unit cube.
    """

    def __init__(
        self,
        domain: Domain,
        outputs: Outputs,
        frame: Frame,
        hope: float,
        caution: float,
        taken: Floats,
        pending: Floats,
    ) -> None:
        self._domain, self._outputs, self._frame, self._hope = domain, outputs, frame, hope
        self._markdown, self._taken = caution * frame.ranges, taken
        self._leaders = outputs.unit[outputs.best]
        self._front = frame.images(outputs.fun[outputs.best[: None if outputs.feasible else 0]])
        if len(pending):
            _, image, _, chance = self._foresee(pending)
            self._front = np.vstack([self._front, image[chance > 0.5]])
        self._gain = Gain(self._front, domain.random, _RAYS[0])

    def _foresee(self, unit: Floats) -> tuple[Floats, Floats, Floats, Floats]:
        (median, deviation), m = self._outputs.predict(unit, self._hope > 0), len(self._markdown)
        square = cdist(unit, self._leaders, "sqeuclidean").min(axis=1)
        hoped = median[:, :m] - self._hope * deviation[:, :m] + square[:, None] * self._markdown
        chance = self._outputs.chance_of_working(unit)
        sides, doubts = median[:, m:], deviation[:, m:]
        if sides.size:
            margins = np.divide(
                -sides, doubts, np.where(sides > 0, -np.inf, np.inf), where=doubts > 0
            )
            chance *= ndtr(margins).prod(axis=1)
        return median[:, :m], self._frame.images(hoped), square, chance

    def _judge(self, proposed: Floats) -> Candidates:
        """Until a call is feasible, the score is the chance of that."""
        unit = self._domain.unit(x := self._domain.placed(proposed))
        fun, image, square, chance = self._foresee(unit)
        chance *= cdist(unit, self._taken, "sqeuclidean").min(axis=1) > APART**2
        score = chance * self._gain(image) if self._outputs.feasible else chance
        return Candidates(x, unit, fun, image, square, chance, score)

    def _evolve(self, kept: Floats, count: int) -> Candidates:
        domain, parents = self._domain, np.vstack([self._leaders, kept])
        first = [domain.brood(parents, parents, 2 * _BROOD), kept, domain.afar(parents, _BROOD)]
        found = self._judge(np.vstack(first))
        for size in _ELITES if len(found.x) else ():
            elite = found.best(count * size).unit
            more = self._judge(domain.brood(elite, np.vstack([elite, self._leaders]), _BROOD))
            found = Candidates(*map(np.concatenate, zip(found, more, strict=True)))
        return found

    def _take(self, finalists: Candidates, count: int) -> list[int]:
        """Each believes the predictions of those before it."""
        gain = Gain(self._front, self._domain.random, _RAYS[1])
        shares, chance, rows = gain.shares(finalists.image), finalists.chance.copy(), []
        for _ in range(count if self._outputs.feasible else 1):
            scores = chance * gain.of_shares(shares) if self._outputs.feasible else chance
            if not scores.any():
                break
            rows.append(int(scores.argmax()))
            gain.add_shares(shares[rows[-1]])
            chance[cdist(finalists.unit, finalists.unit[rows[-1:]])[:, 0] <= APART] = 0
        return rows

    def choose(self, kept: Floats, count: int) -> tuple[Candidates, Floats]:
        """Up to `count` calls, and the candidates to keep. If none promises a gain, it is the
        loneliest that is likely to be feasible."""
        found = self._evolve(kept, count)
        finalists, kept = found.best(_FINALISTS * count), found.best(_KEPT[0] * _KEPT[1]).unit
        if rows := self._take(finalists, count):
            return finalists.rows(rows), kept[:: _KEPT[1]]
        gaps = cdist(found.unit, self._taken).min(axis=1) * (found.chance + APART)
        return found._replace(score=gaps).best(int(gaps.any())), kept[:: _KEPT[1]]
