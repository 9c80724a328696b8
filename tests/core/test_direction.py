"""The direction subproblem, against closed forms, quadprog and Clarabel."""

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from peers import clarabel_step, cone_program, model_value, quadprog_primal_step, quadprog_step
from scipy.optimize import Bounds, LinearConstraint, NonlinearConstraint

import moo

KINDS = ["plain", "singular", "repeated", "opposite", "linear", "scaled", "stiff", "critical"]


def random_model(seed, kind):
    rng = np.random.default_rng([seed, KINDS.index(kind)])
    n, m = rng.choice([1, 2, 3, 5, 10, 30]), rng.integers(1, 7)
    jac, hess = rng.normal(size=(m, n)), np.empty((m, n, n))
    for j in range(m):
        values = np.exp(rng.uniform(0, np.log(1e8 if kind == "stiff" else 1e3), n))
        if kind == "singular" and j > 0:
            values[rng.random(n) < 0.5] = 0
        basis = np.linalg.qr(rng.normal(size=(n, n)))[0]
        hess[j] = (basis * values) @ basis.T / (1e4 if kind == "stiff" else 30)
    if kind == "repeated":
        jac[-1], hess[-1] = jac[0], hess[0]
    elif kind == "opposite":
        jac[-1] = -rng.choice([1, 0.3]) * jac[0]
    elif kind == "singular" and m > 2:
        jac[2] = 0.3 * jac[0] + 0.7 * jac[1]
    elif kind == "linear":
        hess[: rng.integers(1, m + 1)] *= 10.0 ** rng.integers(-10, -4)
    elif kind == "scaled":
        sizes = 10.0 ** rng.uniform(-5, 5, m)
        jac, hess = jac * sizes[:, None], hess * sizes[:, None, None]
    elif kind == "critical":
        jac += 10.0 ** rng.integers(-9, -2) * rng.normal(size=n) - jac.mean(axis=0)
    width = 10.0 ** rng.uniform(-2, 1)
    lower, upper = -width * rng.random(n), width * rng.random(n)
    lower[rng.random(n) < 0.2] = 0
    return jac, hess, lower, upper


def check_against(found, jac, hess, peer_step):
    ours, theirs = model_value(jac, hess, found.step), min(0, model_value(jac, hess, peer_step))
    rounding = 1e-14 * (abs(jac) @ abs(found.step)).max()
    assert ours <= theirs + 1e-7 * abs(theirs) + rounding
    assert found.theta == pytest.approx(ours, rel=1e-6, abs=10 * rounding + 1e-300)
    assert found.weights.min() >= 0
    assert found.weights.sum() == pytest.approx(1)


@pytest.mark.parametrize("bounded", [False, True])
@pytest.mark.parametrize("kind", KINDS)
def test_steepest_matches_quadprog(kind, bounded, seeds=range(60)):
    for seed in seeds:
        jac, _, *box = random_model(seed, kind)
        box = box if bounded else []
        found = moo.direction(jac, bounds=Bounds(*box) if bounded else None)
        peer = quadprog_primal_step(jac, *box)
        check_against(found, jac, None, peer.clip(*box) if bounded else peer)
        assert_allclose(found.step, peer, rtol=1e-7, atol=1e-9 * abs(jac).max())


@pytest.mark.parametrize("bounded", [False, True])
@pytest.mark.parametrize("kind", KINDS)
def test_newton_is_no_worse_than_clarabel(kind, bounded, seeds=range(60)):
    for seed in seeds:
        jac, hess, *box = random_model(seed, kind)
        box = box if bounded else []
        found = moo.direction(jac, hess, bounds=Bounds(*box) if bounded else None)
        peer = clarabel_step(cone_program(jac, hess, *box))
        check_against(found, jac, hess, peer.clip(*box) if bounded else peer)
        if bounded:
            assert_array_equal(found.step, found.step.clip(*box))


