"""What steers a run, and what must not."""

from dataclasses import replace

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from planted import dtlz2
from pymoo.indicators.hv import HV
from scipy.spatial import KDTree

import moo
from moo import Status

ZDT4 = replace(moo.problems.get("zdt4"), hess=None)


def assert_same_run(front, expected):
    assert_array_equal(front.x, expected.x)
    assert (front.status, front.nfev, front.njev) == (expected.status, expected.nfev, expected.njev)


@pytest.mark.parametrize(
    "idle",
    [
        {"callback": lambda front: None},
        {"progress": True},
        {"options": {"maxtime": 600}},
        {"options": {"maxfev": 10**6}},
    ],
    ids=["callback", "progress", "maxtime", "maxfev"],
)
def test_watching_a_run_or_a_limit_far_off_changes_nothing(idle):
    plain = moo.pareto_front(ZDT4, n_points=20, rng=1)
    assert plain.success
    assert_same_run(moo.pareto_front(ZDT4, n_points=20, rng=1, **idle), plain)


def test_a_time_limit_that_is_not_reached_leaves_a_search_under_a_budget_alone():
    def rugged(x):
        shift = x[2:] - np.sin(3 * x[0] + np.arange(10))
        lift = (shift**2 + 1 - np.cos(8 * np.pi * shift)).mean()
        return np.array([x[0], x[1], 2 - x[0] - x[1]]) + lift

    plain, timed = (
        moo.pareto_front(rugged, bounds=[(0, 1)] * 2 + [(-2, 2)] * 10, rng=1, options=options)
        for options in ({"maxfev": 8000}, {"maxfev": 8000, "maxtime": 600})
    )
    assert plain.status == Status.MAXFEV
    assert_same_run(timed, plain)


def test_more_calls_give_a_better_surface():
    budgets = (250, 500, 1000, 4000)
    fronts = [moo.pareto_front(dtlz2(3, 6), rng=1, options={"maxfev": calls}) for calls in budgets]
    whole = 1.1**3 - np.pi / 6
    missing = [1 - HV(ref_point=np.full(3, 1.1))(front.fun) / whole for front in fronts]
    assert max(missing) < 0.12  # 100 exact points miss 0.08
    assert missing[-1] == min(missing)


def test_a_unimodal_surface_costs_a_few_differences_a_point():
    """A global search would add five to the count."""
    rays, each = np.random.default_rng(0).random((2000, 3)), []
    for rng in range(5):
        front = moo.pareto_front(dtlz2(3, 12), rng=rng)
        assert (front.status, len(front)) == (Status.SUCCESS, 100)
        assert_allclose(np.linalg.norm(front.fun, axis=1), 1, atol=1e-8)
        # A hexagonal grid of this density is 0.047 from a point on average. Its sides are 0.135.
        gaps = KDTree(front.fun).query(rays / np.linalg.norm(rays, axis=1)[:, None])[0]
        assert gaps.mean() < 0.054 and gaps.max() < 0.135
        each.append(front.nfev / (12 + 1) / 100)
    assert each[0] <= 9 and np.median(each) <= 9


def test_points_whose_objectives_have_one_sum_are_told_apart():
    front = moo.pareto_front(lambda x: [x[0], 1 - x[0] + x[1] ** 2], bounds=[(0, 1), (-1, 1)])
    assert front.success
    assert_allclose(front.fun[:, 0], np.linspace(0, 1, 100), atol=1e-3)
    assert_allclose(front.fun.sum(axis=1), 1, atol=1e-8)


def test_a_smooth_wave_is_no_kink():
    def wave(t):
        return 1 - t + np.sin(20 * np.pi * t) / 10

    front = moo.pareto_front(
        lambda x: [x[0], wave(x[0]) + x[1] ** 2], bounds=[(0, 1), (-1, 1)], rng=1
    )
    assert front.success
    t = np.linspace(0, 1, 20_001)
    lowest = np.minimum.accumulate(wave(t))
    assert (front.fun[:, 1] <= lowest[t.searchsorted(front.fun[:, 0], "right") - 1] + 1e-7).all()
    truth = np.c_[t, lowest][wave(t) == lowest]
    assert KDTree(front.fun).query(truth)[0].max() < 0.02


@pytest.mark.parametrize(("x0", "first"), [((-10, -10), False), ((0.5, 0.5), True)])
def test_the_first_start_is_the_best_of_x0_and_the_samples(x0, first):
    starts = []
    front = moo.pareto_front(
        lambda x: [x @ x, (x - 1) @ (x - 1)],
        x0,
        jac=lambda x: starts.append(tuple(x)) or [2 * x, 2 * (x - 1)],
        bounds=[(-10, 10)] * 2,
    )
    assert front.success
    assert (starts[0] == x0) == first


@pytest.mark.parametrize("rng", range(2, 5))
def test_an_objective_that_is_flat_at_first_loses_no_end(rng):
    centres = np.random.default_rng(1).uniform(-1, 1, (3, 2))
    front = moo.pareto_front(
        lambda x: -np.exp(-30 * ((x - centres) ** 2).sum(axis=1)),
        bounds=[(-2, 2)] * 2,
        n_points=20,
        rng=rng,
        options={"maxfev": 600},
    )
    assert front.status == Status.MAXFEV
    assert_allclose(front.fun.min(axis=0), -1, atol=1e-3)


def test_values_whose_ratios_overflow():
    front = moo.pareto_front(lambda x: [np.exp(170 * x.sum())], bounds=[(-2, 2)] * 2)
    assert front.success
    assert_allclose(front.x, [[-2, -2]])


def test_values_whose_differences_overflow():
    front = moo.pareto_front(lambda x: [8e307 * x[0], -8e307 * x[0]], bounds=[(-2, 2)], n_points=9)
    assert_array_equal(front.fun, 8e307 * front.x * [1, -1])
    assert not front.success or np.allclose(front.x.T, np.linspace(-2, 2, 9), atol=0.05)


@pytest.mark.parametrize("maxfev", [1, 2, 5])
def test_a_tiny_budget_is_spent_whole(maxfev):
    assert moo.pareto_front(dtlz2(3, 4), options={"maxfev": maxfev}).nfev == maxfev


@pytest.mark.parametrize(("maxfev", "feasible"), [(15, False), (60, True)])
def test_a_start_that_runs_out_of_calls_shows_no_infeasibility(maxfev, feasible):
    n = 501  # too many for other starts
    ball = {
        "type": "ineq",
        "fun": lambda x: 0.01 - np.sum((x - 1) ** 4),
        "jac": lambda x: -4 * (x - 1) ** 3,
    }
    front = moo.pareto_front(
        lambda x: x[:2],
        jac=lambda x: np.eye(2, n),
        bounds=[(-9, 9)] * n,
        constraints=ball,
        n_points=5,
        options={"maxfev": maxfev},
    )
    assert front.status == moo.Status.MAXFEV
    assert (max(map(ball["fun"], front.x)) > -1e-6) == feasible
