"""Models that are undefined outside their linear constraints."""

import numpy as np
import pytest
import scipy.sparse as sp
from numpy.testing import assert_allclose
from scipy.optimize import LinearConstraint
from simulators import Counted

import moo

RNG = np.random.default_rng(0)
GAIN = RNG.uniform(1, 5, 6)
COST = GAIN + RNG.uniform(0, 2, 6)


def mixture(x):
    return [COST @ x, 3 * x @ x - GAIN @ x]


def reactor(x):
    """Three pumps and a temperature."""
    flow = x[:3].sum()
    a, b = x[0] / flow, 2 * x[1] / flow
    rate = 40 / flow * np.exp(-3000 * (1 / (x[3] + 273) - 1 / 363))
    made = flow * a * b * rate / (1 + (a + b) * rate) * np.exp(-0.02 * rate * b)
    return [-made, x[:3] @ [160, 140, 20] / (210 * made)]


def simplex(n, kept):
    rows = LinearConstraint(np.ones((1, n)), 1, 1, keep_feasible=kept)
    return {"bounds": [(0, 1)] * n, "constraints": rows}


def pumps(kept):
    rows = LinearConstraint([[1, 1, 1, 0]], ub=10, keep_feasible=kept)
    return {"bounds": [(0.1, 10)] * 3 + [(30, 120)], "constraints": rows}


def assert_same(front, expected):
    assert front.success and expected.success and len(front) == len(expected), front.message
    assert abs((front.fun - expected.fun) / np.ptp(expected.fun, axis=0)).max() < 2e-3
    across = ((front.fun - expected.fun) * expected.weights).sum(axis=1)
    assert abs(across / (expected.weights @ np.ptp(expected.fun, axis=0))).max() < 1e-5


@pytest.mark.parametrize("kept", [False, True])
@pytest.mark.parametrize("name", ["mixture", "reactor"])
def test_a_guarded_model_costs_what_the_unguarded_does(name, kept):
    def guarded(x):
        if name == "mixture":
            assert abs(x.sum() - 1) < (1e-13 if kept else 1e-3)
            return mixture(x)
        assert x[:3].sum() <= 10 or not kept
        return reactor(x) if x[:3].sum() <= 10 else None

    fun, limits = (mixture, simplex(6, kept)) if name == "mixture" else (reactor, pumps(kept))
    free = simplex(6, False) if name == "mixture" else pumps(False)
    expected = moo.pareto_front(fun, **free, jac="cs", n_points=30)
    front = moo.pareto_front(guarded, **limits, n_points=30)
    assert_same(front, expected)
    assert front.nfev <= 1.3 * moo.pareto_front(fun, **free, n_points=30).nfev


def polytope(seed):
    rng = np.random.default_rng(seed)
    n = rng.integers(3, 8)
    a, centres, inner = rng.normal(size=(n, n)), 2 * rng.normal(size=(2, n)), rng.random(n)
    high = a @ inner + np.r_[0, rng.uniform(0.1, 0.5, n - 1)]
    low = np.r_[high[0], np.full(n - 1, -np.inf)]
    return (lambda x: np.cosh(x - centres).sum(axis=1)), a, low, high


@pytest.mark.parametrize("seed", range(8))
@pytest.mark.parametrize(
    "solver",
    [
        lambda f, x0, **k: moo.minimize(f, x0, **k),
        lambda f, x0, **k: moo.minimize(f, x0, method="newton", **k),
        lambda f, x0, **k: moo.attain(f, x0, [0, 0], **k),
        lambda f, x0, **k: moo.pareto_front(f, n_points=10, **k),
    ],
    ids=["minimize", "newton", "attain", "pareto_front"],
)
def test_every_call_keeps_them(solver, seed):
    function, a, low, high = polytope(seed)
    fun, n = Counted(function), len(a)
    box = {"bounds": [(0, 1)] * n}
    found = solver(fun, np.ones(n), constraints=LinearConstraint(a, low, high, True), **box)
    values = np.array(fun.points) @ a.T
    assert found.success, found.message
    assert (values[:, 1:] <= high[1:] + 1e-15).all() and abs(values[:, 0] - high[0]).max() < 1e-13
    assert np.min(fun.points) >= 0 and np.max(fun.points) <= 1
    for x in np.atleast_2d(found.x)[::3]:
        exact = moo.minimize(
            function, x, jac="cs", constraints=LinearConstraint(a, low, high), **box
        )
        assert exact.success and np.allclose(exact.fun, function(x), rtol=1e-6)


