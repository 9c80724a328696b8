"""Goal attainment, against closed forms and against SLSQP on the problem with t as a variable."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import optimize

import moo


def pair(x):
    """On the front, sqrt(f1) + sqrt(f2) = sqrt(n)."""
    return np.array([x @ x, (x - 1) @ (x - 1)])


DERIVATIVES = [
    {},
    {"jac": "cs"},
    {"jac": lambda x: 2 * np.array([x, x - 1])},
    {"jac": lambda x: 2 * np.array([x, x - 1]), "hess": lambda x: [2 * np.eye(4)] * 2},
]
X0 = [3.0, -2, 0.5, 1]


@pytest.mark.parametrize("derivatives", DERIVATIVES)
@pytest.mark.parametrize(
    ("goal", "weight", "expected", "factor"),
    [
        ([0.125, 1.125], None, [0.25, 2.25], "1"),
        ([0, 0], None, [1, 1], "1"),
        ([3, 3], 1, [1, 1], "-2"),
        ([0, 0], [1e-6, 9e-6], [0.25, 2.25], "250000"),
        ([0, 0], [1e6, 9e6], [0.25, 2.25], "2.5e-07"),
        ([0.25, 0], [0, 1], [0.25, 2.25], "2.25"),
        ([9, 0], [0, 1], [4, 0], None),
        ([-1, 50], [1, 1], [0, 4], "1"),
    ],
)
def test_closed_forms(derivatives, goal, weight, expected, factor):
    points = []

    def counted(x):
        points.append(x)
        return pair(x)

    result = moo.attain(counted, X0, goal, weight, **derivatives)
    assert result.success
    assert_allclose(result.fun, expected, atol=1e-6)
    assert factor is None or result.message.endswith(f"factor is {factor}.")
    assert result.nfev == len(points)


@pytest.mark.parametrize("seed", range(12))
def test_it_agrees_with_slsqp(seed):
    rng = np.random.default_rng(seed)
    m, n = 3 + seed % 2, 5
    centres, units = rng.normal(size=(m, n)), 10.0 ** rng.integers(-6, 6, m)
    weight = rng.uniform(0.2, 2, m) * (np.arange(m) >= seed % 3)

    def fun(x):
        return np.cosh(x - centres).sum(axis=1)

    goal = fun(np.zeros(n)) + np.where(weight > 0, rng.normal(size=m), 0.1)
    ball = {"type": "ineq", "fun": lambda x: 0.5 - x[:n] @ x[:n]}
    ray = {"type": "ineq", "fun": lambda y: goal + y[n] * weight - fun(y[:n])}
    start = np.r_[np.zeros(n), 20]
    peer = optimize.minimize(lambda y: y[n], start, constraints=[ball, ray], tol=1e-11)
    assert peer.success
    x0 = rng.normal(size=n)
    result = moo.attain(
        lambda x: units * fun(x), x0, units * goal, units * weight, constraints=ball
    )
    assert result.success
    assert_allclose(result.x, peer.x[:n], atol=1e-5)
    assert (fun(result.x) <= goal + peer.x[n] * weight + 1e-6).all()


def test_a_concave_front_and_an_objective_that_the_goal_leaves_free():
    result = moo.attain(moo.problems.get("zdt2", n=5), [0.9] * 5, [0, 0], [2, 3])
    assert result.success
    assert_allclose(result.fun, [0.5, 0.75], atol=1e-7)
    result = moo.attain(lambda x: (x - 1) ** 2 + [1, 0], [3.0, 1.5], [0, 50], 1)
    assert result.success
    assert_allclose(result.x, 1, atol=1e-6)


def test_names_signs_and_the_callback():
    def simulate(x):
        return {"cost": x @ x, "yield": 10 - (x - 1) @ (x - 1)}

    seen, goal, weight = [], {"yield": 7.75, "cost": 0}, {"yield": 0, "cost": 1}
    result = moo.attain(simulate, X0, goal, weight, maximize="yield", callback=seen.append)
    assert (result.success, result.names) == (True, ("cost", "yield"))
    assert_allclose(result.fun, [0.25, 7.75], atol=1e-7)
    assert_allclose(seen[-1].fun, result.fun, atol=1e-4)


def test_a_hard_limit_that_cannot_be_met():
    result = moo.attain(pair, X0, [0.25, 0], [0, 1], bounds=(1, 3))
    assert (result.success, result.status) == (False, moo.Status.INFEASIBLE)
    assert "zero weight" in result.message


def test_the_budget_holds_with_a_hard_limit():
    points = []
    result = moo.attain(
        lambda x: (points.append(x), pair(x))[1], X0, [0.25, 0], [0, 1], options={"maxfev": 25}
    )
    assert result.status == moo.Status.MAXFEV
    assert len(points) <= 25


@pytest.mark.parametrize(
    ("goal", "weight", "text"),
    [
        ([1], None, "goal must be a number for each of the 2"),
        (1, None, "goal must be"),
        ([1, np.inf], None, "goal must be finite"),
        ([1, 1], [1, -1], "weight must have no negative"),
        ([1, 1], 0, "a positive one"),
        ({"cost": 1}, None, "have no names"),
    ],
)
def test_a_mistake_is_named(goal, weight, text):
    with pytest.raises(ValueError, match=text):
        moo.attain(pair, X0, goal, weight)
