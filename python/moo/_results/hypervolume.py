"""The volume that a set of objective vectors dominates."""

from importlib.util import find_spec

import numpy as np
from numpy.typing import ArrayLike

from .._inputs.arrays import finite_array, float_array
from .._inputs.extras import import_extra
from .._types import Floats
from .indicators import nondominated

_MOST = 31  # objectives that the extra takes


def _sliced(depths: Floats) -> float:
    """Of the union of the boxes from the origin to these corners, slice by slice."""
    if depths.shape[1] == 1:
        return float(depths.max())
    if depths.shape[1] > 2:
        depths = depths[nondominated(-depths)]
    depths = depths[np.argsort(-depths[:, -1])]
    heights = -np.diff(depths[:, -1], append=0)
    if depths.shape[1] == 2:
        return float(heights @ np.maximum.accumulate(depths[:, 0]))
    return float(sum(heights[k] * _sliced(depths[: k + 1, :-1]) for k in np.flatnonzero(heights)))


def hypervolume(points: ArrayLike, reference: ArrayLike) -> float:
    """The volume between the rows of an (N, m) array and a `reference` point that is worse.

    Every objective is minimised, so negate those that are not, in both arguments. Rows that are not
    better than the reference in every objective add nothing, and neither do rows with NaN. The
    value is exact. From three objectives on, it is much quicker with the 'hypervolume' extra.

    Examples
    --------
    >>> hypervolume([[1, 3], [2, 1]], [4, 4])
    7.0
    """
    corner = finite_array("reference", reference, (1,), "one point, of shape (m,)")
    array = float_array("points", points)
    if array.size == 0:
        return 0.0
    if array.ndim != 2 or array.shape[1] != len(corner):
        raise ValueError(
            f"points must have shape (N, {len(corner)}) to match reference, got shape {array.shape}"
        )
    array = array[(array < corner).all(axis=1)]
    if not len(array) or np.isinf(array).any():
        return np.inf if len(array) else 0.0
    if 2 < len(corner) <= _MOST and find_spec("moocore") is not None:
        return float(import_extra("moocore", "hypervolume", "").hypervolume(array, ref=corner))
    return _sliced(corner - array)
