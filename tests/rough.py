"""Seeded rough models of the kinds that people report, and the judgement of a front of one.

Each is a few quadratic wells in the unit box, made rough in one way. Their functions take any
number of points at once, so that a dense sample is cheap.
"""

import zlib
from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from scipy.stats import qmc

import moo

REPEATABLE = 0.005  # in ranges: the most by which a call may beat a point of a model that repeats
LEVELS = 10  # and for a random model, in its largest levels of noise


class Rough(NamedTuple):
    kind: str
    fun: Callable
    mean: Callable  # `fun` without its noise
    bounds: list
    noise: float  # the largest level, in ranges of the wells
    repeats: bool


def wells(rng, n, m):
    """Each is 0 at its own centre, and at most 1 at the others'."""
    centres = 0.15 + 0.7 * qmc.LatinHypercube(n, rng=rng).random(m)
    axes = rng.normal(size=(m, n, n)) / 2 / np.sqrt(n) + np.eye(n)
    matrix, shift = axes.reshape(m * n, n).T.copy(), (axes @ centres[:, :, None]).ravel()
    sums = np.eye(m).repeat(n, axis=0)
    sums /= ((centres @ matrix - shift) ** 2 @ sums).max(axis=0)
    return (lambda x: np.square(x.dot(matrix) - shift).dot(sums)), centres


def across(rng, centres):
    """A signed distance from a plane that cuts the Pareto set."""
    normal = rng.normal(size=centres.shape[1])
    through = rng.dirichlet(3 * np.ones(len(centres))) @ centres
    column = normal[:, None] / np.linalg.norm(normal)
    return lambda x: (x - through).dot(column)


def penalty(rng, smooth, centres):
    side, weight, power = across(rng, centres), 10 ** rng.uniform(1, 6), rng.choice([1, 1, 2])
    return lambda x: smooth(x) + weight * np.maximum(side(x), 0) ** power


def trees(rng, smooth, centres):
    """Each tree splits every variable at a few places, and a leaf has the value at its middle."""
    count, splits, n = rng.choice([1, 10, 50]), rng.choice([6, 20, 60]), centres.shape[1]
    offsets = rng.random((count, n))

    def fun(x):
        leaves = np.floor(x[..., None, :] * splits + offsets) + 0.5 - offsets
        return smooth(leaves / splits).sum(axis=-2) / count

    return fun


def table(rng, smooth, centres):
    """Each variable goes through a curve that was measured at a few places."""
    knots = np.linspace(0, 1, rng.choice([5, 20, 200]))
    values = knots + rng.uniform(-0.4, 0.4, len(knots)) * knots[1]
    return lambda x: smooth(np.interp(x, knots, values))


def threshold(rng, smooth, centres):
    """Units of a plant switch on, one after another, and each adds to the objectives."""
    side, count = across(rng, centres), rng.choice([1, 5, 100])
    levels = np.sort(rng.uniform(-0.3, 0.3, count)) * (count > 1)
    jump = rng.uniform(0, 1, len(centres)) * 10 ** rng.uniform(-3, -0.5) / count
    return lambda x: smooth(x) + jump * levels.searchsorted(side(x))


def varying_noise(rng, smooth, centres, level, repeats):
    """It falls a hundredfold from one end of the Pareto set to the other."""
    way = (centres[1] - centres[0]) / np.sum((centres[1] - centres[0]) ** 2)
    errors = level * rng.normal(size=(10_007, len(centres)))

    def fun(x):
        draw = zlib.crc32(x.tobytes()) % len(errors) if repeats else rng.integers(len(errors))
        return smooth(x) + 0.01 ** min(max((x - centres[0]).dot(way), 0), 1) * errors[draw]

    return fun


SHAPES = {shape.__name__: shape for shape in (penalty, trees, table, threshold)}
KINDS = [*SHAPES, "noise"]


def rough(seed):
    rng, kind = np.random.default_rng(seed), KINDS[seed % len(KINDS)]
    n, m = rng.integers(2, 6), rng.choice([2, 2, 2, 3])
    smooth, centres = wells(rng, n, m)
    if kind in SHAPES:
        fun = SHAPES[kind](rng, smooth, centres)
        return Rough(kind, fun, fun, [(0, 1)] * n, 0, True)
    level, repeats = 10.0 ** rng.choice([-6, -4, -3, -3, -2, -1]), bool(rng.integers(2))
    fun = varying_noise(rng, smooth, centres, level, repeats)
    return Rough(kind, fun, smooth, [(0, 1)] * n, level, repeats)


def recorded(fun):
    """The function, and a list that gets all its values."""
    values = []
    return (lambda x: values.append(fun(x)) or values[-1]), values


def shortfall(points, others, extent):
    """In ranges: the most by which one of the others beats a point in every objective, and the
    most by which one would have to rise for a point to cover it."""
    others = others[moo.nondominated(others)]
    ahead = (points[:, None] - others) / extent
    return ahead.min(axis=2).max(), ahead.max(axis=2).min(axis=0).max()


def spacing_of(front):
    return 100 ** (-1 / (front.fun.shape[1] - 1))


def passes_audit(front, calls, repeats=True):
    """No call beats a point by more than its error, or lies well beyond the ends or in a hole."""
    extent = np.ptp(front.fun, axis=0)
    extent = np.where(extent > 0, extent, np.ptp(calls, axis=0))
    error = REPEATABLE if repeats else LEVELS * (front.noise / extent).max() + 1e-6
    beaten, missed = shortfall(front.fun, np.array(calls), extent)
    return beaten <= error and missed <= 2 * spacing_of(front) + 2 * error


def beside_samples(model, front, count=2**14):
    """The `shortfall` of the true values from those of a dense sample of the box."""
    x = qmc.Sobol(len(model.bounds), rng=0).random(count)
    values = np.concatenate([model.mean(part) for part in np.split(x, 16)])
    best = np.concatenate([values, model.mean(front.x)])
    extent = np.ptp(best[moo.nondominated(best)], axis=0)
    return shortfall(model.mean(front.x), values, np.where(extent > 0, extent, 1))


def is_near_samples(model, front):
    """To a hundredth of a range, and what the noise and the spacing allow."""
    beaten, missed = beside_samples(model, front)
    error = 0.01 + LEVELS * model.noise
    return beaten <= error and missed <= 2 * spacing_of(front) + 2 * error
