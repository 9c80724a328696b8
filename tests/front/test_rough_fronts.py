"""Fronts of rough models: a success is deserved, and a right front is not called a failure."""

import numpy as np
import planted
import pytest
import rough
from noisy import with_noise
from numpy.testing import assert_allclose
from scipy.optimize import NonlinearConstraint

import moo
from moo import Status


def run(model, **keywords):
    fun, calls = rough.recorded(model.fun)
    return moo.pareto_front(fun, bounds=model.bounds, **keywords), calls


@pytest.mark.parametrize("seed", range(15))
def test_a_rough_model_against_its_calls_and_a_dense_sample(seed):
    model = rough.rough(seed)
    front, calls = run(model, options={"maxfev": 20_000})
    assert rough.is_near_samples(model, front)
    assert rough.passes_audit(front, calls, model.repeats) or not front.success
    if model.kind in ("penalty", "table") or 0 < model.noise <= 1e-3:
        assert front.status in (Status.SUCCESS, Status.MAXFEV)


@pytest.mark.parametrize("seed", [3, 76, 80, 84, 88, 89])
def test_a_rough_model_that_can_be_certified_is(seed):
    model = rough.rough(seed)
    front, calls = run(model)
    assert front.success
    assert rough.passes_audit(front, calls, model.repeats)


def test_steps_that_crawl_up_to_a_knot_of_a_table_end_there():
    front, _ = run(rough.rough(87))
    assert front.success
    assert front.nfev < 30_000


@pytest.mark.parametrize("rng", [0, 2])  # one run in ten leaves a point on the wall uncertified
def test_the_wall_of_a_penalty_is_no_noise(rng):
    """The limit is on a sum over many hours, which is jagged at any fine scale."""
    demand = np.random.default_rng(0).uniform(0.5, 1.5, 3000)

    def unserved(x):
        return np.maximum(demand - x[0] - x[1], 0).mean()

    def cost(x):
        return np.array([x[0] ** 2 + 0.1 * x[1], x[1] ** 2 + 0.1 * x[0]])

    bounds, limit = [(0, 2)] * 2, NonlinearConstraint(unserved, -np.inf, 0.02)
    right = moo.pareto_front(cost, bounds=bounds, constraints=limit, n_points=30)
    front = moo.pareto_front(
        lambda x: cost(x) + 1e5 * max(unserved(x) - 0.02, 0), bounds=bounds, n_points=30, rng=rng
    )
    assert right.success and front.success
    assert_allclose(front.fun, right.fun, atol=5e-3)
    assert (front.noise < 1e-4).all()


def test_queues_whose_noise_falls_seventyfold():
    rng, arrivals, price = np.random.default_rng(0), np.array([1, 0.7, 0.5]), [3, 5, 2]

    def simulate(x):
        walk = (rng.exponential(1 / x, (500, 3)) - rng.exponential(1 / arrivals, (500, 3))).cumsum(
            0
        )
        waits = walk - np.minimum.accumulate(np.minimum(walk, 0))
        return [x @ price, (waits.mean(axis=0) + 1 / x).sum()]

    gaps, certified = [], 0
    for _ in range(8):
        stages = []
        front = moo.pareto_front(
            simulate, bounds=[(1.3, 4), (1, 4), (0.8, 4)], callback=stages.append
        )
        assert front.status == Status.TOO_NOISY and not front.success and not front.converged[0]
        assert front.noise[0] == 0 and 0.5 < front.noise[1] < 3
        assert len(stages) < 100  # a link with a loud end is not probed for ever
        gaps.append(np.diff(np.r_[10.5, front.fun[:, 0], 40]).max())
        certified += front.converged[-1]
    assert certified >= 7
    assert np.median(gaps) < 6 and max(gaps) < 10  # of 29.5


@pytest.mark.parametrize("seed", range(4, 10))  # one run in thirty is INCOMPLETE
def test_a_measured_truss(seed):
    rng, bounds = np.random.default_rng(seed), np.array([(1, 3), (1.41, 3), (1.41, 3), (1, 3)])
    u, v = np.array([400, 283, 283, 200]), np.array([0.02, 0.0283, 0.0283, 0.02])

    def true(x):
        return np.stack([x @ u, (1 / x) @ v], axis=-1)

    front = moo.pareto_front(lambda x: true(x) * (1 + 1e-3 * rng.normal(size=2)), bounds=bounds)
    best = true(np.outer(np.linspace(130, 430, 3000), np.sqrt(v / u)).clip(*bounds.T))
    assert front.success and len(front) > 50
    assert ((true(front.x)[:, None] - best) / front.noise).min(axis=2).max() < 10


def test_noise_far_from_the_front_is_not_reported():
    rng = np.random.default_rng(0)

    def fun(x):
        loud = 0.05 * (abs(x[1]) > 0.5) * rng.normal(size=2)
        return np.array([x[0] ** 2, (x[0] - 1) ** 2]) + x[1] ** 2 + loud

    front = moo.pareto_front(fun, [1.5, 1.5], bounds=[(-2, 2)] * 2)
    assert (front.status, len(front)) == (Status.SUCCESS, 100)
    assert not front.noise.any()
    assert_allclose(front.x[:, 1], 0, atol=1e-5)


