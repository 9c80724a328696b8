"""The scales in which a turn measures gains, and how far it believes the models."""

from typing import NamedTuple

import numpy as np

from .._results.indicators import nondominated
from .._types import Floats

# Points for each objective. A front of fewer says nothing, or little, of how far it will reach.
_OUTLINED, _FILLED = 2, 8
_REACHING = (3, 5)  # every so many turns seek the ends: until it is filled, and from then on
_REACH = 3  # in ranges: how far the other objectives may then rise
_MARGIN = 0.2  # in ranges, from the front to the reference point, so that the ends count
_TRADE = 0.01  # a point that gains less for each unit that it loses is no end of the front
_LEAST = 1e-2  # of all the calls' deviation: the range of a front of one point
_TIED = 1e-9  # of that: a least value that several calls share is taken to be the least there is

_CAUTION = 1.5  # times the usual shortfall, since the search seeks out where the models err most
_MOST = 0.4  # or the errors of the first models would freeze the later ones
_MEMORY = 0.85  # for each call
_OUTLYING = 0.5  # in ranges: a larger shortfall counts as this
_PRIOR = 0.3  # a squared distance that is taken to have had no shortfall


class Frame(NamedTuple):
    """An *image* is (fun - ideal) / extent, and the reference point's is 1."""

    ideal: Floats
    extent: Floats
    ranges: Floats  # of the front itself
    floor: Floats  # of the images

    def images(self, fun: Floats) -> Floats:
        return np.maximum((fun - self.ideal) / self.extent, self.floor)


def _positive(scales: Floats) -> Floats:
    return np.where(scales > 0, scales, 1)


def frame_for(turn: int, front: Floats, opening: Floats, every: Floats) -> Frame:
    """From the objectives of the front, of the opening calls, and of all."""
    ideal, filled = front.min(axis=0), len(front) > _FILLED * front.shape[1]
    images = (front - ideal) / _positive(np.ptp(front, axis=0))
    extent = front[nondominated(images + _TRADE * images.sum(axis=1)[:, None])].max(axis=0) - ideal
    least = _LEAST * every.std(axis=0)
    ranges = extent if filled else np.maximum(extent, least)
    if not filled:
        most = _REACH * extent if len(front) > _OUTLINED * front.shape[1] else np.inf
        extent = np.maximum(extent, np.minimum(np.median(opening, axis=0) - ideal, most))
    if turn % _REACHING[filled] == 0:
        extent = np.minimum(every.max(axis=0) - ideal, _REACH * extent)
    extent = np.maximum((1 + _MARGIN) * extent, 0 if filled and extent.all() else least)
    tied = (abs(every - ideal) <= _TIED * least).sum(axis=0) > 1
    bottom = tied & (every.min(axis=0) >= ideal - _TIED * least)
    return Frame(ideal, _positive(extent), _positive(ranges), np.where(bottom, 0, -np.inf))


class Caution:
    """By how much the results have lately fallen short of the predictions, for each unit of
    squared distance from the front's points. Candidates are marked down at that rate."""

    def __init__(self) -> None:
        self._promises: dict[bytes, tuple[Floats, Floats, float]] = {}
        self._shortfall = self._square = 0.0

    def promise(self, x: Floats, fun: Floats, frame: Frame, square: float) -> None:
        self._promises[x.tobytes()] = fun, frame.ranges, square

    def review(self, x: Floats, fun: Floats) -> None:
        """The latest of these results may have been promised."""
        for row in range(max(len(x) - len(self._promises), 0), len(x)):
            if (promise := self._promises.pop(x[row].tobytes(), None)) is not None:
                expected, ranges, square = promise
                shortfall = ((fun[row] - expected) / ranges).clip(-_OUTLYING, _OUTLYING).mean()
                self._shortfall = _MEMORY * self._shortfall + shortfall
                self._square = _MEMORY * self._square + square

    @property
    def rate(self) -> float:
        """In ranges."""
        return min(_CAUTION * max(self._shortfall, 0) / (self._square + _PRIOR), _MOST)
