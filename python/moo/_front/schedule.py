"""The loop that decides which proposer gets the next calls.

A model that shows no sign of local fronts goes through them once: a descent, the ends, a survey,
predicted points, a few more starts, and the placing of the result. At the first sign, the global
proposers join in, and the calls go to whichever has lately gained most for them.
"""

from collections.abc import Callable
from contextlib import suppress
from typing import Protocol

from .archive import Points
from .curve import Curve
from .evolution import Evolution, Recombination
from .ledger import Ledger
from .lines import Lines
from .refinement import Refinement
from .run import Exhausted, Run
from .starts import Region, Starts
from .surface import Surface

# Solves may fail for no reason that a wider search would mend. With curved constraints, though,
# the likely reason is a feasible set in several parts.
_CHANCE_STALLS = 2
# Rounds of mending that the placing may need. A smooth front takes a few for each gap or change of
# branch. One that takes more is no curve or surface that solves could follow.
_MAX_ROUNDS = 150
_MAX_STALLS = 3  # for each point of the result, likewise
# Of refinement, starts, evolution, recombination and lines. The population gains nothing until it
# has caught up with the archive, and so has to be given most.
_RIGHTS = (0.15, 0.05, 0.35, 0.2, 0.25)
_FEASIBLE_TOL = 0.1  # a criticality that any predicted point has, so that it is only made feasible


class Proposer(Protocol):
    def is_ready(self) -> bool: ...
    def step(self) -> None: ...


class Schedule:
    """`result` is the placed points, once all are. `finished` says that nothing cut it short."""

    def __init__(self, run: Run, region: Region, n_starts: int | None) -> None:
        self.run, self.shape = run, Curve(run) if run.model.m == 2 else Surface(run)
        self._refinement = Refinement(run, self.shape)
        self.ends = self._refinement.ends
        self._starts = Starts(run, self._refinement, region, n_starts)
        evolution = Evolution(run, region)
        self._recombination = Recombination(run, region, self._starts, evolution)
        self._lines = Lines(run, region, self.shape)
        self._proposers: list[Proposer] = [
            self._refinement,
            self._starts,
            evolution,
            self._recombination,
            self._lines,
        ]
        self.ledger = Ledger(run, self.shape, _RIGHTS)
        self._predicted = self._placing = self.finished = False
        self._rounds = 0
        self.result: Points | None = None

    def _is_searching(self) -> bool:
        run = self.run
        stalls = run.stalls.total() + run.cuts
        chance = 0 if len(run.model.functions) > 1 else _CHANCE_STALLS
        rugged = run.evidence > 0 or self.shape.is_broken or stalls > chance
        # An objective that seems constant on the front may only be flat where the solves have been.
        rugged |= self._predicted and run.model.m > 1 and bool(run.frame.flat.any())
        return rugged and run.searches and self.ledger.is_open

    def _predict(self) -> None:
        """One call a point makes a whole front, should the run be stopped."""
        self._predicted = True
        if self.run.searches and len(x := self.shape.predictions()):
            self.run.evaluate(x)

    def _step(self) -> bool:
        """Give one proposer its turn. False if none has anything left to do."""
        run, refinement = self.run, self._refinement
        searching = self._is_searching()
        run.competing = searching or self._lines.is_sweeping
        if run.competing:
            entrants = self._proposers if searching else [self._lines]
            ready = [self._proposers.index(entrant) for entrant in entrants if entrant.is_ready()]
            index = self.ledger.best(ready)
            self.ledger.spend(index, self._proposers[index].step)
            return True
        if not len(run.archive.nodes.x) and self._starts.is_ready():
            self._starts.step()
            return True
        self._rounds += 1
        hopeless = run.stalls.total() > _MAX_STALLS * max(run.n_points, 30)
        if self._rounds > _MAX_ROUNDS or hopeless or not len(run.archive.nodes.x):
            return False
        if refinement.is_surveying():
            refinement.survey()
        elif not self._predicted:
            self._predict()
            self.ends.make_exact(final=False)
        elif not self._placing and self._starts.is_ready():
            if not self._promote():
                self._rounds -= 1
                self._starts.step()
        elif not self._placing:
            self.ends.make_exact(final=True)
            self._placing = not self._promote()
        elif (result := self.shape.result()) is None:
            self.shape.place()
        elif not self._promote():
            self.result = result
            return False
        return True

    def _promote(self) -> bool:
        if len(rows := self._refinement.novel_samples()):
            self._refinement.promote(rows)
        return len(rows) > 0

    def _spend_reserve(self) -> None:
        """Predict the points that could not be placed, and vary the archive with what is left."""
        run, archive = self.run, self.run.archive
        run.unplaced, run.competing = 0, True
        if len(archive.nodes.x) and len(x := self.shape.predictions()):
            x, fun, violation = run.evaluate(x[run.rng.permutation(len(x))])
            if (rows := violation > 0).any():
                images = run.frame.scaled(fun[rows])
                memory = archive.nodes.memory[archive.nearest(images)]
                archive.add(run.solve(x[rows], images, memory, rough=_FEASIBLE_TOL))
        calls = -1
        while run.searches and calls < run.calls:
            calls = run.calls
            run.collect()
            self._recombination.step()

    def build(self, report: Callable[[], object]) -> None:
        """`report` is called between the steps, and may stop the evaluator."""
        run = self.run
        try:
            self._starts.begin()
            while not (run.is_over or self.finished):
                report()
                self.finished = not (run.is_over or self._step())
        except Exhausted:
            with suppress(Exhausted):
                self._spend_reserve()
