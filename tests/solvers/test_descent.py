"""What each descent method achieves, judged by closed forms and by the tests' own KKT check."""

from dataclasses import replace
from itertools import pairwise

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from peers import box_of, kkt_residual, quadprog_step
from scipy.optimize import Bounds

import moo

METHODS = [None, "newton", "ddc", "bfgs", "steepest", "projected-gradient"]


def uniform_starts(problem, count, seed=0):
    lower, upper = box_of(problem)
    return np.random.default_rng(seed).uniform(lower, upper, (count, len(lower)))


def quadratics(n, condition, seed=0, m=2):
    rng = np.random.default_rng(seed)
    bases = np.linalg.qr(rng.normal(size=(m, n, n)))[0]
    hess = (bases * np.geomspace(1, condition, n)) @ bases.transpose(0, 2, 1)
    centres = rng.normal(size=(m, n))

    def jac(x):
        return np.einsum("jab,jb->ja", hess, x - centres)

    return moo.Problem(
        lambda x: (jac(x) * (x - centres)).sum(axis=1) / 2,
        jac=jac,
        hess=lambda x: hess,
        bounds=[(None, None)] * n,
    )


def iterates(problem, x0, **arguments):
    seen = []
    result = moo.minimize(problem, x0, callback=seen.append, **arguments)
    assert result.success
    return seen


def test_newton_converges_quadratically():
    problem = moo.problems.get("fds", n=10)
    path = [r.x for r in iterates(problem, np.linspace(2, -2, 10), method="newton", tol=1e-13)]
    errors = [np.linalg.norm(x - path[-1]) for x in path[:-1]]
    tail = [(a, b) for a, b in pairwise(errors) if a < 0.3 and b > 1e-14]
    assert len(tail) >= 2
    assert all(b <= 3 * a**2 for a, b in tail)


def test_newton_is_superlinear_on_a_concave_front():
    front = moo.multistart(moo.problems.get("hil"), method="newton")
    assert front.success
    assert front.nit.mean() < 10


@pytest.mark.parametrize("n", [5, 10, 50, 100, 200])
def test_fds_takes_few_iterations_at_every_size(n):
    problem = moo.problems.get("fds", n=n)
    front = moo.multistart(problem, uniform_starts(problem, 200), method="newton")
    assert front.success
    assert front.nit.mean() <= 12
    assert max(kkt_residual(problem, x) for x in front.x[::20]) < 1e-7


@pytest.mark.parametrize("derivatives", [2, 1, 0])
@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("name", ["fds", "sd", "pnr", "dent", "vfm1", "im1"])
def test_every_method_ends_critical_and_below_its_start(name, method, derivatives):
    problem = moo.problems.get(name)
    given = replace(
        problem,
        jac=problem.jac if derivatives else None,
        hess=problem.hess if derivatives > 1 else None,
    )
    starts = uniform_starts(problem, 8)
    front = moo.multistart(given, starts, method=method)
    assert front.success
    for x0, x, fun, weights in zip(starts, front.x, front.fun, front.weights, strict=True):
        assert kkt_residual(problem, x) < 1e-6
        assert (fun <= problem.fun(x0)).all()
        free = (box_of(problem)[0] < x) & (x < box_of(problem)[1])
        assert_allclose((weights @ problem.jac(x))[free], 0, atol=1e-5)
        assert weights.sum() == pytest.approx(1)


@pytest.mark.parametrize("method", ["steepest", "projected-gradient", "newton"])
def test_unscaled_iterates_are_the_papers(method):
    problem = moo.problems.get("fds", n=5)
    x = np.array([1.0, -0.5, 0.3, 0.8, -1.2])
    beta = {"beta": 0.3} if method == "projected-gradient" else {}
    for seen in iterates(
        replace(problem, bounds=None), x, method=method, options={"scale": False, **beta}
    )[:3]:
        jac = beta.get("beta", 1) * problem.jac(x)
        found = moo.direction(jac, problem.hess(x) if method == "newton" else None)
        step = found.step if method == "newton" else quadprog_step(jac)
        t, promised = 1.0, found.theta if method == "newton" else problem.jac(x) @ step
        while (problem.fun(x + t * step) - problem.fun(x) > 0.1 * t * promised).any():
            t /= 2
        x = x + t * step
        assert_allclose(seen.x, x, atol=1e-9)


@pytest.mark.parametrize("method", [None, "ddc"])
@pytest.mark.parametrize("derivatives", [2, 1, 0])
@pytest.mark.parametrize("angle", [0, 0.5])
def test_a_weakly_optimal_start_is_improved(method, derivatives, angle):
    turn = np.array([[np.cos(angle), np.sin(angle)], [-np.sin(angle), np.cos(angle)]])
    hess = turn.T @ np.array([np.diag([2.0, 0]), 2 * np.eye(2)]) @ turn

    def fun(x):
        u, v = turn @ x
        return [u**2, (u - 1) ** 2 + v**2]

    result = moo.minimize(
        fun,
        turn.T @ [0, 1],
        method=method,
        jac=(lambda x: hess @ x - [[0, 0], 2 * turn[0]]) if derivatives else None,
        hess=(lambda x: hess) if derivatives > 1 else None,
    )
    assert result.success
    assert_allclose(result.x, 0, atol=1e-6)
    # With differences, each step may raise a held objective by 1e-17 of its scale.
    assert result.fun[0] <= (0 if not angle else 1e-18 if derivatives else 1e-16)


