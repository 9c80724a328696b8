"""Engineering problems with integers and catalogues, written from their published formulas.

A model gives the objectives and the constraints, which are met at or below zero. Those with only
integers take many designs at once, as columns.
"""

from itertools import product
from typing import Any, NamedTuple

import numpy as np

import moo

PI = np.pi


class Mixed(NamedTuple):
    model: Any
    bounds: list
    integrality: list

    def problem(self, seen=None):
        """`seen` gets each x that is called."""
        lows = [min(entry) for entry in self.bounds]
        objectives, constraints = self.model(np.array(lows, float))
        names = [f"f{j}" for j in range(len(objectives))]

        def fun(x):
            if seen is not None:
                seen.append(tuple(x))
            objectives, constraints = self.model(x)
            named = dict(zip(names, objectives, strict=True))
            return named | {"g": np.array(constraints)} if constraints else named

        limits = {"g": (None, 0)} if constraints else None
        return moo.Problem(fun, bounds=self.bounds, integrality=self.integrality, limits=limits)

    def values(self):
        """Of each variable, or None for a continuous one."""
        return [
            sorted(entry)
            if isinstance(entry, set)
            else range(entry[0], entry[1] + 1)
            if whole
            else None
            for entry, whole in zip(self.bounds, self.integrality, strict=True)
        ]

    def exact_front(self):
        """The distinct nondominated objectives of all the designs, and the number of those."""
        first, *others = self.values()
        rest, best = np.array([*product(*others)], float).T, []
        for value in first:
            objectives, constraints = self.model(np.vstack([np.full(rest.shape[1], value), rest]))
            feasible = np.all(np.array(constraints).reshape(-1, rest.shape[1]) <= 0, axis=0)
            values = np.column_stack(objectives)[feasible]
            best += [values[moo.nondominated(values)]] * bool(len(values))
        best = np.unique(np.concatenate(best).round(10), axis=0)
        return best[moo.nondominated(best)], len(first) * rest.shape[1]


def gear_train(x):
    """Sandgren, Nonlinear Integer and Discrete Programming in Mechanical Design Optimization: the
    error of the ratio against the largest gear."""
    error = abs(6.931 - x[2] * x[3] / (x[0] * x[1]))
    return [error, np.max(x, axis=0)], [error / 6.931 - 0.5]


def disc_brake(x):
    """Osyczka and Kundu, A Modified Distance Method for Multicriteria Optimization: mass against
    stopping time."""
    inner, outer, force, surfaces = x
    area, arm = outer**2 - inner**2, (inner**2 + inner * outer + outer**2) / (inner + outer)
    return [4.9e-5 * area * (surfaces - 1), 9.82e6 / (force * surfaces * arm)], [
        1 - (outer - inner) / 20,
        2.5 * (surfaces + 1) / 30 - 1,
        (force - 0.4 * 3.14 * area) / 3000,
        (2.22e-3 * force * arm - area) / 3000,
        1 - 2.66e-2 * force * surfaces * arm / 900,
    ]


def _weather():
    hours, random = np.arange(672), np.random.default_rng(0)
    load = 5 + 2 * np.sin(2 * PI * (hours - 12) / 24)
    sun = 0.35 * np.maximum(0, np.sin(2 * PI * (hours - 6) / 24))
    sun *= np.repeat(random.uniform(0.3, 1, 28), 24)
    return load, sun, 2 * np.repeat(random.beta(1, 2, 112), 6)


def _microgrid_table():
    panels, turbines, batteries = np.ogrid[:41, :5, :51]
    stored, diesel = np.zeros((2, 41, 5, 51))
    for load, sun, wind in zip(*_weather(), strict=True):
        need = load - panels * sun - turbines * wind
        drawn = np.clip(need, 0, stored)
        diesel += np.maximum(need, 0) - drawn
        stored = np.minimum(2.4 * batteries, stored - drawn - 0.9 * np.minimum(need, 0))
    return diesel * 0.8 * 13


_DIESEL = _microgrid_table()


def microgrid(x):
    """Panels, turbines and batteries: their price against a year's diesel."""
    return [300 * x[0] + 3500 * x[1] + 900 * x[2], _DIESEL[tuple(x.astype(int))]], []


def pressure_vessel(x):
    """Sandgren's, with plates in sixteenths of an inch: cost against volume."""
    shell, head, radius, length = x[0] / 16, x[1] / 16, x[2], x[3]
    cost = 0.6224 * shell * radius * length + 1.7781 * head * radius**2
    cost += shell**2 * (3.1661 * length + 19.84 * radius)
    volume = PI * radius**2 * (length + 4 / 3 * radius)
    return [cost, -volume], [0.0193 * radius - shell, 0.00954 * radius - head]


