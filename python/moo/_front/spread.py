"""Choose points that are well spread."""

import numpy as np

from .._core.bindings.points import cell_means, farthest_first
from .._results.indicators import nearest
from .._types import Floats, Integers, Mask

_LLOYD_ITERATIONS = 15  # more improve the distance to the front by under 1%
_TIE = 1e-9  # in ranges: less than the error of a certified point
_SPACING_ITERATIONS = 30  # each takes the gaps' share off the spacing's error
_CERTIFIED_BONUS = 0.3  # in spacings: how much farther from its place a certified point may be


def neighbours(points: Floats, others: Floats, count: int) -> tuple[Floats, Integers]:
    """The distances and rows of up to `count` nearest others, a row a point."""
    from scipy.spatial import cKDTree

    tree = cKDTree(others, balanced_tree=False, compact_nodes=False)
    distances, rows = tree.query(points, np.arange(min(count, len(others))) + 1)
    return np.asarray(distances), np.asarray(rows)


def extremes(points: Floats, preferred: Mask | bool = False) -> Integers:
    """The rows that are best in each objective, without repeats.

    Where a whole edge ties, a preferred row wins, and then the corner at which the objective
    before is worst. That gives each objective another corner.
    """
    bonus = np.roll(points, 1, axis=1) / 2 + np.reshape(preferred, (-1, 1))
    best = (points - _TIE * bonus).argmin(axis=0)
    return np.array(list(dict.fromkeys(best.tolist())), dtype=np.intp)


def thin_out(points: Floats, count: int, radius: float = 0.0) -> Integers:
    """Up to `count` distinct rows: the extremes, and then always the farthest from those chosen."""
    first = extremes(points)[:count]
    return np.concatenate(
        [first, farthest_first(points, points[first], count - len(first), radius)]
    )


def one_a_cell(points: Floats, size: float) -> Integers:
    """The first row in each cell of a grid."""
    keys = np.floor(points / size) @ np.exp(np.arange(points.shape[1]) / 7)  # no two cells agree
    return np.unique(keys, return_index=True)[1]


def centres(points: Floats, start: Floats, fixed: int) -> Floats:
    """Lloyd's iteration: move all but the first `fixed` centres to the means of their cells.

    Points far from their centre count for more, which keeps the worst hole small.
    """
    result, cells = start.copy(), np.zeros(len(points), np.intp)
    for _ in range(_LLOYD_ITERATIONS):
        order = result[:, 0].argsort(kind="stable")
        cells = order.argsort()[cells]
        result[order] = cell_means(points, result[order], cells)
        result[:fixed], cells = start[:fixed], order[cells]
    return result


def share_out(lengths: Floats, count: int) -> Integers:
    """Share `count` points among pieces, at least one each, so that the gaps are nearly equal."""
    spare = count - len(lengths)
    counts: Integers = 1 + np.floor(spare * lengths / lengths.sum()).astype(np.intp)
    for _ in range(count - counts.sum()):
        counts[np.argmax(lengths / (counts - 0.5))] += 1
    return counts


def _along_curve(points: Floats, count: int) -> tuple[Integers, float]:
    """Evenly spaced rows of two objectives, where a gap counts as one spacing; and that spacing."""
    order = points[:, 0].argsort(kind="stable")
    lengths = np.hypot(*np.diff(points[order], axis=0).T)
    spacing = lengths.sum() / (count - 1)
    for _ in range(_SPACING_ITERATIONS):
        spacing = np.minimum(lengths, spacing).sum() / (count - 1)
    arcs = np.concatenate([[0], np.minimum(lengths, spacing).cumsum()])
    return order[
        ((arcs[1:] + arcs[:-1]) / 2).searchsorted(np.linspace(0, arcs[-1], count))
    ], spacing


def select(points: Floats, certified: Mask, count: int) -> Integers:
    """Up to `count` rows of nondominated points, as evenly spread as these allow."""
    rows = thin_out(points, count)
    fixed = len(extremes(points))
    if len(rows) < count or fixed >= count or len(points) == count:
        return rows
    if points.shape[1] == 2:
        even, spacing = _along_curve(points, count)
    else:
        spacing = float(nearest(points[rows[-1:]], points[rows[:-1]])[0][0])
        cloud = points[thin_out(points, len(points), spacing / 4)]
        even = nearest(centres(cloud, points[rows], fixed), points)[1]
    if certified.any():
        distances, others = nearest(points[even], points[certified])
        swap = (distances <= _CERTIFIED_BONUS * spacing) & ~np.isin(even, rows[:fixed])
        even = np.where(swap, certified.nonzero()[0][others], even)
    even = np.unique(even)
    return np.append(even, farthest_first(points, points[even], count - len(even), 0.0))
