"""Fronts that a descent alone gets wrong: local fronts, scattered feasible regions, flat ends."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from pymoo.problems import get_problem

import moo
from moo import Status

BEST = np.linspace(-2.3, 3.1, 9)  # away from the middle of the box, where a search may begin


def zdt4(x):
    y = x[1:] - BEST
    g = 91 + (y * y - 10 * np.cos(4 * np.pi * y)).sum()
    return [x[0], g - np.sqrt(g * x[0])]


def ripples(y):
    return 100 * (len(y) + (y * y - np.cos(20 * np.pi * y)).sum())


def dtlz1(x):
    return (1 + ripples(x[2:] - 0.37)) / 2 * np.array([x[0] * x[1], x[0] * (1 - x[1]), 1 - x[0]])


def octant(angles):
    a, b = np.pi / 2 * angles
    return np.array([np.cos(a) * np.cos(b), np.cos(a) * np.sin(b), np.sin(a)])


def test_the_global_front_of_zdt4():
    front = moo.pareto_front(zdt4, bounds=[(0, 1)] + [(-5, 5)] * 9, n_points=20)
    assert front.success
    assert_allclose(front.fun[:, 1], 1 - np.sqrt(front.fun[:, 0]), atol=1e-6)
    assert_allclose(front.fun.min(axis=0), 0, atol=1e-6)


@pytest.mark.parametrize("rng", [0, 4, 5])
def test_the_global_front_of_dtlz1(rng):
    front = moo.pareto_front(dtlz1, bounds=[(0, 1)] * 7, n_points=20, rng=rng)
    assert front.success
    assert_allclose(front.fun.sum(axis=1), 0.5, atol=1e-6)
    assert_allclose(front.fun.max(axis=0), 0.5, atol=1e-6)


@pytest.mark.parametrize(
    "fun",
    [
        pytest.param(lambda x: (1 + ripples(x[2:] - 0.62)) * octant(x[:2]), id="dtlz3"),
        pytest.param(lambda x: (1 + ((x[2:] - 0.5) ** 2).sum()) * octant(x[:2] ** 100), id="dtlz4"),
    ],
)
def test_the_whole_unit_sphere(fun):
    front = moo.pareto_front(fun, bounds=[(0, 1)] * 10, n_points=20)
    assert front.success
    assert len(front) == 20
    assert_allclose(np.linalg.norm(front.fun, axis=1), 1, atol=1e-6)
    assert_allclose(front.fun.max(axis=0), 1, atol=1e-6)


def test_every_piece_of_mw11():
    """Its pieces lie in separate feasible regions, above and below the diagonal."""
    front = moo.pareto_front(moo.from_pymoo(get_problem("mw11")), n_points=20)
    assert front.success
    assert_allclose(front.fun.min(axis=0), [0.3706, 0.3311], atol=1e-3)
    for inner_end in ([0.87, 1.48], [1.46, 0.86]):
        assert np.linalg.norm(front.fun - inner_end, axis=1).min() < 0.05


def test_a_feasible_region_that_no_descent_reaches():
    near = {"type": "ineq", "fun": lambda x: 0.6 - dtlz1(x).sum()}
    front = moo.pareto_front(dtlz1, bounds=[(0, 1)] * 7, constraints=near, n_points=10)
    assert front.success
    assert_allclose(front.fun.sum(axis=1), 0.5, atol=1e-6)


def test_a_search_that_is_cut_short_says_so():
    front = moo.pareto_front(zdt4, bounds=[(0, 1)] + [(-5, 5)] * 9, options={"maxfev": 4000})
    assert front.status == Status.MAXFEV
    assert "had not yet stopped finding better ones" in front.message


def test_an_end_that_cannot_be_reached_is_no_success():
    """The second objective's gradient is wrong wherever that objective alone is minimised."""
    front = moo.pareto_front(
        lambda x: [x[0] ** 2, (x[0] - 1) ** 2],
        jac=lambda x: [[2 * x[0]], [2 * (x[0] - 1) if x[0] < 0.6 else 1]],
        bounds=[(-2, 2)],
        n_points=10,
    )
    assert not front.success or front.fun[:, 1].min() < 1e-8


def test_logarithmic_axes_are_spaced_evenly():
    front = moo.pareto_front(lambda x: [x[0], 1 / x[0]], bounds=[(1e-2, 1e2)], n_points=9, log=True)
    assert front.success
    assert_allclose(np.log10(front.fun[:, 0]), np.linspace(-2, 2, 9), atol=0.02)


@pytest.mark.parametrize(
    ("fun", "bounds"),
    [
        (lambda x: [np.exp(x[0]), np.exp(-x[0])], (-11, 11)),
        (lambda x: [x[0] ** 2, 1 / x[0]], (1e-6, 1)),
    ],
)
def test_an_end_that_gains_next_to_nothing_is_kept(fun, bounds):
    front = moo.pareto_front(fun, bounds=[bounds], n_points=20)
    assert front.success
    assert_allclose(front.x[[0, -1], 0], bounds, rtol=1e-6)


def test_an_unbounded_front_has_no_more_points_than_are_wanted():
    front = moo.pareto_front(lambda x: [x @ x, x[0]], np.eye(2), n_points=2)
    assert front.status == Status.UNBOUNDED
    assert len(front) <= 2


def test_an_objective_that_falls_for_ever_is_no_success():
    front = moo.pareto_front(lambda x: [x[0], 1 / x[0]], [1.0], bounds=[(1e-3, None)], n_points=20)
    assert front.status == Status.UNBOUNDED


@pytest.mark.parametrize(("n_points", "seed"), [(3, 0), (3, 3), (5, 3)])
def test_no_end_is_left_on_a_worse_branch(n_points, seed):
    def fun(x):
        return zdt4(np.concatenate([x, BEST[2:]]))

    front = moo.pareto_front(fun, bounds=[(0, 1), (-5, 5), (-5, 5)], n_points=n_points, rng=seed)
    assert front.success
    assert_allclose(front.fun[:, 1], 1 - np.sqrt(front.fun[:, 0]), atol=1e-6)


def test_a_larger_budget_uses_the_logged_calls_again(tmp_path):
    def calls(maxfev, **keywords):
        points = set()
        front = moo.pareto_front(
            lambda x: points.add(x.tobytes()) or zdt4(x),
            bounds=[(0, 1)] + [(-5, 5)] * 9,
            options={"maxfev": maxfev},
            **keywords,
        )
        assert front.success == (maxfev > 7000)
        return points

    logged = calls(7000, checkpoint=tmp_path / "log.db")
    assert len(logged & calls(10**6)) > 3500
    # One logged point is called again, to see that the model is the same.
    assert len(logged & calls(10**6, checkpoint=tmp_path / "log.db")) == 1
