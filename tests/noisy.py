"""Noise to add to a model, and the error of the points that are then found."""

import zlib

import numpy as np

FORMS = ("repeating", "random", "rounded")


def with_noise(fun, amplitude, form, seed=0):
    """`fun` with errors that are uniform up to `amplitude`, which broadcasts against its result."""
    rng = np.random.default_rng(seed)

    def noisy(x):
        values = np.asarray(fun(x), float)
        if form == "rounded":
            return np.round(values / (2 * amplitude)) * (2 * amplitude)
        if form == "random":
            return values + amplitude * rng.uniform(-1, 1, values.shape)
        phases = zlib.crc32(x.tobytes()) * np.arange(1.0, values.size + 1).reshape(values.shape)
        return values + amplitude * (2 * (43758.5453 * np.sin(phases + seed) % 1) - 1)

    return noisy


def noisy_planted(problem, level, form):
    """The arguments of a planted problem with noise of `level` ranges. The form "jac" has
    repeating noise in `fun`, and in a given `jac` that share of a range over a tenth of the box."""
    ranges = np.ptp(problem.front, axis=0)
    if form != "jac":
        return {"fun": with_noise(problem.fun, level * ranges, form), "bounds": problem.bounds}
    slopes = np.outer(ranges, 10 / np.ptp(problem.bounds, axis=1))
    return {
        "fun": with_noise(problem.fun, level * ranges, "repeating"),
        "jac": with_noise(problem.jac, level * slopes, "repeating"),
        "bounds": problem.bounds,
    }


def lag(problem, x):
    """By how many ranges the true front is better than x in both objectives."""
    ahead = (problem.fun(x) - problem.front) / np.ptp(problem.front, axis=0)
    return max(problem.excess(x), ahead.min(axis=1).max())
