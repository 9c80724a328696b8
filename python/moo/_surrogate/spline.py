"""A cubic spline with a linear trend. It has no lengths to get wrong, and serves all outputs."""

import numpy as np
from scipy.spatial.distance import cdist

from .._types import Floats

_RIDGE = 1e-9  # for repeated points, and for a trend that the points do not fix


class Spline:
    """Through the rows of y at those of x, which lie in the unit cube."""

    def __init__(self, x: Floats, y: Floats) -> None:
        self._x, self._mean, count, size = x, y.mean(axis=0), len(x), sum(x.shape) + 1
        matrix, values = np.zeros((size, size)), np.zeros((size, y.shape[1]))
        matrix[:count], values[:count] = self._basis(x), y - self._mean
        matrix[count:, :count] = matrix[:count, count:].T
        matrix.flat[:: size + 1] += np.where(np.arange(size) < count, _RIDGE, -_RIDGE)
        self._weights = np.linalg.solve(matrix, values)

    def _basis(self, x: Floats) -> Floats:
        squares = cdist(x, self._x, "sqeuclidean")
        return np.hstack([squares * np.sqrt(squares), np.ones((len(x), 1)), x - 0.5])

    def __call__(self, x: Floats) -> Floats:
        return np.asarray(self._mean + self._basis(x) @ self._weights)