def speed_reducer(x):
    """Golinski, Optimal Synthesis Problems Solved by Means of Nonlinear Programming and Random
    Methods: volume against the first shaft's stress."""
    width, module, teeth, span1, span2, shaft1, shaft2 = x
    volume = 0.7854 * width * module**2 * (10 * teeth**2 / 3 + 14.933 * teeth - 43.0934)
    volume += 7.477 * (shaft1**3 + shaft2**3) - 1.508 * width * (shaft1**2 + shaft2**2)
    volume += 0.7854 * (span1 * shaft1**2 + span2 * shaft2**2)
    pitch = module * teeth
    stress1 = np.sqrt((745 * span1 / pitch) ** 2 + 1.69e7) / (0.1 * shaft1**3)
    stress2 = np.sqrt((745 * span2 / pitch) ** 2 + 1.575e8) / (0.1 * shaft2**3)
    return [volume, stress1], [
        27 / (width * module * pitch) - 1,
        397.5 / (width * pitch**2) - 1,
        1.93 * span1**3 / (pitch * shaft1**4) - 1,
        1.93 * span2**3 / (pitch * shaft2**4) - 1,
        pitch / 40 - 1,
        width / module / 12 - 1,
        1 - width / module / 5,
        (1.5 * shaft1 + 1.9) / span1 - 1,
        (1.1 * shaft2 + 1.9) / span2 - 1,
        stress1 / 1300 - 1,
        stress2 / 1100 - 1,
    ]


WIRES = {
    0.009, 0.0095, 0.0104, 0.0118, 0.0128, 0.0132, 0.014, 0.015, 0.0162, 0.0173, 0.018, 0.02, 0.023,
    0.025, 0.028, 0.032, 0.035, 0.041, 0.047, 0.054, 0.063, 0.072, 0.08, 0.092, 0.105, 0.12, 0.135,
    0.148, 0.162, 0.177, 0.192, 0.207, 0.225, 0.244, 0.263, 0.283, 0.307, 0.331, 0.362, 0.394,
    0.4375, 0.5,
}  # fmt: skip


def spring(x):
    """Deb, Pratap and Moitra, Mechanical Component Design for Multiple Objectives Using Elitist
    Non-Dominated Sorting GA: volume against stress."""
    coils, wire, diameter = x
    index = diameter / wire
    wahl = (4 * index - 1) / (4 * index - 4) + 0.615 / index
    rate = 11.5e6 * wire**4 / (8 * coils * diameter**3)
    volume = PI**2 / 4 * wire**2 * diameter * (coils + 2)
    stress = 8000 * wahl * diameter / (PI * wire**3)
    return [volume, stress], [
        (1000 / rate + 1.05 * (coils + 2) * wire) / 14 - 1,
        1 - wire / 0.2,
        (wire + diameter) / 3 - 1,
        1 - index / 3,
        300 / rate / 6 - 1,
        1 - 700 / rate / 1.25,
        stress / 189_000 - 1,
        volume / 30 - 1,
    ]


def clutch(x):
    """Deb and Srinivasan, Innovization: a multiple-disc brake's mass against its stopping time."""
    inner, outer, thickness, force, surfaces = x
    area = PI * (outer**2 - inner**2)
    arm = 2 / 3 * (outer**3 - inner**3) / (outer**2 - inner**2) / 1000
    torque, pressure, speed = 0.5 * force * surfaces * arm, force / area, PI * 250 / 30 * arm
    time = 55 * PI * 250 / 30 / (torque + 3)
    return [7.8e-6 * area * thickness * (surfaces + 1), time], [
        1 - (outer - inner) / 20,
        (surfaces + 1) * (thickness + 0.5) / 30 - 1,
        pressure - 1,
        pressure * speed / 10 - 1,
        time / 15 - 1,
        1 - torque / 60,
    ]


# Steel, cast iron, aluminium and brass: strength, the two moduli, and the costs of weld and bar
MATERIALS = [
    (30e3, 30e6, 12e6, 0.1047, 0.0481),
    (8e3, 14e6, 6e6, 0.0489, 0.0224),
    (5e3, 10e6, 4e6, 0.5235, 0.2405),
    (8e3, 16e6, 6e6, 0.5584, 0.2566),
]