def test_ddc_never_raises_an_objective_and_spreads_its_starts():
    problem = moo.problems.get("kw2")
    for x0 in uniform_starts(problem, 10):
        values = [problem.fun(x0), *(r.fun for r in iterates(problem, x0, method="ddc"))]
        assert (np.diff(values, axis=0) <= 1e-13).all()
    # The first objective's minimum meets no constraint, so the rule switches to the second.
    bk1 = moo.problems.get("bk1")
    assert_allclose(moo.minimize(bk1, [-2, 1], method="ddc").fun[0], 5)


def test_ddc_takes_a_gradient_step_where_the_hessian_is_not_positive():
    first = iterates(moo.problems.get("im1"), [3.0, 1.5], method="ddc", options={"scale": False})[0]
    # The step minimises g's + s's/2 for f1 = 2 sqrt(x1), so x1 falls by no more than the slope.
    assert 0 < 3 - first.x[0] <= 1 / np.sqrt(3)


@pytest.mark.parametrize("n", [10, 40])
def test_bfgs_needs_far_fewer_jacobians_than_steepest_descent(n):
    counts = {"bfgs": 0, "steepest": 0}
    for seed in range(3):
        problem = quadratics(n, 1e4, seed)
        for method in counts:
            result = moo.minimize(problem, np.full(n, 3.0), method=method)
            assert result.success
            assert result.nhev == 0
            counts[method] += result.njev
    assert counts["bfgs"] <= counts["steepest"] / 5


@pytest.mark.parametrize("method", ["steepest", "projected-gradient"])
@pytest.mark.parametrize("inexact", [0.1, 0.9])
def test_inexact_directions_are_within_their_tolerance(method, inexact):
    problem = replace(quadratics(12, 10, m=5), bounds=[(-0.3, 2)] * 12)
    x = np.full(12, 1.5)
    options = {"inexact": inexact, "scale": False}
    thetas = []
    for seen in iterates(problem, x, method=method, options=options)[:10]:
        thetas.append(
            (seen.theta, moo.direction(problem.jac(x), bounds=Bounds(-0.3 - x, 2 - x)).theta)
        )
        x = seen.x
    ours, exact = np.transpose(thetas)
    assert (ours <= (1 - inexact) * exact).all()
    assert (ours > exact * (1 - 1e-6)).any()


@pytest.mark.parametrize("method", METHODS)
def test_a_wider_cone_excludes_extreme_trade_offs(method):
    cone = [[1, 0.25], [0.25, 1]]
    result = moo.minimize(moo.problems.get("bk1"), [0, 0], method=method, options={"cone": cone})
    assert result.success
    assert result.weights.min() > 0.2 - 1e-7
    assert_allclose(result.x, 5 * result.weights[1], atol=1e-6)
    assert_allclose(result.fun, moo.problems.get("bk1").fun(result.x))


@pytest.mark.parametrize("bounded", [False, True])
def test_the_default_serves_many_variables(bounded):
    n = 20_000
    centres = np.random.default_rng(0).normal(size=(3, n))
    stiffness = np.linspace(1, 5, n)
    result = moo.minimize(
        lambda x: (stiffness * (x - centres) ** 2).sum(axis=1),
        np.ones(n),
        jac=lambda x: 2 * stiffness * (x - centres),
        bounds=Bounds(-0.5, 1) if bounded else None,
    )
    assert result.success
    assert result.nit < 60
    expected = result.weights @ centres
    assert_allclose(result.x, expected.clip(-0.5, 1) if bounded else expected, atol=1e-6)


@pytest.mark.parametrize("jac", ["2-point", "3-point", "cs", True])
@pytest.mark.parametrize("hess", [None, "2-point", "3-point"])
def test_every_source_of_derivatives(jac, hess):
    problem = moo.problems.get("sd")
    fun = (lambda x: (problem.fun(x), problem.jac(x))) if jac is True else problem.fun
    result = moo.minimize(fun, [2, 2, 2, 2], jac=jac, hess=hess, bounds=problem.bounds)
    assert result.success
    assert kkt_residual(problem, result.x) < 1e-6
    assert_allclose(result.jac, problem.jac(result.x), rtol=1e-6)


def test_multistart_gives_each_start_the_result_of_minimize():
    problem = moo.problems.get("kw2")
    starts = uniform_starts(problem, 12)
    front = moo.multistart(problem, starts)
    assert_array_equal(front.x, [moo.minimize(problem, x).x for x in starts])
    assert_array_equal(front.nondominated().fun, front.fun[moo.nondominated(front.fun)])
    assert_array_equal(front[2:4].nit, front.nit[2:4])
    assert len(front[front.fun[:, 0] < 0]) == (front.fun[:, 0] < 0).sum()


def test_polishing_passes_objectives_that_cannot_fall():
    """The first two are critical together at each start, and the others have spare variables."""

    def fun(x):
        a, b, c, d = x
        return [a**2 + b**2, (a - 1) ** 2 + (b - 1) ** 2, (c - a) ** 2 + b, (d - c) ** 2 + a]

    starts = np.random.default_rng(0).uniform(0, 1, (30, 4))
    starts[:, 1] = starts[:, 0]
    front = moo.multistart(fun, starts)
    assert front.success
    assert_allclose(front.x, np.tile(starts[:, :1], 4), atol=1e-5)


def test_a_point_where_several_objectives_are_least_is_certified():
    def fun(x):
        return [(2 * x[0] - 1) ** 2, 2 * (2 * x[0] - x[1]) ** 2, 3 * (2 * x[1] - x[2]) ** 2]

    problem = moo.Problem(fun, bounds=[(-1, 1)] * 3)
    front = moo.multistart(problem)
    assert front.success
    assert abs(front.x[:, 2] - np.clip(2 * front.x[:, 1], -1, 1)).max() < 1e-5
