"""The proposers that work on the front as it is known: its ends, and samples that are ahead."""

import numpy as np

from .._core.bindings.fronts import lead
from .._core.bindings.points import farthest_first
from .._results.status import Status
from .._types import Integers, Mask
from .archive import SAME_FRONT, Points
from .curve import Curve
from .run import NUDGE, ROUGH_TOL, Polish, Run
from .surface import Surface

_SHARE_OF_ENDS = 0.6  # of a budget, so that some is left for the points between them
_FAIR_TRADE = 0.2  # a node that gains less for each unit that it loses is a doubtful end
_PROMOTED = 4  # samples a round. Once they are nodes, the survey accounts for most of the others
_APART = 0.25  # in ranges, between those


class Ends:
    """Minimises each objective from the node that is best in it, whenever that is a new one."""

    def __init__(self, run: Run) -> None:
        self._run, self._gauged, self.unbounded = run, False, ""
        self._least = np.full(run.model.m, np.inf)
        self._reached = self._least.copy()  # by solves that did not fail
        self._final = False
        self._rough = run.searches  # whatever the budget, so that a larger one repeats these calls

    def pending(self) -> Integers:
        run = self._run
        least = run.archive.nodes.fun.min(axis=0)
        return np.flatnonzero(least + run.margin * run.frame.lengths(least) < self._least)

    @property
    def failed(self) -> Mask:
        """The objectives that may fall further, since no solve has come to rest at their least."""
        least = self._run.archive.nodes.fun.min(axis=0)
        slack = (SAME_FRONT + self._run.margin) * self._run.frame.lengths(least)
        return np.asarray(least + slack < self._reached)

    def make_exact(self, final: bool) -> None:
        """From now on solve to the full tolerance and, if `final`, take all the steps it needs."""
        if self._rough or final > self._final:
            self._rough, self._final = False, final
            if final and self._run.evidence:
                self._challenge()
            best = self._best(np.arange(len(self._least)))
            dropped = self._reached < best.fun.diagonal()
            self._least[self.failed | dropped | ~best.placed] = np.inf

    def _challenge(self) -> None:
        """An end may be left over from a worse branch. Minimise from a node near it too."""
        run, nodes = self._run, self._run.archive.nodes
        near = run.frame.tilted(nodes.fun, _FAIR_TRADE).argmin(axis=0)
        objectives = (near != nodes.fun.argmin(axis=0)).nonzero()[0]
        if len(objectives):
            alone = np.eye(run.model.m, dtype=bool)[objectives]
            found = self._minimize(nodes.take(near[objectives]), alone)
            run.archive.add(found.take(found.certified))

    def _minimize(self, origins: Points, included: Mask, nudged: bool = False) -> Points:
        """From each origin, decrease the objectives that its row includes, and then the others."""
        run, rough = self._run, self._rough or self._run.competing
        found = run.solve(
            run.nudged(origins.x) if nudged else origins.x,
            run.frame.scaled(origins.fun),
            origins.memory,
            directions=np.where(included, 1.0, np.inf),
            rough=ROUGH_TOL * rough,
            polish=Polish.THOROUGH,
            share=_SHARE_OF_ENDS,
            patient=self._final,
        )
        return found._replace(placed=found.certified | (self._final and not rough))

    def _best(self, objectives: Integers) -> Points:
        nodes = self._run.archive.nodes
        return nodes.take(nodes.fun[:, objectives].argmin(axis=0))

    def solve(self) -> None:
        run, archive, objectives = self._run, self._run.archive, self.pending()
        best, alone = self._best(objectives), np.eye(run.model.m, dtype=bool)[objectives]
        found = self._minimize(best, alone)
        for j in objectives[(found.status == Status.UNBOUNDED).nonzero()[0]]:
            self.unbounded += f"No minimum of fun[{j}] was found. "
        rows = (found.status <= 0).nonzero()[0]
        self._reached[objectives[rows]] = found.fun[rows, objectives[rows]]
        first, self._gauged = not self._gauged, True
        if first:
            archive.units = np.maximum(run.units(best.x[0]), np.finfo(float).tiny)
        try:
            if first:
                self._gauge(Points.join([found.take(found.feasible), best]))
        finally:
            archive.add(found)
        if first and run.frame.flat.any():  # an end may be only stationary
            archive.add(self._minimize(self._best(objectives), alone, nudged=True))
        self._least[objectives] = archive.nodes.fun[:, objectives].min(axis=0)

    def _gauge(self, found: Points) -> None:
        """Measure the objectives near the front. The first samples may have been far off."""
        frame, ends = self._run.frame, found.take(found.fun.argmin(axis=0))
        fun = self._run.evaluate(self._run.nudged(ends.x))[1]
        changes = np.fmax.reduce(abs(fun - ends.fun[: len(fun)]), axis=0, initial=0)
        local = changes / NUDGE**2 + np.ptp(ends.fun, axis=0)
        frame.spread = np.where(local > 0, np.minimum(local, frame.spread), frame.spread)
        frame.fit(ends.fun)


class Refinement:
    """Finds the ends, surveys the front between them, and descends from samples that are ahead."""

    def __init__(self, run: Run, shape: Curve | Surface) -> None:
        self._run, self._shape, self.ends = run, shape, Ends(run)
        self._judged: tuple[object, object, Integers] = (None, None, np.empty(0, np.intp))

    def is_surveying(self) -> bool:
        if not len(self._run.archive.nodes.x):
            return False
        return len(self.ends.pending()) > 0 or self._shape.needs_survey()

    def survey(self) -> None:
        if len(self.ends.pending()):
            self.ends.solve()
        else:
            self._shape.survey()

    def novel_samples(self) -> Integers:
        """The samples that the nodes neither dominate nor account for."""
        archive = self._run.archive
        self._run.collect()
        if self._judged[0] is not archive.sample_fun or self._judged[1] is not archive.nodes:
            rows = (archive.sample_lead(archive.sample_fun, archive.nodes.fun) > 0).nonzero()[0]
            if len(rows) and len(archive.nodes.x):
                rows = rows[self._shape.novel(archive.sample_fun[rows])]
            self._judged = archive.sample_fun, archive.nodes, rows
        return self._judged[2]

    def promote(self, rows: Integers) -> None:
        """Make nodes of the best of these samples."""
        run, archive = self._run, self._run.archive
        images = run.frame.scaled(archive.sample_fun[rows])
        best = int(lead(images, archive.images).argmax())
        chosen = np.append(best, farthest_first(images, images[[best]], _PROMOTED - 1, _APART))
        rows, images = rows[chosen], images[chosen]
        memory = archive.nodes.memory[archive.nearest(images)] if len(archive.images) else None
        found = run.solve(archive.sample_x[rows], images, memory, rough=ROUGH_TOL)
        archive.drop_samples(rows[: len(found.x)])
        self._shape.absorb(found)

    def is_ready(self) -> bool:
        return self.is_surveying() or len(self.novel_samples()) > 0

    def step(self) -> None:
        """A survey of a local front is wasted, but so is a descent from each of many samples."""
        rows = self.novel_samples()
        if len(rows) and (not self.is_surveying() or self._run.rng.random() < 0.5):
            self.promote(rows)
        else:
            self.survey()
