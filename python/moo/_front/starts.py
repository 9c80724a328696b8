"""The proposer of fresh starts: the first descent, and the search for other pieces of the front."""

from collections.abc import Iterable

import numpy as np

from .._core.bindings.points import farthest_first
from .._results.status import Status
from .._solvers.start import Sampler
from .._types import Floats, Mask
from .archive import SAME_FRONT, STARVED, Points
from .refinement import Refinement
from .run import ROUGH_TOL, Run

_FIRST_SAMPLES = 8  # enough to tell the objectives' sizes, and to start from a fair point
_FIRST_STARTS = (
    32  # that may fail to reach a feasible point, before the problem counts as having none
)
_SHARE_OF_STARTS = 0.4  # of a budget, for one round of them
_GLANCE_TOL = 3e-2  # a point that is this critical shows which basin it is in
_QUIET_ROUNDS = 4  # in a row must find nothing new, once there are signs of other pieces
# Starts that have taken fewer steps and calls in all get another round without such signs.
_CHEAP_STEPS, _CHEAP_CALLS = 25, 300
_MAX_ROUNDS = 40  # beyond which the global proposers are the better buy
_SCREENED = (12, 64)  # the least and most samples of a round. Between, half the number of points
_SCREENED_DIMENSIONS = 6  # in more, samples of the whole box are too sparse to find a basin
_MOVING = 1e-2  # a variable moves if it changes by this share of its unit
# How far beyond an end of the Pareto set starts lie, in its lengths: a near and a far one at first,
# unless few points are wanted, and then anywhere in a range.
_BEYOND = (0.3, 0.9)
_BEYOND_RANGE = (0.1, 1.5)
_FEW_POINTS = 30
_CROSSINGS = 3  # starts a round from infeasible points, beside about five others
_WELL_AHEAD = 0.1  # in ranges: from nearer, a solve would only come back to the known front
_NEAR_FRONT = (-3, 4)  # in ranges: farther points are no more worth a start for that


class Region:
    """Where starts are drawn: the bounds or, where there are none, around the given points."""

    def __init__(
        self, box: tuple[Floats, Floats], given: Floats | None, rng: np.random.Generator
    ) -> None:
        self.low, self.high = box
        self.given = np.empty((0, len(self.low))) if given is None else given.clip(*box)
        self._sampler = Sampler(len(self.low), rng)
        self._first = self._sampler.draw(_FIRST_SAMPLES)

    def _within(self, shares: Floats) -> Floats:
        return self.low + (self.high - self.low) * shares

    def first_point(self) -> Floats:
        return np.asarray(self.given[0] if len(self.given) else self._within(self._first[0]))

    def close(self, units: Floats) -> None:
        """Put limits in the place of missing bounds."""
        margin = np.maximum(units, abs(self.given).max(axis=0))
        self.low = np.where(np.isfinite(self.low), self.low, self.given.min(axis=0) - margin)
        self.high = np.where(np.isfinite(self.high), self.high, self.given.max(axis=0) + margin)

    def first_samples(self) -> Floats:
        return np.concatenate([self.given, self._within(self._first)])

    def draw(self, count: int) -> Floats:
        return self._within(self._sampler.draw(count))


