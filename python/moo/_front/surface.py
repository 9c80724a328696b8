"""Any number of objectives but two: the front as a cloud of nodes, from coarse to fine.

From each new node, solves are aimed one spacing away along its tangent plane. They pass over
ridges, and stop at the edges of the front. When the cloud stops growing the spacing is reduced.
The points of the result are spread over the cloud by Lloyd's iteration.
"""

import numpy as np

from .._core.bindings.fronts import blend, lead
from .._core.bindings.points import farthest_first
from .._results.indicators import nearest
from .._types import Floats, Integers, Mask
from .archive import Points
from .run import Polish, Run
from .spread import centres, extremes, neighbours, one_a_cell, thin_out

_SURVEY_TOL = 1e-2  # looser than a curve's, since no fit on a surface is accurate enough to gain
_FIRST_SPACING = 0.6  # in ranges: the first nodes reach across the front in two rounds
_REFINEMENT = (0.5, 0.85)  # the most and least by which one level reduces the spacing
_FINEST = 1e-3  # of the spacing that the result would have on a curve: the front is a few points
_COARSE_NODES = 6  # for each objective: enough to tell whether a start has found something new
_FINE_NODES = 1.0  # for each point of the result: enough to know the edges to half a spacing
_ENOUGH, _TOO_MANY = 0.8, 1.5  # of the nodes that are wanted
_SURVEY_ERROR = 3e-3  # in ranges: the most by which that leaves a node behind
_NO_WEIGHT = 1e-30  # stands in for a missing one, so that every node has a normal
_SLANT = 0.15  # the least part of each objective in a direction across the front
_CLOUD = 24  # points for each point of the result, in Lloyd's iteration
_PLACINGS = 6  # rounds, in which nodes fill in for the targets that were missed
_OTHER_SHEET = 0.3  # of a variable's range: a move this much beyond the objectives' is a jump
_SAME = 1e-5  # in ranges: points of the result are further apart
# In spacings:
_DISTINCT = 0.45  # nodes nearer than this count as one
_TAKEN = 0.7  # a target this near to a node or an earlier target is dropped, and a solve has met it
_UNKNOWN = 1.2  # a sample this far from every node is on a part that the survey has not reached
_CELL = 0.25  # the cloud is thinned to one point in such a cell, or it would be sparse at the edges
_ADJACENT = 2.2  # between nodes this near, the front is taken to have no hole
# The local fit is a kernel regression. These weights of its constant, linear and quadratic terms
# make it meet the first two exactly, and the third as far as the neighbours can show it.
_KERNEL = (1e6, 1e3, 10)
_RIDGE = 0.05
_JUMP = 4  # a neighbour whose squared distance in x is this many times the median counts for little


