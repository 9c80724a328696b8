"""A test of a Jacobian along one line, at a cost that does not grow with n.

The line has a random direction, so that every entry counts. The test is made away from the start,
which is often a special point: at 0, a square has no slope to lose.
"""

from collections.abc import Callable

import numpy as np

from .._types import Floats
from .slopes import SAFETY, slopes, units

# Places on the line, which is at most half a unit long. The second is for a model that fails at the
# first, and leaves room for the difference step of single precision, 0.005.
_PLACES = (0.2, 0.01)
_ROUNDINGS = 1000  # the relative error of a derivative, in epsilons, after many layers


def _direction(x: Floats, lower: Floats, upper: Floats) -> Floats:
    """Towards the farther bound of each variable, which is at least half a unit away."""
    lengths = units(x, lower, upper) * np.random.default_rng(0).uniform(0.25, 0.5, len(x))
    return np.where(upper - x >= x - lower, lengths, -lengths)


def _differs(along: Callable[[Floats], Floats], place: float, terms: Floats, eps: float) -> bool:
    """Whether the slope of `along` at `place` is surely not the sum of each row of `terms`.

    One central difference acquits most models. Noise or a kink may spoil it, so a verdict of
    guilty takes the 21 calls of `slopes`.
    """
    claimed, size, step = terms.sum(axis=1), abs(terms).sum(axis=1), eps ** (1 / 3)
    ahead, behind = (along(np.array([place + offset])) for offset in (step, -step))
    allowed = np.sqrt(eps) * size + eps * abs(ahead) / step
    if (abs((ahead - behind) / (2 * step) - claimed) <= allowed).all():
        return False
    found = slopes(along, np.array([place]), np.zeros(1), np.ones(1), abs(ahead) + size)
    allowed = SAFETY * found.uncertainty[:, 0] + _ROUNDINGS * eps * size
    return bool((abs(found.value[:, 0] - claimed) > allowed).any())


def is_refuted(
    fun: Callable[[Floats], Floats],
    jac: Callable[[Floats], Floats],
    x: Floats,
    lower: Floats,
    upper: Floats,
) -> bool:
    """Whether differences near x, within the bounds, show that `jac` is not that of `fun`."""
    direction = _direction(x, lower, upper)

    def along(place: Floats) -> Floats:
        return fun(x + place * direction).astype(float)

    for place in _PLACES:
        try:
            given = jac(x + place * direction)
            if np.isfinite(given).all():
                return _differs(along, place, given * direction, float(np.finfo(given.dtype).eps))
        except Exception:  # at a point that the run may never need
            continue
    return False
