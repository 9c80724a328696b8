"""Kinks, cusps and jumps, and the edges of regions where a model fails."""

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy.optimize import LinearConstraint, linprog

import moo
from moo import Status

CORNER = np.array([1, 0.5, 0.2])
ROTATION = np.linalg.qr(np.random.default_rng(0).normal(size=(5, 5)))[0]
GIVEN = pytest.mark.parametrize("given", [False, True])


def magnitude(z):
    """abs, for the complex step."""
    return z * np.sign(z.real)


def largest(*values):
    return max(values, key=np.real)


def model(fun, given):
    def jac(x):
        return np.transpose([np.imag(fun(x + 1e-30j * axis)) * 1e30 for axis in np.eye(len(x))])

    return {"fun": fun, "jac": jac if given else None}


def starts(n, low=-2, high=2):
    return np.random.default_rng(1).uniform(low, high, (4, n))


def jacobians(result):
    return result.njev or result.nfev / (len(result.x) + 1)


def valley(x):
    """The Pareto set is a curve on which three curved kinks meet."""
    y = ROTATION @ x
    excess = magnitude(y[2:] - 0.3 * y[0] ** 2).sum() + 5 * y[1] ** 2
    return [y[0] ** 2 + excess, (y[0] - 1) ** 2 + excess]


def valley_excess(x):
    return valley(x)[0] - (ROTATION @ x)[0] ** 2


def outside_the_circle(x):
    return x if (x @ x).real >= 1 else x * np.nan


