"""Two objectives: survey the curve from coarse to fine, and place the points along it.

Every solve is aimed along (1, 1) at a place, from an x that the neighbours predict. One that ends
at another place has met a gap or another branch, and its link is probed until that is settled.
"""

import numpy as np

from .._core.bindings.links import match
from .._types import Floats, Integers, Mask
from .archive import SAME_FRONT, Points
from .chain import Chain, Doubts, Stage, place_of
from .run import ROUGH_TOL, Polish, Run
from .spread import thin_out

_LONGEST = 0.26  # in ranges, of a link of the survey: three rounds of bisection get below it
_SHORTEST = 1e-3  # in ranges: a shorter link is as good as straight
_ACCURACY = 0.05  # in spacings, of the surveyed curve. It keeps the gaps even to under 1%
_LANDED = 0.1  # of a link or a spacing: how near its place a solve has to end
# A solve from one end of a link is aimed at this slope past the other, and this far beyond it.
_GRAZING = 1e-2
_CLEARANCE = 2e-5
_FIRST_POINTS = 4  # to place at least in the first round, from which the rest are predicted
_ROUND = 16  # links at most, so that a rugged front does not keep the other proposers waiting
_AHEAD = 0.25  # in spacings: a sample this far ahead of the curve is not explained by its error
# The stage of a link after a solve has missed its target there, for each stage before.
_NEXT = np.array([Stage.DOUBTED, Stage.UNREACHED, Stage.GAP, Stage.GAP, Stage.GAP])


