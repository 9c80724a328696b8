"""What a point would add to the hypervolume, for any number of objectives.

Seen from the reference point, the dominated region has a radius in each direction, and its volume
is the mean m-th power of that: Deng and Zhang, Approximating Hypervolume and Hypervolume
Contributions Using Polar Coordinate. The directions are drawn afresh for each choice.
"""

import numpy as np
from numpy.typing import NDArray

from .._types import Floats

Shares = NDArray[np.float32]  # single precision halves the time

_GUIDING = 1e-9  # the weight of a point's lead, which only orders those that gain nothing
_GRAZING = 1e-9  # the least entry of a ray, whose inverse must be finite in single precision
_DEEPEST = 10  # in extents: no prediction beyond is believed


class Gain:
    """Over the images of a `front`, by so many rays. The reference point is at 1."""

    def __init__(self, front: Floats, random: np.random.Generator, count: int) -> None:
        self._front, self._m = front, front.shape[1]
        if self._m == 2:
            angles = (np.arange(count) + random.random()) * np.pi / 2 / count
            rays = np.array([np.cos(angles), np.sin(angles)])
        else:
            rays = abs(random.standard_normal((self._m, count)))
        self._inverse = (np.linalg.norm(rays, axis=0) / rays.clip(_GRAZING)).astype(np.float32)
        self._covered = self.shares(front).max(axis=0, initial=0)

    def shares(self, images: Floats) -> Shares:
        """The volume of each point along each ray."""
        depths = (1 - images).clip(0, _DEEPEST).astype(np.float32)
        radii = depths[:, :1] * self._inverse[0]
        spare: Shares = np.empty_like(radii)
        for j in range(1, self._m):
            np.minimum(radii, np.multiply(depths[:, j, None], self._inverse[j], spare), out=radii)
        spare[:] = radii
        for _ in range(1, self._m):
            spare *= radii
        return spare

    def of_shares(self, shares: Shares) -> Floats:
        excess = shares - self._covered
        return np.asarray(np.maximum(excess, 0, out=excess).sum(axis=1) / shares.shape[1], float)

    def add_shares(self, shares: Shares) -> None:
        np.maximum(self._covered, shares, out=self._covered)

    def __call__(self, images: Floats) -> Floats:
        lags = self._front[:, 0] - images[:, :1]
        for j in range(1, self._m):
            np.maximum(lags, self._front[:, j] - images[:, j, None], out=lags)
        leads = lags.min(axis=1, initial=1)
        gains, ahead = _GUIDING * np.exp(leads), leads > 0
        gains[ahead] += self.of_shares(self.shares(images[ahead]))
        return np.asarray(gains)
