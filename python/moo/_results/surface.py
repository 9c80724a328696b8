"""The triangles of a front of three objectives.

No two nondominated points differ by a multiple of (1, ..., 1), so the view along that direction
shows the whole front without overlap. Its Delaunay triangulation covers the convex hull, holes and
bays included. A picture cuts those out by dropping the triangles that are large for their place.
"""

import numpy as np

from .._types import Floats, Integers

_VIEW = np.array([[1, -1, 0], [1, 1, -2]]) / np.sqrt([[2], [6]])
_NEIGHBOURS = 4  # as many as a point on the edge of an even mesh has
_LONGEST = 2.4  # in local spacings: enough to span one missing point, but not two
_THINNEST = 0.15  # height over longest edge. Thinner triangles join points that lie along a curve


def triangulate(points: Floats) -> Integers:
    """The corners of each triangle, as rows of `points`, which are (N, 3) and nondominated."""
    from scipy.spatial import Delaunay, KDTree, QhullError

    if len(points) < 3:
        return np.empty((0, 3), np.intp)
    span = np.ptp(points, axis=0)
    points = (points - points.min(axis=0)) / np.where(span > 0, span, 1)
    try:
        triangles = Delaunay(points @ _VIEW.T).simplices.astype(np.intp)
    except QhullError:  # the points are in a line
        return np.empty((0, 3), np.intp)
    spacing = np.asarray(KDTree(points).query(points, min(_NEIGHBOURS + 1, len(points)))[0])[:, -1]
    edges = points[triangles] - points[np.roll(triangles, 1, axis=1)]
    longest = np.linalg.norm(edges, axis=2).max(axis=1)
    twice_area = np.linalg.norm(np.cross(edges[:, 0], edges[:, 1]), axis=1)
    small = longest <= _LONGEST * spacing[triangles].min(axis=1)
    kept: Integers = triangles[small & (twice_area > _THINNEST * longest**2)]
    return kept
