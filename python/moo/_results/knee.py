"""Where a front bends most. See Das, "On characterizing the knee of the Pareto curve"."""

import numpy as np

from .._types import Floats, Mask

_LEAST_BULGE = 1e-2  # in ranges: less is not to be seen in a plot, and may be noise


def on_axes(fun: Floats, log: Mask | None) -> Floats:
    """The values as a plot places them. Those that a logarithmic axis cannot show are NaN."""
    if log is None:
        return fun
    return np.where(log, np.log10(np.where(fun > 0, fun, np.nan)), fun)


def knee_row(fun: Floats, signs: Floats | None, log: Mask | None) -> int:
    """The knee among nondominated points, which are in the user's signs."""
    values = on_axes(fun, log)
    rows = np.flatnonzero(np.isfinite(values).all(axis=1))
    if not len(rows):
        return knee_row(fun, signs, None)
    values = values[rows] * (1 if signs is None else signs)
    span = np.ptp(values, axis=0)
    scaled = (values - values.min(axis=0)) / np.where(span > 0, span, 1)
    sums = scaled.sum(axis=1)
    ends = scaled.argmin(axis=0)[span > 0]
    if len(ends) and sums.min() < sums[ends].min() - _LEAST_BULGE:
        return int(rows[sums.argmin()])
    return int(rows[np.lexsort((sums, scaled.max(axis=1)))[0]])