class Starts:
    """`basins` holds where its descents ended, dominated or not."""

    def __init__(
        self, run: Run, refinement: Refinement, region: Region, n_starts: int | None
    ) -> None:
        self._run, self._refinement, self._region = run, refinement, region
        self._wanted = n_starts
        self._used = self._quiet = self._rounds = self._steps = self._mark = 0
        self._crossed = np.empty((0, run.model.m))
        self.basins = self._spare = np.empty((0, run.model.n))

    def _first_starts(self) -> Floats:
        """The given points and a few samples, best first. Their values give the first scales."""
        run, region = self._run, self._region
        if not np.isfinite(region.high - region.low).all():
            region.close(run.units(region.given[0]))
        x, fun, violation = run.evaluate(region.first_samples())
        if len(finite := fun[~np.isnan(violation)]):
            middle = np.sort(finite, axis=0)[len(finite) // 2]
            spread = np.sort(abs(finite - middle), axis=0)[len(finite) // 2]
            spread = np.where(spread > 0, spread, abs(finite).max(axis=0))
            run.frame.scale = run.frame.spread = np.where(spread > 0, spread, 1.0)
            run.frame.origin = finite.min(axis=0)
        ranks = fun.argsort(axis=0, kind="stable").argsort(axis=0).sum(axis=1)
        sampled = np.arange(len(x)) >= len(region.given)
        return x[np.lexsort((ranks, violation.clip(0), sampled, np.isnan(violation)))]

    def begin(self) -> None:
        """Descend from the best of the first points."""
        self._spare = self._first_starts()
        self._seek_node(1)

    def _seek_node(self, count: int) -> None:
        run, archive = self._run, self._run.archive
        starts = np.concatenate([self._spare, self._region.draw(max(count - len(self._spare), 0))])
        self._spare, self._used = starts[count:], self._used + count
        archive.add(run.solve(starts[:count], None, None, rough=ROUGH_TOL, share=_SHARE_OF_STARTS))
        run.evidence += not len(archive.nodes.x)

    def is_ready(self) -> bool:
        run = self._run
        if not len(run.archive.nodes.x):
            return run.searches and self._used < _FIRST_STARTS
        if self._wanted is not None:
            return self._used < self._wanted
        # Curved constraints are the commonest cause of local fronts.
        effort = 2 if len(run.model.functions) > 1 else 1
        cheap = self._steps < min(_CHEAP_STEPS, _CHEAP_CALLS / run.step_cost) * effort**2
        quiet = _QUIET_ROUNDS if run.evidence else 1 + effort * cheap
        return run.searches and self._quiet < quiet and self._rounds < _MAX_ROUNDS

    def _screen(self) -> None:
        """Evaluate nodes with one variable redrawn, since descents from afar can all be funnelled
        to one piece. In few variables, evaluate samples of the whole box too."""
        run, region, x = self._run, self._region, self._run.archive.nodes.x
        count, rng = min(max(run.n_points // 2, _SCREENED[0]), _SCREENED[1]), run.rng
        samples = x[rng.integers(len(x), size=count)]
        # The variables that change along the front are the likeliest to lead to another piece.
        moving = np.ptp(x, axis=0) > _MOVING * run.archive.units
        odds = (moving / max(moving.sum(), 1) + 0.5 / len(moving)).cumsum()
        chosen = odds.searchsorted(odds[-1] * rng.random(count))
        widths = region.high[chosen] - region.low[chosen]
        samples[np.arange(count), chosen] = region.low[chosen] + widths * rng.random(count)
        if run.model.n <= _SCREENED_DIMENSIONS:
            samples = np.concatenate([samples, region.draw(count)])
        run.evaluate(samples)

    def _descents(self) -> tuple[Floats, Points, Floats]:
        """Starts, the node that each has to match, and its direction.

        Pieces of a front tend to lie in line with each other, so some starts lie beyond an end, or
        beside it if the bounds leave no room, and minimise that end's objective.
        """
        run, m, nodes = self._run, self._run.model.m, self._run.archive.nodes
        objectives = (self._rounds + np.arange(min(m, 2))) % m
        best, worst = nodes.fun.argmin(axis=0)[objectives], nodes.fun.argmax(axis=0)[objectives]
        ends, single = nodes.x[best], np.where(np.eye(m)[objectives], 1.0, np.inf)
        across = 2 if run.evidence or self._rounds else 1
        rivals = [run.rng.integers(len(nodes.x), size=across), *[best] * (across - 1)]
        directions = [np.ones((across, m)), *[single] * (across - 1)]
        starts = [self._region.draw(sum(map(len, rivals)))]
        self._used += len(starts[0])
        lengths: Iterable[float] = _BEYOND[run.n_points < _FEW_POINTS :]
        if self._rounds:
            lengths = run.rng.uniform(*_BEYOND_RANGE, min(run.evidence, 1))
        for index, length in enumerate(lengths):
            beyond = ends + length * (ends - nodes.x[worst])
            beyond = beyond.clip(run.model.lower, run.model.upper)
            moved = (abs(beyond - ends) > _MOVING * run.archive.units).any(axis=1)
            kept = moved | (index == 0)
            starts.append(np.where(moved[:, None], beyond, run.nudged(ends))[kept])
            rivals.append(best[kept])
            directions.append(single[kept])
        return (
            np.concatenate(starts),
            nodes.take(np.concatenate(rivals)),
            np.concatenate(directions),
        )

    def _cross_infeasible_regions(self) -> None:
        """Solve from points that would be well ahead of the front, and are nearly feasible. They
        lie beside feasible regions that no descent from within another can reach."""
        run, archive = self._run, self._run.archive
        (x, fun, violation), self._mark = run.evaluated(self._mark), run.evaluator.mark
        rows = (violation > 0).nonzero()[0]
        rows = rows[archive.sample_lead(fun[rows], archive.nodes.fun) > _WELL_AHEAD]
        rows = rows[violation[rows].argsort(kind="stable")[: max(len(rows) // 2, _CROSSINGS)]]
        images = run.frame.scaled(fun[rows])
        known = np.concatenate([archive.images, run.frame.scaled(self._crossed)])
        chosen = farthest_first(images.clip(*_NEAR_FRONT), known, _CROSSINGS, _WELL_AHEAD)
        if len(chosen):
            self._crossed = np.concatenate([self._crossed, fun[rows[chosen]]])
            found = run.solve(
                x[rows[chosen]], images[chosen], None, rough=_GLANCE_TOL, share=_SHARE_OF_STARTS
            )
            archive.add_samples(found.x, found.fun, found.feasible)

    def _is_behind(self, found: Points, targets: Floats, directions: Floats) -> Mask:
        lags = np.where(np.isinf(directions), 0, self._run.frame.scaled(found.fun) - targets)
        ended = found.feasible & (found.status != STARVED)
        return np.asarray(ended & (lags.max(axis=1) > SAME_FRONT + self._run.margin))

    def step(self) -> None:
        run = self._run
        if not len(run.archive.nodes.x):
            return self._seek_node(2)
        screens = run.searches and (run.evidence or not self._rounds)
        if screens and not run.model.rows.equality.any():
            self._screen()
        if len(run.model.functions) > 1:
            self._cross_infeasible_regions()
        starts, rivals, directions = self._descents()
        self._rounds += 1
        targets, memory = run.frame.scaled(rivals.fun), rivals.memory
        # Those that end behind their node go on, to show that it was not for stopping early.
        for rough in (_GLANCE_TOL, ROUGH_TOL / 10):
            found = run.solve(
                starts, targets, memory, directions=directions, rough=rough, share=_SHARE_OF_STARTS
            )
            run.evidence += int((found.status == Status.INFEASIBLE).sum())
            self._steps += int(found.nit.sum()) + len(found.x)
            self.basins = np.concatenate([self.basins, found.x[found.feasible]])
            run.archive.add_samples(found.x, found.fun, found.feasible)
            count = len(found.x)
            rows = self._is_behind(found, targets[:count], directions[:count]).nonzero()[0]
            if not len(rows):
                break
            starts, memory = found.x[rows], found.memory[rows]
            targets, directions = targets[rows], directions[rows]
        news = len(self._refinement.novel_samples()) > 0
        run.evidence += len(rows) + news
        self._quiet = 0 if news else self._quiet + 1