def flat_polytope(seed):
    """Its inequalities all hold as equalities at a corner, and the first and last everywhere."""
    rng = np.random.default_rng(seed)
    n = rng.integers(3, 7)
    corner, centre = rng.random(n) * (rng.random(n) < 0.6), rng.normal(0.3, 0.7, n)
    a = rng.choice([-2, -1, 1, 2], size=(n, n))
    a[-1] = -a[0]
    return (lambda x: np.cosh(x - centre).sum(axis=-1, keepdims=True)), corner, a


@pytest.mark.parametrize("seed", range(12))
def test_kept_inequalities_may_leave_no_interior(seed):
    function, corner, a = flat_polytope(seed)
    fun, box = Counted(function), [(0, 1)] * len(a)
    free, kept = (LinearConstraint(a, ub=a @ corner, keep_feasible=k) for k in (False, True))
    exact = moo.minimize(function, corner, jac="cs", bounds=box, constraints=free)
    found = moo.minimize(fun, corner, bounds=box, constraints=kept)
    assert exact.success and found.success
    assert_allclose(found.x, exact.x, atol=1e-6)
    assert ((np.array(fun.points) - corner) @ a.T).max() < 1e-13


def test_trace_says_that_it_cannot_keep_them():
    with pytest.warns(UserWarning, match="trace ignores keep_feasible"):
        assert moo.trace(mixture, np.ones(6), spacing=0.2, **simplex(6, True)).success


def test_a_start_is_moved_in_for_no_call():
    fun = Counted(mixture)
    result = moo.minimize(fun, np.ones(6), **simplex(6, False))
    assert result.success and result.nfev == len(fun)
    assert_allclose(fun.points[0], 1 / 6)
    assert len(np.unique(fun.points[:3], axis=0)) == 3


def test_the_search_finds_the_best_basin_of_a_mixture():
    def fun(x):
        assert abs(x.sum() - 1) < 1e-13
        ripple = 1 - np.cos(25 * (x[1] - x[2])) + 9 * (x[1] - x[2]) ** 2
        return [x[0] + ripple, (1 - x[0]) ** 2 + ripple]

    front = moo.pareto_front(fun, **simplex(4, True), n_points=20)
    assert front.success and front.evaluations.feasible.all()
    assert_allclose(front.fun[:, 1], (1 - front.fun[:, 0]) ** 2, atol=1e-7)


def test_a_noisy_mixture():
    rng = np.random.default_rng(0)

    def fun(x):
        assert abs(x.sum() - 1) < 1e-13
        return mixture(x) + 1e-5 * rng.normal(size=2)

    front = moo.pareto_front(fun, **simplex(6, True), n_points=10)
    exact = moo.pareto_front(mixture, **simplex(6, False), jac="cs", n_points=500).fun
    true = np.array([mixture(x) for x in front.x])
    assert front.success and (true[:, None] - exact).min(axis=2).max() < 1e-3


def test_a_large_model_keeps_them():
    n = 600
    costs = np.linspace(0, 1, n)

    def fun(x):
        assert abs(x.sum() - 1) < 1e-13
        return [x @ x, costs @ x]

    front = moo.pareto_front(
        fun,
        np.ones(n),
        jac=lambda x: [2 * x, costs],
        hess=lambda x: [2 * sp.eye_array(n), sp.csr_array((n, n))],
        **simplex(n, True),
        n_points=6,
    )
    assert front.success and np.allclose(front.fun[[0, -1]], [[1 / n, 0.5], [1, 0]], atol=1e-7)


def test_constraints_that_cannot_be_kept_are_refused_before_any_call():
    rows = LinearConstraint(np.ones((1, 2)), 3, keep_feasible=True)
    with pytest.raises(ValueError, match="no point meets the linear constraints"):
        moo.pareto_front(lambda x: 1 / 0, bounds=[(0, 1)] * 2, constraints=rows)


@pytest.mark.parametrize("seed", [110, 170, 184, 210])
def test_a_polish_does_not_lose_the_goal(seed):
    """One objective is at its least, on several of the constraints."""
    function, a, low, high = polytope(seed)
    within = {"constraints": LinearConstraint(a, low, high), "bounds": [(0, 1)] * len(a)}
    result = moo.attain(function, np.ones(len(a)), [0, 0], jac="cs", **within)
    worst = result.fun.argmax()
    least = moo.minimize(lambda x: function(x)[worst], result.x, jac="cs", **within)
    assert result.success and least.success and np.isclose(result.fun[worst], least.fun, rtol=1e-6)
