"""Whole fronts of compiled models, beside pygmo's NSGA-II in C++."""

from math import cos, pi, sin, sqrt

import numba
import numpy as np
import pygmo

import moo

cfunc = numba.cfunc("intc(intc, intc, CPointer(float64), CPointer(float64), voidptr)")


@numba.njit
def zdt1_distance(n, x):
    total = 0.0
    for i in range(1, n):
        total += x[i]
    return 1 + 9 * total / (n - 1)


@cfunc
def zdt1_values(n, m, x, out, data):
    g = zdt1_distance(n, x)
    out[0], out[1] = x[0], g - sqrt(g * x[0])
    return 0


@cfunc
def zdt1_jacobian(n, m, x, out, data):
    ratio = sqrt(max(x[0], 1e-30) / zdt1_distance(n, x))
    for i in range(1, n):
        out[i], out[n + i] = 0, 9 / (n - 1) * (1 - ratio / 2)
    out[0], out[n] = 1, -0.5 / ratio
    return 0


@cfunc
def dtlz2_values(n, m, x, out, data):
    radius, a, b = 1.0, pi / 2 * x[0], pi / 2 * x[1]
    for i in range(2, n):
        radius += (x[i] - 0.5) ** 2
    out[0], out[1], out[2] = radius * cos(a) * cos(b), radius * cos(a) * sin(b), radius * sin(a)
    return 0


ZDT1 = moo.Problem(zdt1_values, jac=zdt1_jacobian, bounds=[(0, 1)] * 30, n_obj=2)
DTLZ2 = moo.Problem(dtlz2_values, bounds=[(0, 1)] * 12, n_obj=3)


def evolve(problem):
    """100 points for 250 generations, on pygmo's own compiled problem."""
    population = pygmo.population(problem, 100, seed=1)
    return pygmo.algorithm(pygmo.nsga2(gen=250, seed=1)).evolve(population).get_f()


def beside_pygmo(compare, ours, theirs, truth, target):
    timing = compare(
        lambda: moo.pareto_front(ours), lambda: evolve(theirs), peer="pygmo", target=target
    )
    assert timing.ours.success
    assert moo.igd(timing.ours.fun, truth) < moo.igd(timing.theirs, truth)


def test_compiled_zdt1(compare):
    beside_pygmo(compare, ZDT1, pygmo.zdt(1, 30), moo.problems.get("zdt1").front(2000), 40)


def test_compiled_dtlz2(compare):
    truth = abs(np.random.default_rng(0).normal(size=(2000, 3)))
    truth /= np.linalg.norm(truth, axis=1, keepdims=True)
    beside_pygmo(compare, DTLZ2, pygmo.dtlz(2, dim=12, fdim=3), truth, 6)
