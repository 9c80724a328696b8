"""Where a front bends most. See Das, "On characterizing the knee of the Pareto curve"."""

import numpy as np

from .._types import Floats, Mask

_LEAST_BULGE = 1e-2  # in ranges: less is not to be seen in a plot, and may be noise
#: A logarithmic axis turns linear at this share of its largest value, so that it can reach zero.
LOG_FLOOR = 1e-9


def floors(fun: Floats) -> Floats:
    """Where each objective's logarithmic axis would turn linear."""
    largest = abs(fun).max(axis=0, initial=0, where=np.isfinite(fun))
    return LOG_FLOOR * np.where(largest > 0, largest, 1)


def on_axes(fun: Floats, log: Mask | None) -> Floats:
    """The values as a plot places them. Well above its floor, a logarithmic axis has log10."""
    if log is None:
        return fun
    floor = floors(fun)
    return np.where(log, np.arcsinh(fun / floor) / np.log(10) + np.log10(floor / 2), fun)


def knee_row(fun: Floats, signs: Floats | None, log: Mask | None) -> int:
    """The knee among finite nondominated points, which are in the user's signs."""
    values = on_axes(fun, log) * (1 if signs is None else signs)
    span = np.ptp(values, axis=0)
    scaled = (values - values.min(axis=0)) / np.where(span > 0, span, 1)
    sums = scaled.sum(axis=1)
    ends = scaled.argmin(axis=0)[span > 0]
    if len(ends) and sums.min() < sums[ends].min() - _LEAST_BULGE:
        return int(sums.argmin())
    return int(np.lexsort((sums, scaled.max(axis=1)))[0])
