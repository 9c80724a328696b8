"""Dominance, and distances between sets of objective vectors."""

import numpy as np
from numpy.typing import ArrayLike

from .._core.bindings import sorted_nondominated
from .._inputs.arrays import finite_array, float_array, real_number
from .._types import Floats, Mask


def nondominated(points: ArrayLike) -> Mask:
    """The mask of the rows of an (N, m) array that no other row dominates.

    Of equal rows the first is kept. Infinite entries are compared as usual; NaN is an error.
    """
    array = float_array("points", points)
    if array.ndim != 2 or array.shape[1] == 0:
        raise ValueError(f"points must have shape (N, m), got shape {array.shape}")
    if np.isnan(array).any():
        row, column = np.argwhere(np.isnan(array))[0]
        raise ValueError(f"points must not hold NaN, but points[{row}, {column}] is nan")
    order = np.lexsort(array.T[::-1])
    mask = np.empty(len(array), dtype=bool)
    mask[order] = sorted_nondominated(array[order])
    return mask


def power_mean(distances: Floats, p: float) -> float:
    largest = float(distances.max())
    return largest * float(np.mean((distances / largest) ** p)) ** (1 / p) if largest else 0.0


def _mean_distance(points: Floats, targets: Floats, p: float) -> float:
    from scipy.spatial import cKDTree

    # A power of two, which costs no rounding, keeps the squared distances within range.
    unit = 2.0 ** (int(np.frexp(max(abs(points).max(), abs(targets).max()))[1]) - 1)
    tree = cKDTree(targets / unit, balanced_tree=False, compact_nodes=False)
    return unit * power_mean(np.asarray(tree.query(points / unit)[0]), p)


def _checked(points: ArrayLike, reference: ArrayLike, p: float) -> tuple[Floats, Floats, float]:
    first = finite_array("points", points, (2,), "an array of shape (N, m)")
    second = finite_array("reference", reference, (2,), "an array of shape (M, m)")
    if first.shape[1] != second.shape[1]:
        raise ValueError(
            "points and reference must have the same number of objectives, got shapes "
            f"{first.shape} and {second.shape}"
        )
    return first, second, real_number("p", p, 0)


def gd(points: ArrayLike, reference: ArrayLike, p: float = 1) -> float:
    """The generational distance: the p-mean of each point's distance to the reference set."""
    return _mean_distance(*_checked(points, reference, p))


def igd(points: ArrayLike, reference: ArrayLike, p: float = 1) -> float:
    """The inverted generational distance: the p-mean of each reference point's distance."""
    first, second, p = _checked(points, reference, p)
    return _mean_distance(second, first, p)


def averaged_hausdorff(points: ArrayLike, reference: ArrayLike, p: float = 1) -> float:
    """The averaged Hausdorff distance: the larger of `gd` and `igd`."""
    return max(gd(points, reference, p), igd(points, reference, p))
