"""`set_newton` without a reference."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

import moo
from moo import Status


def starts(problem, count):
    return np.random.default_rng(0).uniform(*np.transpose(problem.bounds), (count, problem.n))


def assert_covers(front, problem, units=1.0):
    """Within 1.5 times the distance to the true front of as many evenly spaced points."""
    truth = problem.front(1000)
    even = moo.averaged_hausdorff(problem.front(len(front)) / units, truth / units, 2)
    assert front.status == Status.SUCCESS
    assert front.converged.all()
    assert moo.averaged_hausdorff(front.fun / units, truth / units, 2) <= 1.5 * even


@pytest.mark.parametrize("name", ["two-spheres", "fonseca", "dent", "minus-dtlz2"])
def test_the_papers_fronts_are_covered_from_end_to_end(name):
    problem = moo.problems.get(name)
    front = moo.set_newton(problem, starts(problem, 21))
    assert_covers(front, problem)
    assert_allclose(front.fun[[0, -1]], problem.front(2), atol=1e-6)
    for x, weights in zip(front.x[1:-1], front.weights[1:-1], strict=True):
        free = (np.transpose(problem.bounds) != x).all(axis=0)
        assert_allclose((weights @ problem.jac(x))[free], 0, atol=1e-8)


@pytest.mark.parametrize(
    ("name", "count"),
    [("three-spheres", 60), ("ltdz", 60), ("zdt3", 40), ("tnk", 30), ("srn", 20), ("re21", 20)],
)
def test_surfaces_and_broken_or_constrained_fronts_are_covered(name, count):
    problem = moo.problems.get(name)
    front = moo.set_newton(problem, starts(problem, count))
    assert_covers(front, problem, np.ptp(problem.front(), axis=0))


@pytest.mark.parametrize(("indicator", "p"), [("gd", 2), ("igd", 3), ("delta", 1.5)])
def test_one_repeated_start_and_no_derivatives_will_do(indicator, p):
    problem = moo.problems.get("dent")
    front = moo.set_newton(
        problem.fun, np.ones((15, 2)), bounds=problem.bounds, indicator=indicator, p=p
    )
    assert_covers(front, problem)


def test_units_do_not_matter():
    problem, units = moo.problems.get("two-spheres"), np.array([1e-8, 1e8])
    plain = moo.set_newton(problem.fun, starts(problem, 12))
    scaled = moo.set_newton(lambda x: units * problem.fun(x), starts(problem, 12))
    assert scaled.status == Status.SUCCESS
    assert_allclose(scaled.x, plain.x, atol=1e-3)


def test_an_nsga2_population_ends_a_thousand_times_closer_to_the_front():
    pytest.importorskip("pymoo")
    from pymoo.algorithms.moo.nsga2 import NSGA2
    from pymoo.optimize import minimize
    from pymoo.problems import get_problem

    def distance(fun):
        # The nearest point (t^2, 1 - t) of the front is at a root of a cubic, or at an end.
        roots = [np.roots([2, 0, 1 - 2 * f1, f2 - 1]).real.clip(0, 1) for f1, f2 in fun]
        t = np.array(roots)
        return np.hypot(t**2 - fun[:, :1], 1 - t - fun[:, 1:]).min(axis=1).mean()

    population = minimize(get_problem("zdt1"), NSGA2(pop_size=50), ("n_gen", 60), seed=1).pop
    problem = moo.problems.get("zdt1")
    front = moo.set_newton(problem, population.get("X"))
    assert_covers(front, problem)
    assert distance(front.fun) <= 1e-3 * distance(population.get("F"))


def test_objectives_that_do_not_conflict_give_one_point():
    front = moo.set_newton(lambda x: [x[0] ** 2, 2 * x[0] ** 2 + 1], [[1.0], [2.0], [-3.0]])
    assert front.status == Status.SUCCESS
    assert_allclose(front.x, 0, atol=1e-6)


def test_three_objectives_whose_front_is_a_curve():
    def fun(x):
        return [x[0] ** 2, (x[0] - 1) ** 2, (x[0] - 0.5) ** 2]

    front = moo.set_newton(fun, np.linspace(-2, 2, 20)[:, None])
    assert front.status == Status.SUCCESS
    assert np.diff(np.sort(np.r_[0, front.x[:, 0], 1])).max() < 0.15


def test_an_unbounded_objective_is_named():
    front = moo.set_newton(lambda x: [x @ x, x[0]], np.eye(2))
    assert front.status == Status.UNBOUNDED
    assert "fun[1]" in front.message
