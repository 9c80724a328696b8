"""Problems for budgets of 50 to 300 calls. A model gives the objectives and the constraints, which
are met at or below zero. The surrogate was tuned on `TUNED`, and not on `FRESH`."""

from typing import Any, NamedTuple

import numpy as np
from scipy.optimize import LinearConstraint

import moo


class Dear(NamedTuple):
    model: Any
    bounds: Any

    def problem(self):
        objectives, constraints = self.model(np.mean(self.bounds, axis=1))
        names = [f"f{j}" for j in range(len(objectives))]

        def fun(x):
            objectives, constraints = self.model(x)
            named = dict(zip(names, objectives, strict=True))
            return named | {"g": np.array(constraints)} if len(constraints) else named

        limits = {"g": (None, 0)} if len(constraints) else None
        return moo.Problem(fun, bounds=self.bounds, limits=limits)


def shipped(name, **parameters):
    """Its constraints become outputs of the model, so that they cost calls."""
    problem = moo.problems.get(name, **parameters)

    def model(x):
        sides = []
        for entry in problem.constraints:
            linear = isinstance(entry, LinearConstraint)
            value = entry.A @ x if linear else np.atleast_1d(entry.fun(x))
            sides += [*(value - entry.ub), *(entry.lb - value)]
        return problem.fun(x), [side for side in sides if side > -np.inf]

    return Dear(model, np.array(problem.bounds, float))


def branin_currin(x):
    a, b = 15 * x[0] - 5, 15 * x[1]
    branin = (b - 5.1 * a**2 / (4 * np.pi**2) + 5 * a / np.pi - 6) ** 2
    branin += 10 * (1 - 1 / (8 * np.pi)) * np.cos(a) + 10
    ratio = np.polyval([2300, 1900, 2092, 60], x[0]) / np.polyval([100, 500, 4, 20], x[0])
    return [branin, (1 - np.exp(-0.5 / max(x[1], 1e-300))) * ratio], []


def dtlz2(x):
    radius, (a, b) = 1 + np.sum((x[2:] - 0.5) ** 2), x[:2] * np.pi / 2
    return radius * np.array([np.cos(a) * np.cos(b), np.cos(a) * np.sin(b), np.sin(a)]), []


_RANDOM = np.random.default_rng(27)
_TURNS = [np.linalg.qr(_RANDOM.normal(size=(10, 10)))[0] for _ in range(2)]
_CENTRES = _RANDOM.uniform(-2, 2, (4, 10))


def ellipsoids(x):
    """Two turned bowls, with their minima well inside the box."""
    stretch = np.logspace(0, 0.5, 10)
    pairs = zip(_TURNS, _CENTRES, strict=False)
    return [np.sum((stretch * (turn @ (x - centre))) ** 2) for turn, centre in pairs], []


def depots(x):
    """The distances from four places, in eight dimensions."""
    return np.sqrt(1 + ((x - _CENTRES[:, :8]) ** 2).sum(axis=1)), []


def kursawe(x):
    ripples = np.abs(x) ** 0.8 + 5 * np.sin(x**3)
    return [-10 * np.exp(-0.2 * np.hypot(x[:-1], x[1:])).sum(), ripples.sum()], []


def stepped_beam(x):
    """Ten sections, each with a width and a height: volume against the deflection of the tip."""
    width, height, arm = x[:10], x[10:], np.arange(10, 0, -1)
    bending = (arm**3 - (arm - 1) ** 3) @ (1 / (width * height**3))
    return [width @ height, bending], [np.max(arm / (width * height**2)) - 0.5]


def reactor(x):
    """A to B to C in six stirred tanks, each with its temperature: the yield of B against the
    waste C and the heating."""
    a, b = 1.0, 0.0
    for kelvin in x[:6]:
        first, second = 4e3 * np.exp(-2500 / kelvin), 6.2e5 * np.exp(-5000 / kelvin)
        a /= 1 + x[6] * first
        b = (b + x[6] * first * a) / (1 + x[6] * second)
    return [-b, 1 - a - b, np.mean((x[:6] - 290) ** 2) / 1e4 + x[6]], []


def heat_sink(x):
    """A row of fins in a stream of air: thermal resistance against mass, fan power and height."""
    height, thickness, gap, base, speed = x
    fins = 0.1 / (thickness + gap)
    film = 12 * np.sqrt(speed / 0.1) / np.sqrt(1 + 4e-6 / (speed * gap**2))
    depth = height * np.sqrt(2 * film / (200 * thickness))
    area = fins * 0.1 * (2 * height * np.tanh(depth) / depth + gap)
    resistance = 1 / (film * area) + base / 2 + 6e-4 / base
    drop = 2.2e-5 * speed / gap**2 + 0.6 * (speed * (1 + thickness / gap)) ** 2
    mass = 270 * (0.1 * base + fins * thickness * height)
    return [resistance, mass, drop * speed * 0.1 * height, height + base], [resistance - 2]


def cube(n, low=0.0, high=1.0):
    return np.tile([low, high], (n, 1))


TUNED = {
    "branin-currin": Dear(branin_currin, cube(2)),
    "zdt1": shipped("zdt1", n=6),
    "dtlz2": Dear(dtlz2, cube(6)),
    **{name: shipped(name) for name in ("re21", "re34", "re37", "welded-beam", "disc-brake")},
}
FRESH = {
    "ellipsoids": Dear(ellipsoids, cube(10, -4, 4)),
    "depots": Dear(depots, cube(8, -4, 4)),
    "kursawe": Dear(kursawe, cube(3, -5, 5)),
    "stepped-beam": Dear(stepped_beam, np.r_[cube(10, 1, 3), cube(10, 2, 8)]),
    "reactor": Dear(reactor, np.r_[cube(6, 298, 398), [[0.05, 0.5]]]),
    "heat-sink": Dear(
        heat_sink, np.array([(0.01, 0.06), (5e-4, 3e-3), (1e-3, 8e-3), (1e-3, 0.01), (0.5, 6)])
    ),
    "osy": shipped("osy"),
    "zdt3": shipped("zdt3", n=12),
}
