"""Whole fronts of compiled models, beside pygmo's NSGA-II in C++."""

import cProfile
import pstats
from concurrent.futures import ThreadPoolExecutor
from math import cos, pi, sin, sqrt
from pathlib import Path

import numba
import numpy as np
import pygmo
from programs import run_c_program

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


@cfunc
def zdt4_values(n, m, x, out, data):
    g = 1.0 + 10 * (n - 1)
    for i in range(1, n):
        g += x[i] ** 2 - 10 * cos(4 * pi * x[i])
    out[0], out[1] = x[0], g - sqrt(g * x[0])
    return 0


@cfunc
def rugged_values(n, m, x, out, data):
    """Its local fronts come from linked variables, so a search gains for as long as it runs."""
    g = 1.0
    for i in range(1, n):
        y = x[i] - 0.5 * x[i - 1] + 0.3 * x[1 + i % (n - 1)] - 0.7
        g += y * y + 10 * (1 - cos(2 * pi * y))
    out[0], out[1] = x[0], g - sqrt(g * x[0])
    return 0


ZDT1 = moo.Problem(zdt1_values, jac=zdt1_jacobian, bounds=[(0, 1)] * 30, n_obj=2)
DTLZ2 = moo.Problem(dtlz2_values, bounds=[(0, 1)] * 12, n_obj=3)
ZDT4 = moo.Problem(zdt4_values, bounds=[(0, 1)] + [(-5, 5)] * 9, n_obj=2)
RUGGED = moo.Problem(rugged_values, bounds=[(0, 1)] + [(-5, 5)] * 39, n_obj=2)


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
    beside_pygmo(compare, DTLZ2, pygmo.dtlz(2, dim=12, fdim=3), truth, 8)


def within(problem, calls):
    return moo.pareto_front(problem, options={"maxfev": calls})


def test_compiled_zdt4(compare, record):
    timing = compare(lambda: within(ZDT4, 25_000), lambda: evolve(pygmo.zdt(4, 10)), peer="pygmo")
    ours, theirs = timing.our_seconds / timing.ours.nfev, timing.their_seconds / 25_100
    what = f"speed-up a call over pygmo ({1e6 * ours:.2f} µs against {1e6 * theirs:.2f} µs)"
    record(what, theirs / ours, at_least=2)
    truth = moo.problems.get("zdt4").front(2000)
    assert moo.igd(timing.ours.fun, truth) < moo.igd(timing.theirs, truth)


def test_ten_times_the_calls(compare, record):
    timing = compare(lambda: within(RUGGED, 200_000), lambda: within(RUGGED, 20_000), peer="itself")
    assert (timing.ours.nfev, timing.theirs.nfev) == (200_000, 20_000)
    long, short = timing.our_seconds / 200_000, timing.their_seconds / 20_000
    what = f"time a call at 200,000 ({1e6 * long:.2f} µs) over that at 20,000"
    record(what, long / short, at_most=1.3)


def test_python_calls(record):
    """Of Python's functions and of built-in ones, as a profiler counts them."""
    counts = []
    for problem, n_points in ((ZDT1, 100), (ZDT1, 3000), (DTLZ2, 100), (ZDT4, 100)):
        moo.pareto_front(problem, n_points=5)
        with cProfile.Profile() as profile:
            assert moo.pareto_front(problem, n_points=n_points).success
        counts.append(pstats.Stats(profile).total_calls)
    record("the most in a compiled model's front", max(counts), at_most=500)


def test_two_c_threads(record, tmp_path):
    output = run_c_program(Path(__file__).with_name("two_threads.c"), moo.get_include(), tmp_path)
    one, two = map(float, output.split())
    record(f"speed-up over one thread ({two:.2f} s against {one:.2f} s)", one / two, at_least=1.7)


def test_two_threads(compare):
    def fronts(count):
        with ThreadPoolExecutor(count) as pool:
            return list(pool.map(lambda seed: moo.pareto_front(DTLZ2, rng=seed), range(20)))

    timing = compare(lambda: fronts(2), lambda: fronts(1), peer="one thread", target=1.7)
    assert all(np.array_equal(a.x, b.x) for a, b in zip(timing.ours, timing.theirs, strict=True))