def welded_beam(x):
    """Deb and Goyal, A Flexible Optimization Procedure for Mechanical Component Design: cost
    against deflection, with a material, two or four welds, and sizes in sixteenths of an inch."""
    strength, young, shear, weld_cost, bar_cost = MATERIALS[int(x[1])]
    (weld, depth, width), length = x[2:5] / 16, x[5]
    side = weld + depth
    area = np.sqrt(2) * weld * (length + x[0] * depth)
    polar = side**2 * length / 4 + length**3 / 12
    polar = np.sqrt(2) * weld * ((side + length) ** 3 / 12 if x[0] else polar)
    radius = np.hypot(length, side) / 2
    direct, twist = 6000 / area, 6000 * (14 + length / 2) * radius / polar
    stress = np.sqrt(direct**2 + twist**2 + direct * twist * length / radius)
    buckling = 4.013 * depth * width**3 * np.sqrt(young * shear) / (6 * 14**2)
    buckling *= 1 - depth / 56 * np.sqrt(young / shear)
    cost = (1 + weld_cost) * weld**2 * (length + x[0] * depth)
    cost += bar_cost * depth * width * (14 + length)
    deflection = 4 * 6000 * 14**3 / (young * depth**3 * width)
    return [cost, deflection], [
        stress / (0.577 * strength) - 1,
        6 * 6000 * 14 / (depth**2 * width) / strength - 1,
        1 - buckling / 6000,
        weld - width,
        deflection / 0.25 - 1,
    ]


def redundancy(x):
    """Tillman, Hwang and Kuo, Optimization of Systems Reliability: the copies of five stages in
    series, for the chance of failure against cost."""
    failing, price = np.array([[0.2, 0.15, 0.1, 0.35, 0.25], [7, 7, 5, 9, 4]])
    works = np.prod(1 - failing**x.T, axis=-1)
    return [1 - works, (x.T + np.exp(x.T / 4)) @ price], []


def overspeed(x):
    """Dhingra, Optimal Apportionment of Reliability and Redundancy in Series Systems under
    Multiple Objectives: the chance of failure, cost and weight of a turbine's protection."""
    copies, reliability = x[:4], x[4:]
    price = np.array([1, 2.3, 0.3, 2.3]) * 1e-5 * (-1000 / np.log(reliability)) ** 1.5
    cost = price @ (copies + np.exp(copies / 4))
    weight = np.array([6, 6, 8, 7]) @ (copies * np.exp(copies / 4))
    failure = 1 - np.prod(1 - (1 - reliability) ** copies)
    volume = np.array([1, 2, 3, 2]) @ copies**2
    return [failure, cost, weight], [
        volume / 250 - 1, cost / 400 - 1, weight / 500 - 1, failure / 0.25 - 1,
    ]  # fmt: skip


def cantilever(x):
    """Thanedar and Vanderplaats, Survey of Discrete Variable Optimization for Structural Design: a
    beam of five steps, for volume against the deflection of its tip."""
    width, height = x[::2], x[1::2]
    deflection = (
        5e4 * 100**3 / (3 * 2e7) * (np.array([61, 37, 19, 7, 1]) @ (12 / width / height**3))
    )
    stress = 6 * 5e4 * 100 * np.arange(5, 0, -1) / (width * height**2)
    return [100 * width @ height, deflection], [*(stress / 14e3 - 1), *(height / width / 20 - 1)]


_WIDTHS, _HEIGHTS = {2.4, 2.6, 2.8, 3.1}, {45, 50, 55, 60}
MODELS = {
    "gear-train": Mixed(gear_train, [(12, 60)] * 4, [1] * 4),
    "microgrid": Mixed(microgrid, [(1, 40), (0, 4), (1, 50)], [1] * 3),
    "clutch": Mixed(
        clutch,
        [(60, 80), (90, 110), {1, 1.5, 2, 2.5, 3}, set(range(600, 1001, 10)), (2, 10)],
        [1, 1, 0, 0, 1],
    ),
    "redundancy": Mixed(redundancy, [(1, 6)] * 5, [1] * 5),
    "disc-brake": Mixed(disc_brake, [(55, 80), (75, 110), (1000, 3000), (2, 20)], [0, 0, 0, 1]),
    "pressure-vessel": Mixed(
        pressure_vessel, [(1, 100), (1, 100), (10, 200), (10, 240)], [1, 1, 0, 0]
    ),
    "speed-reducer": Mixed(
        speed_reducer,
        [(2.6, 3.6), (0.7, 0.8), (17, 28), (7.3, 8.3), (7.3, 8.3), (2.9, 3.9), (5, 5.5)],
        [0, 0, 1, 0, 0, 0, 0],
    ),
    "spring": Mixed(spring, [(1, 32), WIRES, (0.6, 3)], [1, 0, 0]),
    "welded-beam": Mixed(
        welded_beam, [(0, 1), (0, 3), (1, 32), (32, 320), (1, 32), (0.1, 20)], [1] * 5 + [0]
    ),
    "overspeed": Mixed(overspeed, [(1, 10)] * 4 + [(0.5, 0.9999)] * 4, [1] * 4 + [0] * 4),
    "cantilever": Mixed(
        cantilever,
        [(1, 5), (30, 65), *[_WIDTHS, _HEIGHTS] * 2, *[(1, 5), (30, 65)] * 2],
        [1, 1] + [0] * 8,
    ),
}