@GIVEN
class TestKinks:
    def test_a_largest_of_three(self, given):
        """Charalambous and Bandler's second problem, whose minimum is published."""

        def fun(x):
            return [largest(x[0] ** 2 + x[1] ** 4, (2 - x) @ (2 - x), 2 * np.exp(x[1] - x[0]))]

        for start in starts(2):
            result = moo.minimize(x0=start, **model(fun, given))
            assert result.success
            assert result.fun[0] == pytest.approx(1.9522245, abs=1e-6)
            assert not result.noise.any()

    def test_a_chebyshev_fit(self, given):
        times = np.linspace(-1, 1, 30)
        powers, data, ones = np.vander(times, 4), np.exp(times), np.ones((30, 1))
        rows = np.block([[powers, -ones], [-powers, -ones]])
        least = linprog(np.eye(5)[4], rows, np.r_[data, -data], bounds=(None, None)).fun
        fit = model(lambda x: [largest(*magnitude(powers @ x - data))], given)
        result = moo.minimize(x0=np.zeros(4), **fit)
        assert result.success
        assert result.fun[0] == pytest.approx(least, abs=1e-6)

    @pytest.mark.parametrize("method", [None, "newton", "ddc"])
    def test_several_curved_kinks(self, given, method):
        for start in starts(5):
            result = moo.minimize(x0=start, method=method, **model(valley, given))
            assert result.success
            assert valley_excess(result.x) < 1e-5

    def test_a_ray(self, given):
        for start in starts(5):
            result = moo.attain(x0=start, goal=[0.2, 0], weight=[1, 1], **model(valley, given))
            assert result.success
            assert_allclose(result.fun, [0.36, 0.16], atol=1e-5)
            assert jacobians(result) < 150

    def test_a_table(self, given):
        knots = np.linspace(-3, 3, 61)

        def square(z):
            i = int((z.real + 3) // 0.1)
            return knots[i] ** 2 + (z - knots[i]) * (knots[i] + knots[i + 1])

        table = model(lambda x: [square(x[0] - t) + square(x[1]) for t in (0, 1)], given)
        front = moo.pareto_front(bounds=[(-1.9, 1.9)] * 2, n_points=20, **table)
        assert front.success
        assert_allclose(front.x[:, 1], 0, atol=1e-6)
        assert_allclose(front.x[[0, -1], 0], [0, 1], atol=1e-6)

    def test_a_constraint(self, given):
        diamond = {"type": "ineq", **model(lambda x: 1 - magnitude(x).sum(keepdims=True), given)}
        plane = model(lambda x: x[:2] + 0.2 * x[2], given)
        for start in starts(3):
            result = moo.attain(
                x0=start, goal=[-2, -2], weight=[1, 1], constraints=diamond, **plane
            )
            assert result.success
            assert_allclose(result.x, [-0.5, -0.5, 0], atol=1e-6)

    def test_a_front_of_sums_of_magnitudes(self, given):
        sums = model(lambda x: [magnitude(x).sum(), magnitude(x - CORNER).sum()], given)
        front = moo.pareto_front(bounds=[(-2, 2)] * 3, **sums)
        assert front.success
        assert_allclose(front.fun.sum(axis=1), 1.7, atol=1e-6)
        assert_allclose(front.fun[:, 0], np.linspace(0, 1.7, 100), atol=1e-3)
        assert front.nfev < 4000

    def test_a_front_that_lies_on_its_kinks(self, given):
        def fun(x):
            excess = magnitude(x[1:] - 0.35).sum()
            return [x[0] + excess, (1 - x[0]) ** 2 + excess]

        front = moo.pareto_front(bounds=[(0, 1)] * 5, n_points=40, **model(fun, given))
        assert front.success
        assert_allclose(front.x[:, 1:], 0.35, atol=1e-5)
        assert (front.njev or front.nfev / 6) < 40 * 25
        assert not front.noise.any()

    @pytest.mark.parametrize("power", [0.02, 0.5])
    def test_a_cusp_is_given_up_soon(self, given, power):
        def fun(x):
            return x[0] * np.array([1, -1]) + (magnitude(x[1:] - 0.35) ** power).sum()

        for start in starts(3, 0, 1):
            result = moo.minimize(x0=start, bounds=[(0, 1)] * 3, **model(fun, given))
            assert result.status == Status.NOT_SMOOTH
            assert abs(result.x[1:] - 0.35).min() < 1e-3
            assert jacobians(result) < 200
            assert not result.noise.any()

    def test_a_jump_is_not_certified(self, given):
        result = moo.minimize(x0=[2.0], **model(lambda x: x**2 + 9 * (x.real < 0.5), given))
        assert result.status == Status.NOT_SMOOTH
        assert 0.5 <= result.x[0] < 0.501


@pytest.mark.parametrize(
    ("seed", "kept"), [(634, False), (1307, False), (2849, False), (245, True), (269, True)]
)
def test_walls_that_meet_linear_constraints(seed, kept):
    rng = np.random.default_rng(seed)
    n, m, p = rng.integers(3, 10), rng.integers(1, 4), rng.integers(0, 4)
    steep, slopes = rng.uniform(0, 2, (m, n)), rng.normal(size=(m, n)) * rng.choice([0.5, 1.5])
    walls, rows = rng.uniform(-1, 1, n) * rng.integers(2), rng.normal(size=(p, n))
    limits = rows @ walls + rng.uniform(0, 1, p) * rng.integers(0, 2, p)

    def fun(x):
        assert not kept or (rows @ x <= limits + 1e-13).all()
        return steep @ abs(x - walls) + slopes @ x

    constraint = LinearConstraint(rows, ub=limits, keep_feasible=kept)
    result = moo.minimize(fun, rng.uniform(-2, 2, n), bounds=[(-2, 2)] * n, constraints=constraint)
    # The least rise of all the objectives, in x, the magnitudes and that rise
    eye, zeros = np.eye(n), np.zeros((n, 1))
    split = [[slopes, steep, -np.ones((m, 1))], [eye, -eye, zeros], [-eye, -eye, zeros]]
    best = linprog(
        np.eye(2 * n + 1)[-1],
        np.block([*split, [rows, np.zeros((p, n + 1))]]),
        np.r_[result.fun, walls, -walls, limits],
        bounds=[(-2, 2)] * n + [(None, None)] * (n + 1),
    )
    assert result.success
    assert best.fun > -1e-6


@GIVEN
class TestEdges:
    @pytest.mark.parametrize("angle", [0.05, 0.6, 1.2])
    def test_any_ray_meets_the_circle(self, given, angle):
        ray = np.array([np.cos(angle), np.sin(angle)])
        hole = model(outside_the_circle, given)
        result = moo.attain(x0=[1.5, 1.2], goal=[0, 0], weight=ray, bounds=[(0, 2)] * 2, **hole)
        assert result.success
        assert_allclose(result.x, ray, atol=1e-6)

    def test_an_edge_that_curves_towards_the_steps(self, given):
        ball = model(lambda x: x[:2] * (1 if (x @ x).real <= 1 else np.nan), given)
        result = moo.attain(x0=[0.1, 0.3, 0.5], goal=[-2, -2], weight=[1, 1], **ball)
        assert result.success
        assert_allclose(result.fun, -(0.5**0.5), atol=1e-6)

    def test_the_front_is_the_quarter_circle(self, given):
        front = moo.pareto_front(
            bounds=[(0, 2)] * 2, n_points=30, **model(outside_the_circle, given)
        )
        assert front.success
        assert_allclose(np.hypot(*front.x.T), 1, atol=1e-7)
        assert_allclose(np.arctan2(*front.x.T), np.linspace(0, np.pi / 2, 30), atol=0.01)
        assert "evaluations failed" in front.message


def test_an_edge_without_an_end_is_unbounded():
    result = moo.minimize(lambda x: -x[0] - x[1] * np.array([2, 3]) if x[1] < 1 else None, [0.3, 0])
    assert result.status == Status.UNBOUNDED


@pytest.mark.parametrize("fun", [valley, lambda x: outside_the_circle(x)[:2]])
def test_workers_change_nothing(fun):
    from joblib import parallel_config

    problem = moo.Problem(fun, bounds=[(-1, 1)] * 5 if fun is valley else [(0, 2)] * 2)
    serial = moo.pareto_front(problem, n_points=6)
    with parallel_config("threading"):
        shared = moo.pareto_front(problem, n_points=6, workers=2)
    assert_array_equal(shared.x, serial.x)
    assert abs(shared.nfev - serial.nfev) <= 3 * (fun is not valley)  # the tests for an outage