class Surface:
    is_broken = False

    def __init__(self, run: Run) -> None:
        self._run, self._archive, self._m = run, run.archive, run.model.m
        self._wanted = _COARSE_NODES * self._m
        self._spacing, self._version, self._lacks_corners = _FIRST_SPACING, -1, self._m > 1
        self._placings, self._size_when_placed = 0, 1.0
        self._grown = self._tried = self._targets = np.empty((0, self._m))
        self._winners = self._archive.nodes

    def absorb(self, found: Points) -> None:
        """Add nodes. One that beats another is on a better sheet, which may run on below more."""
        run, found = self._run, found.take(found.feasible)
        images = run.frame.scaled(found.fun)
        winners = self._archive.beat_a_node(images, run.margin, _SURVEY_ERROR)
        if winners.any():
            run.evidence += 1
            self._winners = Points.join([self._winners, found.take(winners)])
            self._grown, self._tried = (
                fun[lead(run.frame.scaled(fun), images[winners]) > 0]
                for fun in (self._grown, self._tried)
            )
        self._archive.add(found)

    def _challenge(self) -> None:
        """Solve for the nodes round the winners again, each from the nearest winner."""
        run, archive, winners = self._run, self._archive, self._winners
        self._winners, images = winners.take(slice(0)), run.frame.scaled(winners.fun)
        distances, rows = neighbours(images, archive.images, 2 * self._m)
        rows = np.unique(rows[distances <= _ADJACENT * self._spacing])
        distances, sources = nearest(archive.images[rows], images)
        rows, winners = rows[distances > _SAME], winners.take(sources[distances > _SAME])
        if len(rows):
            found = run.solve(
                winners.x, archive.images[rows], winners.memory, rough=_SURVEY_TOL,
                polish=Polish.SEPARATE,
            )  # fmt: skip
            images = run.frame.scaled(found.fun)
            self.absorb(found.take(archive.beat_a_node(images, run.margin, _SURVEY_ERROR)))

    def _distinct(self, taken: Floats) -> Integers:
        images = self._archive.images
        return farthest_first(images, taken, len(images), _DISTINCT * self._spacing)

    def _normals(self, rows: Integers) -> Floats:
        nodes = self._archive.nodes
        return self._run.frame.normals(nodes.fun[rows], np.fmax(nodes.weights[rows], _NO_WEIGHT))

    def _free_places(self, limit: int) -> Floats:
        """Targets one spacing from the nodes that have not been grown from, which then have."""
        frame, m, images, spacing = self._run.frame, self._m, self._archive.images, self._spacing
        parents = self._distinct(frame.scaled(self._grown))
        self._grown = np.concatenate([self._grown, self._archive.nodes.fun[parents]])
        # Each parent gets the corners of a random cross, pressed into its tangent plane.
        normals = self._normals(parents)[:, None]
        rays = np.linalg.qr(self._run.rng.normal(size=(len(parents), m, m)))[0]
        rays -= (rays * normals).sum(axis=2, keepdims=True) * normals
        rays *= spacing / np.maximum(np.linalg.norm(rays, axis=2, keepdims=True), 1e-300)
        targets = (images[parents, None] + np.concatenate([rays, -rays], axis=1)).reshape(-1, m)
        # No objective can go below its minimum, but one just below it finds the edge.
        targets = np.maximum(targets, -spacing / 10)
        taken = np.concatenate([images, frame.scaled(self._tried)])
        return np.asarray(targets[farthest_first(targets, taken, limit, _TAKEN * spacing)])

    def needs_survey(self) -> bool:
        run = self._run
        if self._lacks_corners or len(self._winners.x):
            return True
        while self._m > 1 and self._version != self._archive.version and not len(self._targets):
            count = len(self._distinct(self._targets))
            if count >= _TOO_MANY * self._wanted:  # the front is larger than was thought
                self._spacing /= _REFINEMENT[1]
                continue
            targets = self._free_places(int(_TOO_MANY * self._wanted) - count)
            self._targets, self._version = run.frame.unscaled(targets), self._archive.version
            coarse = count < _ENOUGH * self._wanted and self._spacing > _FINEST / run.n_points
            if coarse and not (len(targets) or run.frame.flat.all()):
                ratio = (count / self._wanted) ** (1 / (self._m - 1))
                self._spacing *= min(max(ratio, _REFINEMENT[0]), _REFINEMENT[1])
                self._grown, self._tried, self._version = self._targets, self._targets, -1
        return len(self._targets) > 0

    def _predict(self, targets: Floats) -> tuple[Floats, Integers, Floats]:
        """x at these targets by a fit over the nearest node's tangent plane, and the nodes and
        shares that it is made of."""
        archive = self._archive
        rows = neighbours(targets, archive.images, 4 * self._m)[1]
        normals = self._normals(rows[:, 0])[:, None]
        offsets = (archive.images[rows] - targets[:, None]) / self._spacing
        offsets -= (offsets * normals).sum(axis=2, keepdims=True) * normals
        x = archive.nodes.guide / archive.units
        moves = np.column_stack([((x[others] - x[rows[:, 0]]) ** 2).sum(1) for others in rows.T])
        usual = np.sort(moves, axis=1)[:, [rows.shape[1] // 2]] + 1e-300
        costs = 1 + (offsets**2).sum(axis=2) + np.minimum(moves / usual / _JUMP, _KERNEL[1]) ** 2
        inner = offsets @ offsets.transpose(0, 2, 1)
        kernel = _KERNEL[0] + _KERNEL[1] * inner + _KERNEL[2] * inner**2
        kernel += _RIDGE * costs[:, None] ** 2 * np.eye(rows.shape[1])
        shares: Floats = np.linalg.solve(kernel, np.ones((*rows.shape, 1)))[..., 0].astype(float)
        shares /= shares.sum(axis=1, keepdims=True)
        return blend(archive.nodes.guide, rows, shares), rows, shares

    def _aim(self, targets: Floats, rough: float) -> Points:
        run, (x, rows, shares) = self._run, self._predict(targets)
        return run.solve(
            x,
            targets,
            run.recall(self._archive.nodes, rows, shares),
            directions=np.maximum(self._normals(rows[:, 0]), _SLANT),
            rough=rough,
            polish=Polish.SEPARATE if rough else Polish.THOROUGH,
        )

    def survey(self) -> None:
        if len(self._winners.x):
            return self._challenge()
        if self._lacks_corners:
            self._lacks_corners = False
            return self._archive.add(self._corners(_SURVEY_TOL))
        targets, self._targets = self._targets, self._targets[:0]
        self._tried, self._version = np.concatenate([self._tried, targets]), -1
        self._archive.add(self._aim(self._run.frame.scaled(targets), _SURVEY_TOL))

    def novel(self, fun: Floats) -> Mask:
        """Which of these points, that no node dominates, the cloud does not account for."""
        images = self._run.frame.scaled(fun)
        far = nearest(images, self._archive.images)[0] > _UNKNOWN * self._spacing
        return far | self._archive.beat_a_node(images, self._run.margin, _SURVEY_ERROR)

    def _spread(self) -> tuple[Integers, Floats]:
        """The nodes that are best in an objective, and targets for the other points."""
        images, count = self._archive.images, self._run.n_points
        fixed = extremes(images, self._archive.nodes.placed)[:count]
        ends = images[fixed]
        images = np.concatenate([ends, images[self._distinct(ends)]])
        # Points between adjacent nodes fill in the cloud at no cost.
        rng = self._run.rng
        distances, rows = neighbours(images, images, 3 * self._m)
        rows = np.where(distances <= _ADJACENT * self._spacing, rows, rows[:, :1])
        first = np.arange(_CLOUD * count) % len(rows)
        rows = rows[first[:, None], rng.integers(rows.shape[1], size=(len(first), min(self._m, 3)))]
        shares = rng.exponential(size=rows.shape) ** 2
        shares /= shares.sum(axis=1, keepdims=True)
        cloud = np.concatenate([images, np.einsum("ks,ksm->km", shares, images[rows])])
        cloud = cloud[one_a_cell(cloud, self._spacing * _CELL)]
        start = np.concatenate([ends, cloud[farthest_first(cloud, ends, count - len(ends), _SAME)]])
        return fixed, centres(cloud, start, len(ends))[len(ends) :]

    def predictions(self) -> Floats:
        """x for the points of the result, unless they have been placed."""
        if self._placings or not len(targets := self._spread()[1]):
            return self._archive.nodes.x[:0]
        return self._predict(targets)[0]

    def _extent(self) -> float:
        """A measure of the front's size that only new parts change much."""
        count = len(self._distinct(self._targets[:0]))
        return float(count * self._spacing ** (self._m - 1) * self._run.frame.scale.sum())

    def _chosen(self) -> Points:
        """The placed nodes, and the nodes that are farthest from them if they are too few."""
        images, count = self._archive.images, self._run.n_points
        rows = self._archive.nodes.placed.nonzero()[0]
        rows = rows[thin_out(images[rows], count, _SAME)] if len(rows) else rows
        others = farthest_first(images, images[rows], count - len(rows), _SAME)
        return self._archive.nodes.take(np.append(rows, others))

    def result(self) -> Points | None:
        if self._placings and not _ENOUGH < self._extent() / self._size_when_placed < 1 / _ENOUGH:
            self._placings = 0  # the front has changed too much for filling in
        if not self._placings:
            return None
        chosen = self._chosen()
        return chosen if chosen.placed.all() or self._placings > _PLACINGS else None

    def _place_targets(self) -> Points:
        fixed, targets = self._spread()
        nodes = self._archive.nodes
        nodes.placed[:] &= np.isin(np.arange(len(nodes.x)), fixed)
        if not len(targets):
            return nodes.take(fixed[:0])
        found = self._aim(targets, 0)
        # A target over a hole or beyond an edge gives way to a node that is far from the rest.
        misses = np.linalg.norm(self._run.frame.scaled(found.fun) - targets[: len(found.x)], axis=1)
        return found.take(found.certified & (misses <= _TAKEN * self._spacing))

    def _compare_sheets(self) -> None:
        """Solve again for each placed node beside another sheet, from that sheet."""
        run, archive = self._run, self._archive
        placed, x = archive.nodes.placed.nonzero()[0], archive.nodes.x
        if not len(placed):
            return
        distances, rows = neighbours(archive.images[placed], archive.images, 4 * self._m)
        extent = np.ptp(x, axis=0) + _SAME * archive.units
        moves = np.column_stack([(abs(x[row] - x[placed]) / extent).max(axis=1) for row in rows.T])
        others = (moves > _OTHER_SHEET + 2 * distances) & (distances < _ADJACENT * self._spacing)
        beside = np.flatnonzero(others.any(axis=1))
        if len(beside):
            sources = archive.nodes.take(rows[beside, others[beside].argmax(axis=1)])
            found = run.solve(
                sources.x, archive.images[placed[beside]], sources.memory, rough=_SURVEY_TOL
            )
            self.absorb(found.take(archive.beat_a_node(run.frame.scaled(found.fun), run.margin)))

    def _fill_in(self) -> Points:
        """Solve for the chosen nodes that are not placed. One that fails among certified
        neighbours gives way to another."""
        run, archive = self._run, self._archive
        nodes = (chosen := self._chosen()).take(~chosen.placed)
        targets = run.frame.scaled(nodes.fun)
        found = run.solve(nodes.x, targets, nodes.memory, polish=Polish.THOROUGH)
        exact = archive.images[archive.nodes.certified & archive.nodes.placed]
        if (failed := found.status > 0).any() and len(exact) > len(targets):
            targets = targets[: len(failed)]
            failed &= nearest(targets, exact)[0] < _UNKNOWN * self._spacing
            archive.drop(archive.nearest(targets[failed]))
            return found.take(~failed)
        return found

    def _corners(self, rough: float) -> Points:
        """Decrease all objectives but one, from where that one is worst.

        The minima can all lie on one edge, and then show neither the ranges nor the corners.
        """
        run, nodes = self._run, self._archive.nodes
        worst = nodes.take(nodes.fun.argmax(axis=0))
        sizes = np.maximum(run.frame.spread / run.frame.scale, 1) if rough else 1.0
        return run.solve(
            run.nudged(worst.x) if rough else worst.x,
            np.zeros_like(worst.fun),
            worst.memory,
            directions=np.where(np.eye(self._m), np.inf, sizes),
            rough=rough,
            polish=Polish.SEPARATE if rough else Polish.THOROUGH,
        ).marked(not rough)

    def place(self) -> None:
        """Have the survey made finer, and then solve for the points of the result."""
        run = self._run
        if self._m > 1 and self._wanted < (fine := int(_FINE_NODES * run.n_points)):
            self._wanted, self._version = fine, -1
            self._archive.add(self._corners(0))
            return
        found = self._fill_in() if self._placings else self._place_targets()
        self._placings += 1
        self._archive.add(found.marked())
        if run.evidence and self._placings == 1:
            self._compare_sheets()
        if self._placings == 1:
            self._size_when_placed = self._extent()
        self._grown = np.concatenate([self._grown, found.fun[found.feasible]])