@pytest.mark.parametrize("newton", [False, True])
@pytest.mark.parametrize("kind", ["plain", "singular", "repeated", "linear"])
def test_linear_constraints_match_clarabel(kind, newton, seeds=range(50)):
    for seed in seeds:
        jac, hess, lower, upper = random_model(seed, kind)
        m, n = jac.shape
        rng = np.random.default_rng(seed)
        matrix = rng.normal(size=(rng.integers(1, 2 * n + 1), n))
        matrix[-1] = matrix[0]
        inside = matrix @ rng.uniform(lower, upper)
        room = rng.random((2, len(matrix))) * (rng.random(len(matrix)) < 0.8)
        constraint = LinearConstraint(matrix, inside - room[0], inside + 0.1 * room[1])
        bounds = Bounds(lower, upper)
        found = moo.direction(jac, hess if newton else None, bounds=bounds, constraints=constraint)
        hess = hess if newton else np.tile(np.eye(n), (m, 1, 1))
        peer = clarabel_step(cone_program(jac, hess, lower, upper, constraint))
        assert min(map(np.min, constraint.residual(found.step))) > -1e-9
        assert found.theta == pytest.approx(model_value(jac, hess, peer), rel=1e-5, abs=1e-6)


def test_steepest_matches_the_dual_qp():
    jac = np.random.default_rng(0).normal(size=(20, 300))
    assert_allclose(moo.direction(jac).step, quadprog_step(jac), atol=1e-12)


@pytest.mark.parametrize(
    ("jac", "step", "weights"),
    [
        ([[1, 0], [-1, 0]], [0, 0], [0.5, 0.5]),
        (1e7 * np.array([[1, 0], [1, 0]]), [-1e7, 0], None),
        *((c * np.eye(2), [-c / 2, -c / 2], [0.5, 0.5]) for c in (1e-200, 1e-150, 1e4, 1e150)),
        ([[1, 0.01], [-1, 0.01], [0, 1]], [0, -0.01], [0.5, 0.5, 0]),
        ([[1, 1e-12], [-1, 1e-12]], [0, -1e-12], [0.5, 0.5]),
        ([[1e-3, 0], [1, 100]], [-1e-3, 0], [1, 0]),
        ([[1, 2], [0, 0]], [0, 0], [0, 1]),
        ([[1, 2]], [-1, -2], [1]),
    ],
)
def test_closed_forms(jac, step, weights):
    for hess in (None, [np.eye(2)] * len(jac)):
        found = moo.direction(jac, hess)
        assert_allclose(found.step, step, rtol=0, atol=1e-13 * max(map(abs, step)))
        if weights is not None:
            assert_allclose(found.weights, weights, rtol=1e-14 if 1 not in weights else 0)


def test_one_objective_gives_the_ordinary_newton_step():
    hess = np.array([[4.0, 1], [1, 3]])
    assert_allclose(moo.direction([[1, 2]], [hess]).step, -np.linalg.solve(hess, [1, 2]))


def test_fifty_objectives_in_two_variables():
    angles = np.linspace(-1, 1, 50)
    found = moo.direction(np.column_stack([np.cos(angles), np.sin(angles)]))
    assert_allclose(found.step, [-np.cos(1), 0], atol=1e-15)
    assert np.flatnonzero(found.weights).tolist() == [0, 49]


@pytest.mark.parametrize(
    "matrix", [[[1, 0], [0, -2]], [[1, 1], [1, 1]], [[0, 0], [0, 0]], [[0, 3], [3, 0]]]
)
def test_indefinite_or_singular_hessians_give_descent(matrix):
    jac = np.array([[1, 0.5], [0.2, 1]])
    for hess in ([matrix, np.eye(2)], [matrix, matrix]):
        found = moo.direction(jac, hess)
        assert np.isfinite(found.step).all()
        assert (jac @ found.step < 0).all()


@pytest.mark.parametrize(
    ("arguments", "text"),
    [
        ({"jac": np.array([[1, np.nan]])}, r"jac\[0, 1\] is nan"),
        ({"hess": np.full((2, 2, 2), np.inf)}, r"hess\[0, 0, 0\] is inf"),
        ({"hess": np.ones((2, 3, 3))}, r"hess must be of shape \(2, 2, 2\)"),
        ({"jac": np.empty((0, 2))}, "empty"),
        ({"bounds": [(0, 1)] * 3}, "2 pairs"),
        ({"bounds": [(1, 0)] * 2}, "low <= high"),
        ({"bounds": [(0, 1)] * 2, "constraints": LinearConstraint([1, 1], 3)}, "infeasible"),
        ({"constraints": LinearConstraint([[1, 0]] * 2, [2, -9], [9, 1])}, "infeasible"),
        ({"constraints": NonlinearConstraint(sum, 0, 1)}, "nonlinear"),
    ],
)
def test_mistakes_are_named(arguments, text):
    with pytest.raises(ValueError, match=text):
        moo.direction(**{"jac": np.eye(2), **arguments})