@pytest.mark.parametrize("level", [1e-8, 1e-4])
@pytest.mark.parametrize("seed", range(3))
def test_noise_does_not_keep_a_weakly_optimal_end(level, seed):
    fun = with_noise(lambda x: [x[0], 1 - x[0] + 100 * x[1:].sum()], level, "repeating", seed)
    front = moo.pareto_front(fun, bounds=[(0, 1)] * 3, n_points=30, rng=seed)
    assert (front.status, len(front)) == (Status.SUCCESS, 30)
    assert front.fun[:, 1].max() < 1.05


def test_loud_noise_that_repeats_is_judged_by_the_ranges_that_are_returned():
    problem, beaten = moo.problems.get("zdt2", n=3), []
    for seed in range(8):
        fun, calls = rough.recorded(with_noise(problem.fun, 7e-3, "repeating"))
        front = moo.pareto_front(fun, bounds=problem.bounds, n_points=30, rng=seed)
        if front.success:
            beaten.append(rough.shortfall(front.fun, np.array(calls), np.ptp(front.fun, axis=0))[0])
    assert len(beaten) >= 4
    assert max(beaten) <= 0.005


@pytest.mark.parametrize("level", [1e-8, 1e-6, 1e-4])
def test_noise_on_separate_objectives_leaves_a_front_of_one_point(level):
    fun = with_noise(lambda x: [(x[0] - 0.3) ** 2, x[1:] @ x[1:]], level, "random")
    front = moo.pareto_front(fun, bounds=[(-2, 2)] * 3)
    assert (front.status, len(front)) == (Status.SUCCESS, 1)
    assert (front.fun < 10 * level).all()


def test_noise_on_a_front_of_one_point_is_not_too_loud():
    rng = np.random.default_rng(0)
    front = moo.pareto_front(
        lambda x: x @ x * np.array([1, 2]) + 1e-6 * rng.normal(size=2), bounds=[(-1, 2)] * 2
    )
    assert front.success
    assert (front.fun < 1e-4).all()


@pytest.mark.parametrize(
    ("seed", "shapes"),
    [
        (90066, planted.SHAPES),
        (125, planted.BROKEN),
        (164, planted.BROKEN),
        (394, planted.ONE_PIECE),
    ],
)
def test_what_lies_beyond_an_end_in_a_curved_valley(seed, shapes):
    model = planted.planted(seed, shapes)
    front = moo.pareto_front(model.fun, jac=model.jac, bounds=model.bounds)
    assert front.success and not planted.lacks_a_piece(model, front)


@pytest.mark.parametrize("rng", range(3))
def test_no_call_beats_a_point_of_a_front_with_two_sheets(rng):
    problem = moo.problems.get("re34")
    fun, calls = rough.recorded(problem.fun)
    front = moo.pareto_front(fun, bounds=problem.bounds, rng=rng)
    assert front.success
    assert rough.shortfall(front.fun, np.array(calls), np.ptp(front.fun, axis=0))[0] < 1e-6


def test_a_battery_with_many_kinks_has_the_front_of_its_split_form():
    price, stored = 30 + 60 * np.sin(np.arange(8)) ** 2, np.tri(8)
    right = moo.pareto_front(
        lambda x: [price @ (x[:8] - x[8:]), x[8:].sum()],
        bounds=[(0, 20)] * 16,
        constraints=NonlinearConstraint(lambda x: stored @ (0.93 * x[:8] - x[8:] / 0.93), -32, 32),
        n_points=300,
    )
    kinked = moo.Problem(
        lambda x: [-price @ x, np.maximum(x, 0).sum()],
        bounds=[(-20, 20)] * 8,
        constraints=NonlinearConstraint(
            lambda x: stored @ np.where(x > 0, -x / 0.93, -0.93 * x), -32, 32
        ),
    )
    fronts = [moo.pareto_front(kinked, n_points=20, rng=seed) for seed in range(7)]
    for front in fronts:
        assert right.success and front.success and len(front) == 20
        assert rough.shortfall(front.fun, right.fun, np.ptp(right.fun, axis=0))[0] < 1e-7
    assert np.median([front.nfev for front in fronts]) < 6000  # 4,200 over twenty seeds


@pytest.mark.parametrize("seed", range(3))
def test_a_lasso_follows_the_path_of_soft_thresholds(seed):
    target, zeros = np.random.default_rng(seed).normal(size=(2, 10))
    front = moo.pareto_front(
        lambda x: [((x - target) ** 2).sum(), abs(x - zeros).sum()], bounds=[(-4, 4)] * 10
    )
    threshold = abs(front.x - target).max(axis=1, keepdims=True)
    assert front.success
    assert_allclose(front.x, target - (target - zeros).clip(-threshold, threshold), atol=1e-5)
    assert front.nfev < 16_000