class Curve:
    def __init__(self, run: Run) -> None:
        self._run, self._archive, self._doubts = run, run.archive, Doubts()
        self._chain: Chain | None = None
        self._open: Integers | None = None
        self._version = -1

    @property
    def chain(self) -> Chain | None:
        if self._version != self._archive.version:
            self._version, self._chain, self._open = self._archive.version, None, None
            if len(self._archive.images) > 1:
                self._chain = Chain(self._archive, self._doubts, self._run.n_points)
        return self._chain

    @property
    def is_broken(self) -> bool:
        return self.chain is not None and bool(self.chain.stages.any())

    def _open_links(self, chain: Chain) -> Integers:
        """The links that are in doubt, or too long for the curve to be known along them."""
        if self._open is None:
            spacing = chain.lengths[~chain.gaps].sum() / max(self._run.n_points - 1, 1)
            coarse = chain.lengths > max(_LONGEST, min(2.5 * spacing, 2 * _LONGEST))
            accuracy = _ACCURACY * spacing + 2 * self._archive.blur
            coarse |= chain.coarse(max(spacing, _SHORTEST), accuracy) | chain.fast
            coarse &= chain.lengths > 4 * self._archive.blur  # or no solve is sure to split it
            self._open = np.where(
                chain.breaks, chain.stages < Stage.BRANCHING.value, coarse
            ).nonzero()[0]
        return self._open

    def absorb(self, found: Points) -> None:
        """Add nodes. One that beats another is on a better branch, which may run on either side."""
        archive = self._archive
        found = found.take(found.feasible)
        images = archive.frame.scaled(found.fun)
        better = found.fun[archive.beat_a_node(images, self._run.margin, SAME_FRONT)]
        archive.add(found)
        if len(better) and len(archive.images) > 1:
            self._run.evidence += 1
            rows = archive.nearest(archive.frame.scaled(better))
            links = np.unique(np.append(rows - 1, rows).clip(0, len(archive.images) - 2))
            left, right = archive.nodes.fun[links], archive.nodes.fun[links + 1]
            self._doubts.add((left + right) / 2, left, right, np.full(len(links), Stage.DOUBTED))

    def needs_survey(self) -> bool:
        return self.chain is not None and len(self._open_links(self.chain)) > 0

    def _aim(self, chain: Chain, places: Floats, rough: float) -> Points:
        """Solve at these places. Where the front changes branch, solve from both sides."""
        links = chain.links_at(places)
        x, rows, shares = chain.predict(places)
        targets = chain.images_at(links, places)[0]
        memory = self._run.recall(chain.nodes, rows, shares)
        if (forks := chain.stages[links] == Stage.BRANCHING.value).any():
            ends = chain.nodes.take(np.append(links[forks], links[forks] + 1))
            x, memory = np.concatenate([x[~forks], ends.x]), np.append(memory[~forks], ends.memory)
            targets = np.concatenate([targets[~forks], targets[forks], targets[forks]])
        return self._run.solve(x, targets, memory, rough=rough)

    def _bisect(self, chain: Chain, links: Integers) -> Points:
        return self._aim(chain, (chain.places[links] + chain.places[links + 1]) / 2, ROUGH_TOL)

    def _extend(self, chain: Chain, links: Integers) -> Points:
        """Follow each end's branch to the other end of a short link, which it may beat. In a long
        one, follow it to the middle, and for as long as the other end does not dominate it."""
        short, long = links[chain.is_short[links]], links[~chain.is_short[links]]
        left, right = chain.images[long], chain.images[long + 1]
        targets = np.concatenate([
            chain.images[short + 1], chain.images[short], (left + right) / 2, (left + right) / 2,
            np.column_stack([right[:, 0] - _CLEARANCE, left[:, 1]]),
            np.column_stack([right[:, 0], left[:, 1] - _CLEARANCE]),
        ])  # fmt: skip
        counts = [2 * len(links), len(long), len(long)]
        directions = np.repeat([[1, 1], [_GRAZING, 1], [1, _GRAZING]], counts, axis=0)
        ends = chain.nodes.take(np.concatenate([short, short + 1, long, long + 1, long, long + 1]))
        others = np.concatenate([short + 1, short, long + 1, long, long + 1, long])
        found = self._run.solve(ends.x, targets, ends.memory, directions=directions, patient=False)
        # One that has only come up to the other end adds nothing to it.
        images = self._archive.frame.scaled(found.fun)
        beside = (
            abs(images - chain.images[others[: len(images)]]).max(axis=1)
            < _LANDED * chain.resolution
        )
        return found.take(~beside | self._archive.beat_a_node(images, self._run.margin))

    def _search(self, chain: Chain, links: Integers) -> Points:
        """Descend from beside each end, which may be stationary, and from between them."""
        left, right = chain.nodes.take(links), chain.nodes.take(links + 1)
        third = (right.x - left.x) / 3
        starts = [
            self._run.nudged(left.x),
            left.x + third,
            right.x - third,
            self._run.nudged(right.x),
        ]
        memory = np.concatenate([left.memory, left.memory, right.memory, right.memory])
        targets = np.tile((chain.images[links] + chain.images[links + 1]) / 2, (4, 1))
        found = self._run.solve(np.concatenate(starts), targets, memory, rough=ROUGH_TOL)
        found = found.take(found.feasible)
        ahead = self._archive.sample_lead(found.fun, self._archive.nodes.fun)
        return found.take(ahead > _CLEARANCE * 10)

    def _missed(self, targets: Floats, tolerances: Floats, placed: bool = False) -> Mask:
        """Which targets have no node at their place, or no placed one."""
        images = self._archive.images
        places = place_of(images[self._archive.nodes.placed] if placed else images)
        places = np.concatenate([[-np.inf], places, [np.inf]])
        wanted = place_of(self._archive.frame.scaled(targets))
        after = places.searchsorted(wanted)
        offsets = np.minimum(places[after] - wanted, wanted - places[after - 1])
        return np.asarray(offsets > tolerances + self._archive.blur)

    def _doubt(self, targets: Floats, ends: Floats, stages: Integers) -> None:
        if not self._run.is_spent:  # or the solves may have missed for lack of calls
            self._doubts.add(targets, ends[:, 0], ends[:, 1], stages)
        self._version = -1

    def survey(self) -> None:
        chain = self.chain
        assert chain is not None
        links = self._open_links(chain)
        links = links[np.argsort(-chain.lengths[links], kind="stable")[:_ROUND]]
        stages, short = chain.stages[links], chain.is_short[links]
        middles = (chain.images[links] + chain.images[links + 1]) / 2
        targets = self._archive.frame.unscaled(middles)
        probes = (self._bisect, self._extend, self._search)
        found = [
            probe(chain, links[stages == stage])
            for stage, probe in enumerate(probes)
            if stage in stages
        ]
        if len(chain.doubted_links):
            self._doubts.keep(~np.isin(chain.doubted_links, links))
        self.absorb(Points.join(found))
        ends = np.stack([chain.nodes.fun[links], chain.nodes.fun[links + 1]], axis=1)
        short &= stages > 0
        missed = short | self._missed(targets, _LANDED * chain.lengths[links])
        self._doubt(
            targets[missed], ends[missed], np.where(short, Stage.BRANCHING, _NEXT[stages])[missed]
        )

    def novel(self, fun: Floats) -> Mask:
        """Which of these points, that no node dominates, the curve does not account for."""
        chain, images = self.chain, self._archive.frame.scaled(fun)
        ahead = self._archive.sample_lead(fun, self._archive.nodes.fun)
        if chain is None:
            return ahead > self._run.margin
        places = place_of(images)
        links = chain.links_at(places)
        expected, errors = chain.images_at(links, places.clip(chain.places[0], chain.places[-1]))
        along = ~chain.breaks[links] & (chain.places[0] < places) & (places < chain.places[-1])
        ahead = np.where(along, expected[:, 0] - images[:, 0] - 2 * errors, ahead)
        novel: Mask = (
            ahead - 2 * self._archive.blur > np.where(along, _AHEAD, _LANDED) * chain.resolution
        )
        return novel | self._archive.beat_a_node(images, self._run.margin)

    def _plan(self) -> tuple[Integers, Floats]:
        """For each point of the result, the node that is there or -1, and its place."""
        chain, nodes = self.chain, self._archive.nodes
        if chain is None or chain.layout is None:
            rows = thin_out(self._archive.images, self._run.n_points)
            return np.where(nodes.placed[rows], rows, -1), place_of(self._archive.images[rows])
        ideal, spacing = chain.layout
        places, arcs, vertices = chain.polygon
        blur = 2 * self._archive.blur
        rows, ideal = match(ideal, arcs[vertices], nodes.placed, _LANDED * spacing, blur)
        return rows, np.interp(ideal, arcs, places)

    def predictions(self) -> Floats:
        """x for each point of the result that has not been placed."""
        rows, places = self._plan()
        if self.chain is None or not (rows < 0).any():
            return self._archive.nodes.x[:0]
        return self.chain.predict(places[rows < 0])[0]

    def result(self) -> Points | None:
        rows = self._plan()[0]
        return self._archive.nodes.take(np.unique(rows)) if (rows >= 0).all() else None

    def _settle_for_nodes(self, targets: Floats, tolerance: float) -> None:
        """A node at the very end of a piece can be out of reach of every other solve."""
        archive = self._archive
        offsets = abs(place_of(archive.frame.scaled(targets))[:, None] - place_of(archive.images))
        rows = offsets.argmin(axis=1)[offsets.min(axis=1) <= tolerance]
        archive.nodes.placed[rows[archive.nodes.certified[rows]]] = True
        archive.drop(rows[~archive.nodes.placed[rows]])

    def place(self) -> None:
        """Solve for the coarsest level of the points that are missing."""
        chain, (rows, places) = self.chain, self._plan()
        missing = (rows < 0).nonzero()[0]
        self._run.unplaced = len(missing)
        if chain is None:
            nodes = self._archive.nodes
            self._archive.add(self._run.solve(nodes.x, None, None, polish=Polish.SEPARATE).marked())
            return
        stride = 1 << max(len(rows) // _FIRST_POINTS, 1).bit_length() - 1
        while not (missing % stride == 0).any():
            stride //= 2
        places = places[missing[missing % stride == 0]]
        links = chain.links_at(places)
        targets = self._archive.frame.unscaled(chain.images_at(links, places)[0])
        ends = np.stack([chain.nodes.fun[links], chain.nodes.fun[links + 1]], axis=1)
        tolerances = np.full(len(links), _LANDED * chain.resolution)
        self.absorb(self._aim(chain, places, 0).marked())
        if (missed := self._missed(targets, tolerances, True)).any():
            # The prediction may have mixed two branches, which a start from a node cannot.
            nodes = chain.nodes.take(np.append(links[missed], links[missed] + 1))
            images = np.tile(self._archive.frame.scaled(targets[missed]), (2, 1))
            self.absorb(self._run.solve(nodes.x, images, nodes.memory).marked())
            self._settle_for_nodes(targets[missed], _LANDED * chain.resolution)
            missed = self._missed(targets, tolerances, True)
            self._doubt(targets[missed], ends[missed], _NEXT[chain.stages[links[missed]]])
