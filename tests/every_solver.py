"""Every public solver behind one signature, for the tests of what they all promise."""

import numpy as np

import moo

BOUNDS = [(-2, 3), (0.25, 3)]
CENTRES = np.array([[0.0, 0], [1, 1]])
X0 = [0.5, 2.0]


def fun(x):
    return np.cosh(x - CENTRES).sum(axis=1)


def jac(x):
    return np.sinh(x - CENTRES)


def hess(x):
    return np.cosh(x - CENTRES)[:, None] * np.eye(2)


def descent(method):
    return lambda fun, x0=X0, **common: moo.minimize(fun, x0, method=method, **common)


def with_second_start(x0):
    return x0 if np.ndim(x0) != 1 else [x0, np.add(x0, 0.25)]


SOLVERS = {
    "minimize": descent(None),
    **{name: descent(name) for name in ("newton", "ddc", "bfgs", "steepest", "projected-gradient")},
    "multistart": lambda fun, x0=X0, **common: moo.multistart(fun, with_second_start(x0), **common),
    "pareto_front": lambda fun, x0=X0, **common: moo.pareto_front(fun, x0, n_points=8, **common),
    "trace": lambda fun, x0=X0, **common: moo.trace(fun, x0, spacing=0.2, **common),
    "set_newton": lambda fun, x0=X0, **common: moo.set_newton(
        fun, with_second_start(x0), [[1.7, 2.2], [2.2, 1.7]], **common
    ),
}


def is_on_the_pareto_set(x):
    """It runs along the bound from (0, 0.25) to the diagonal, and up that to (1, 1)."""
    x = np.atleast_2d(x)
    return (
        np.allclose(x[:, 1], np.maximum(x[:, 0], 0.25), atol=1e-5)
        and abs(x[:, 0] - 0.5).max() < 0.50001
    )
