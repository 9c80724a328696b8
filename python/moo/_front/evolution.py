"""The global proposers, which need values alone: an evolving population, and recombination of the
archive. Whatever they find ahead of the front is a start for a solve, which the survey spreads.
"""

import numpy as np

from .._results.indicators import nondominated
from .._types import Floats, Integers, Mask
from .run import Run
from .spread import thin_out
from .starts import Region, Starts

# The spreads of crossover and mutation that are usual for NSGA-II.
_CROSSOVER_INDEX = 15
_MUTATION_INDEX = 20
_PARENTS = 64  # of the archive, evenly spread, so that a crowded part has no more children


def _crossed(first: Floats, second: Floats, rng: np.random.Generator) -> Floats:
    """Simulated binary crossover, in half of the variables."""
    draws = rng.random(first.shape)
    ratios = np.where(draws <= 0.5, 2 * draws, 0.5 / (1 - draws)) ** (1 / (_CROSSOVER_INDEX + 1))
    ratios *= rng.choice([-1, 1], first.shape)
    mixed = (first + second) / 2 + ratios * (first - second) / 2
    return np.where(rng.random(first.shape) < 0.5, mixed, first)


def _some_variables(
    shape: tuple[int, ...], share: float | Floats, rng: np.random.Generator
) -> Mask:
    """A mask with about this share of each row, and at least one variable."""
    mask = rng.random(shape) < share
    mask[np.arange(shape[0]), rng.integers(shape[1], size=shape[0])] = True
    return mask


def _mutated(x: Floats, widths: Floats, rng: np.random.Generator) -> Floats:
    """Polynomial mutation of about one variable a point."""
    draws = rng.uniform(-1, 1, x.shape)
    steps = np.sign(draws) * (1 - abs(draws) ** (1 / (_MUTATION_INDEX + 1)))
    return x + widths * steps * (rng.random(x.shape) < 1 / max(x.shape[1], 2))


def _shifted(base: Floats, pool: Floats, rng: np.random.Generator) -> Floats:
    """Differential evolution. Moving all variables suits linked ones, and moving few separable
    ones. The whole difference of two local minima often leads to a third."""
    count = len(base)
    first, second = pool[rng.integers(len(pool), size=(2, count))]
    weights = np.where(rng.random((count, 1)) < 0.3, 1, rng.uniform(0.2, 0.8, (count, 1)))
    mask = _some_variables(base.shape, rng.choice([0, 0.15, 0.95], (count, 1)), rng)
    return np.asarray(base + mask * weights * (first - second))


def _fittest(fun: Floats, violation: Floats, count: int) -> Integers:
    """Up to `count` rows, best first: feasible ones by rank and spread, then the least violated."""
    left = (violation <= 0).nonzero()[0]
    chosen: list[Integers] = []
    while len(left) and count > 0:
        best = nondominated(fun[left])
        front, left = left[best], left[~best]
        if not chosen:
            extent = np.ptp(fun[front], axis=0)
            scale = np.where(extent > 0, extent, np.ptp(fun[violation <= 0], axis=0) + 1e-300)
        chosen.append(front[thin_out(fun[front] / scale, count)])
        count -= len(chosen[-1])
    infeasible = (violation > 0).nonzero()[0]
    return np.concatenate([*chosen, infeasible[violation[infeasible].argsort()][:count]])


class Evolution:
    """A population that takes nothing from the archive, so that one basin cannot crowd it out.

    With constraints a second one ignores them, and so crosses infeasible regions.
    """

    def __init__(self, run: Run, region: Region) -> None:
        self._run, self._region = run, region
        self.size = min(max(8 * run.model.n, 40), 80)
        self.x = np.empty((0, run.model.n))
        self._fun, self._violation = np.empty((0, run.model.m)), np.empty(0)
        self._groups: list[Integers] = []

    def _children(self, group: Integers, count: int) -> Floats:
        rng, pool = self._run.rng, self.x[group]
        first, second = pool[rng.integers(len(pool), size=(2, 2, count)).min(axis=0)]
        crossed = _mutated(_crossed(first, second, rng), self._region.high - self._region.low, rng)
        return np.where(rng.random((count, 1)) < 0.6, crossed, _shifted(first, pool, rng))

    def is_ready(self) -> bool:
        return True

    def step(self) -> None:
        if len(self.x) < 4:
            children = self._region.draw(self.size)
        else:
            count = self.size // len(self._groups)
            children = np.concatenate([self._children(group, count) for group in self._groups])
        found = self._run.evaluate(children)
        x, fun, violation = map(
            np.concatenate, zip((self.x, self._fun, self._violation), found, strict=True)
        )
        groups = [_fittest(fun, violation, self.size)]
        if (violation > 0).any():
            groups.append(_fittest(fun, 0 * violation, self.size))
        kept = np.unique(np.concatenate(groups))
        self.x, self._fun, self._violation = x[kept], fun[kept], violation[kept]
        self._groups = [kept.searchsorted(group) for group in groups]


class Recombination:
    """Varies points of the archive, with each other, the population and the local minima."""

    def __init__(self, run: Run, region: Region, starts: Starts, evolution: Evolution) -> None:
        self._run, self._region, self._starts, self._evolution = run, region, starts, evolution

    def is_ready(self) -> bool:
        return True

    def step(self) -> None:
        run, region, rng, count = self._run, self._region, self._run.rng, self._evolution.size // 4
        pool = run.archive.everything()
        if len(pool.x):
            spread = pool.x[thin_out(run.frame.scaled(pool.fun), _PARENTS)]
        else:
            spread = run.archive.miss_x if len(run.archive.miss_x) else region.draw(count)
        base = spread[rng.integers(len(spread), size=(4, count))]
        donors = np.concatenate([self._evolution.x, self._starts.basins, region.draw(count)])
        donated = donors[rng.integers(len(donors), size=count)]
        scales = 10 ** rng.uniform(-3, -0.5, (count, 1)) * (region.high - region.low)
        children = [
            np.where(_some_variables(donated.shape, 0, rng), donated, base[0]),
            _shifted(base[1], np.concatenate([self._starts.basins, spread[:4]]), rng),
            np.where(
                rng.random((count, 1)) < 0.5,
                _shifted(base[2], spread, rng),
                _crossed(base[2], base[0], rng),
            ),
            base[3]
            + _some_variables(donated.shape, 0.1, rng) * scales * rng.normal(size=donated.shape),
        ]
        run.evaluate(np.concatenate(children))
