"""Three or more objectives: the front as a cloud of nodes, grown until it is dense enough.

From each new node, solves are aimed one spacing away along the tangent plane. Unlike a trace, they
pass over ridges, stop at the edges of the true front, and never wander onto dominated sheets. When
the cloud stops growing the spacing is reduced. The points are then placed by Lloyd's iteration.
"""

import numpy as np

from .._core.bindings.points import farthest_first
from .._results.indicators import nearest
from .._results.status import Status
from .._solvers.batch import Solved
from .._types import Floats, Integers
from .search import Search, converged
from .spread import centres, extremes, thin_out

_FIRST_SPACING = 0.5  # in ranges
_COARSE_NODES = 60  # enough to tell whether a start has found something new
_MAX_LEVELS = 16
_MAX_ROUNDS = 60


class Surfaces:
    """The nodes are the search's best points."""

    def __init__(self, search: Search, n_points: int, rng: np.random.Generator) -> None:
        self._search, self._n_points, self._rng = search, n_points, rng
        self.spacing = _FIRST_SPACING
        self._known = np.empty((0, search.model.m))  # the nodes that have been grown from
        self._wanted = max(2 * n_points, min(6 * n_points, 1500), _COARSE_NODES)
        self.is_simple = True  # whether no solve has ended on a dominated sheet

    @property
    def x(self) -> Floats:
        return self._search.best.x

    @property
    def fun(self) -> Floats:
        return self._search.best.fun

    def _spaced(self, radius: float) -> Integers:
        """A subset of the nodes that covers them all to within this radius."""
        return self._search.apart(self.fun, self.fun[:0], radius)

    def _directions(self, weights: Floats) -> Floats:
        """Across the front, but with a part in every objective."""
        return np.maximum(self._search.normals(weights), 0.15)

    def _grow(self, parents: Solved, limit: int) -> int:
        """Spread from these nodes until no target is left, or `limit` new nodes have been found."""
        search, spacing = self._search, self.spacing
        m = search.model.m
        tried, count = np.empty((0, m)), 0
        for _ in range(_MAX_ROUNDS):
            if count >= limit or not len(parents.x) or m == 1:
                break
            before = self.fun
            # Each parent gets the corners of a random cross, pressed into its tangent plane.
            normals = search.normals(parents.weights)[:, None]
            rays = np.linalg.qr(self._rng.normal(size=(len(normals), m, m)))[0]
            rays -= (rays * normals).sum(axis=2, keepdims=True) * normals
            rays *= spacing / np.maximum(np.linalg.norm(rays, axis=2, keepdims=True), 1e-9)
            targets = search.scaled(parents.fun)[:, None] + np.concatenate([rays, -rays], axis=1)
            targets = targets.reshape(-1, m)
            chosen = farthest_first(
                targets,
                np.concatenate([search.scaled(before), tried]),
                limit - count,
                0.75 * spacing,
            )
            if not len(chosen):
                break
            tried = np.concatenate([tried, targets[chosen]])
            source = chosen // (2 * m)
            directions = self._directions(parents.weights[source])
            found = converged(search.solve(parents.x[source], targets[chosen], directions))
            found = found.take(~search.beaten(found.fun, self.fun))
            parents = found.take(search.apart(found.fun, before, 0.4 * spacing))
            count += len(parents.x)
        return count

    def _refine(self, wanted: int) -> None:
        """Reduce the spacing until it takes about `wanted` nodes to cover the front."""
        search = self._search
        count = len(self._spaced(0.5 * self.spacing))
        for _ in range(_MAX_LEVELS):
            if count >= 0.8 * wanted or search.flat.all():
                break
            self.spacing *= float(np.clip((count / wanted) ** (1 / (search.model.m - 1)), 0.5, 0.9))
            self._grow(search.best.take(self._spaced(0.5 * self.spacing)), 2 * wanted)
            search.rescale(self.fun)
            count = len(self._spaced(0.5 * self.spacing))

    def absorb(self, found: Solved) -> bool:
        """Grow the cloud from those of the points that are new. True if any is."""
        search = self._search
        search.rescale(self.fun)
        beaten = search.beaten(found.fun, self.fun)
        self.is_simple &= not beaten.any()
        found = found.take(~beaten)
        rows = search.apart(found.fun, self._known, self.spacing)
        self._grow(found.take(rows), self._wanted // 4)
        search.rescale(self.fun)
        self._refine(_COARSE_NODES)
        self._known = self.fun
        return len(rows) > 0

    def place(self) -> Solved:
        """Evenly spread points on the front, or as many as could be placed."""
        search = self._search
        self._refine(self._wanted)
        search.minimize_each(self.x[self.fun.argmin(axis=0)], np.arange(search.model.m))
        search.rescale(self.fun)
        best, nodes = search.best, search.scaled(self.fun)
        chosen = thin_out(nodes, self._n_points)
        fixed = len(extremes(nodes))
        if len(chosen) < self._n_points or fixed >= self._n_points:
            return best.take(chosen)
        # Midpoints of near neighbours fill in the cloud at no cost, and so smooth the cells.
        cloud = nodes[self._spaced(0.4 * self.spacing)]
        cloud = np.concatenate([cloud, *_midpoints(cloud, 1.5 * self.spacing)])
        targets = centres(cloud, nodes[chosen], fixed)[fixed:]
        source = nearest(targets, nodes)[1]
        solved = search.solve(best.x[source], targets, self._directions(best.weights[source]))
        # A target over a hole or beyond an edge gives way to the node that is nearest to it.
        good = solved.status == Status.SUCCESS
        good[good] = ~search.beaten(solved.fun[good], self.fun) & (
            np.linalg.norm(search.scaled(solved.fun[good]) - targets[good], axis=1) <= self.spacing
        )
        return Solved.join([best.take(chosen[:fixed]), solved.take(good), best.take(source[~good])])


def _midpoints(cloud: Floats, radius: float) -> list[Floats]:
    from scipy.spatial import cKDTree

    distances, rows = cKDTree(cloud).query(cloud, k=[2, 3, 4, 5], distance_upper_bound=radius)
    return [
        (cloud[np.isfinite(reach)] + cloud[row[np.isfinite(reach)]]) / 2
        for reach, row in zip(np.transpose(distances), np.transpose(rows), strict=True)
    ]
