"""Models that behave as simulators do, with fronts that are known."""

import numpy as np

BOX = np.array([(1, 3), (1.41, 3), (1.41, 3), (1, 3)])
MASS, FLEX = np.array([400, 283, 283, 200]), np.array([0.02, 0.0283, 0.0283, 0.02])


def truss(x):
    return [x @ MASS, (1 / x) @ FLEX]


def behind_truss(fun):
    """How far each point is behind the front, in ranges."""
    x = np.clip(np.linspace(130, 430, 4000)[:, None] * np.sqrt(FLEX / MASS), *BOX.T)
    front = np.column_stack(truss(x))
    return ((np.atleast_2d(fun)[:, None] - front) / np.ptp(front, axis=0)).min(axis=2).max(axis=1)


def beam(x):
    """Of a point or of rows. The front is x2 = 0.5, with x1 from 0 to 1."""
    a, b = x[..., 0], x[..., 1]
    return {"cost": a**2 + b**2, "stress": 2 - 2 * b, "mass": (a - 1) ** 2 + b**2, "age": 3 * a}


def beam_jac(x):
    zero = 0 * x
    return {"stress": zero - [0, 2], "mass": 2 * (x - [1, 0]), "cost": 2 * x}


def beam_hess(x):
    return {"cost": 2 * np.eye(2), "mass": 2 * np.eye(2), "stress": np.zeros((2, 2))}


BEAM = {"bounds": [(-2, 2)] * 2, "limits": {"stress": (None, 1), "age": (None, None)}}


class Counted:
    def __init__(self, function):
        self.function, self.points = function, []

    def __call__(self, x, *args):
        self.points += list(np.atleast_2d(x).copy())
        return self.function(x, *args)

    def __len__(self):
        return len(self.points)
