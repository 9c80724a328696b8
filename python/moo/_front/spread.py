"""Choose points that are well spread."""

import numpy as np

from .._core.bindings.points import farthest_first
from .._results.indicators import nearest
from .._types import Floats, Integers

_LLOYD_ITERATIONS = 30


def extremes(points: Floats) -> Integers:
    """The rows that are best in each objective, without repeats."""
    return np.array(list(dict.fromkeys(points.argmin(axis=0).tolist())), dtype=np.intp)


def thin_out(points: Floats, count: int) -> Integers:
    """Up to `count` distinct rows: the extremes, and then always the farthest from those chosen."""
    first = extremes(points)[:count]
    return np.concatenate([first, farthest_first(points, points[first], count - len(first), 0.0)])


def centres(points: Floats, start: Floats, fixed: int) -> Floats:
    """Lloyd's iteration: move all but the first `fixed` centres to the means of their cells."""
    result = start.copy()
    for _ in range(_LLOYD_ITERATIONS):
        cell = nearest(points, result)[1]
        sizes = np.bincount(cell, minlength=len(result))
        sums = np.column_stack([np.bincount(cell, column, len(result)) for column in points.T])
        moving = (sizes > 0) & (np.arange(len(result)) >= fixed)
        means = sums[moving] / sizes[moving, None]
        if np.array_equal(means, result[moving]):
            break
        result[moving] = means
    return result


def share_out(lengths: Floats, count: int) -> Integers:
    """Share `count` points among pieces, at least one each, so that the gaps are nearly equal."""
    spare = count - len(lengths)
    counts: Integers = 1 + np.floor(spare * lengths / lengths.sum()).astype(np.intp)
    for _ in range(count - counts.sum()):
        counts[np.argmax(lengths / (counts - 0.5))] += 1
    return counts
