"""Constraints of every kind, in `minimize` and `multistart`."""

from dataclasses import replace

import numpy as np
import pytest
from numpy.testing import assert_allclose
from peers import kkt_residual, violation
from scipy import sparse
from scipy.optimize import LinearConstraint, NonlinearConstraint

import moo

CENTRES = np.array([[2.0, 0], [0, 2]])
BALL = moo.ConvexSet(lambda x: x / max(1, np.linalg.norm(x)))


def distances(x):
    return ((x - CENTRES) ** 2).sum(axis=1)


@pytest.mark.parametrize("method", ["newton", "ddc", "bfgs", None])
@pytest.mark.parametrize(
    "name", ["bnh", "srn", "tnk", "osy", "constr", "dd1-constrained", "two-bar-truss", "disc-brake"]
)
def test_infeasible_starts_end_feasible_and_critical(name, method):
    problem = moo.problems.get(name)
    front = moo.multistart(
        problem if method else replace(problem, hess=None), n_starts=16, method=method
    )
    assert front.success
    assert max(violation(problem, x) for x in front.x) < 1e-8
    assert max(kkt_residual(problem, x) for x in front.x) < 1e-6


@pytest.mark.parametrize("name", ["srn", "tnk", "welded-beam"])
def test_a_feasible_start_is_not_made_worse(name):
    problem = moo.problems.get(name)
    starts = np.random.default_rng(0).uniform(*np.transpose(problem.bounds), (300, problem.n))
    starts = np.array([x for x in starts if violation(problem, x) == 0])[:15]
    front = moo.multistart(replace(problem, hess=None), starts)
    assert front.success
    assert (front.fun <= np.array([problem.fun(x) for x in starts]) + 1e-10).all()


@pytest.mark.parametrize("x0", [[0, 0], [5, -3], [0.1, 0.2]])
@pytest.mark.parametrize(
    "constraints",
    [
        {"type": "eq", "fun": lambda x: x @ x - 1},
        {"type": "ineq", "fun": lambda x, r: r - x @ x, "jac": lambda x, r: -2 * x, "args": (1,)},
        NonlinearConstraint(lambda x: x @ x, 1, 1, jac="cs"),
        NonlinearConstraint(
            lambda x: x @ x, 0.5, 1, lambda x: 2 * x, lambda x, v: 2 * v * np.eye(2)
        ),
        [NonlinearConstraint(lambda x: x @ x, 1, 1)] * 2,
        NonlinearConstraint(lambda x: [x @ x, 3 * (x @ x), (x @ x) ** 2], [1, 3, 1], [1, 3, 1]),
        BALL,
    ],
)
def test_every_form_of_the_unit_circle(constraints, x0):
    for hess in (None, "2-point"):
        result = moo.minimize(distances, x0, hess=hess, constraints=constraints)
        assert result.success
        aim = result.weights @ CENTRES
        assert_allclose(result.x, aim / np.linalg.norm(aim), atol=1e-6)
        assert result.x @ result.x == pytest.approx(1, abs=1e-9)


@pytest.mark.parametrize(
    "method", [None, "newton", "ddc", "bfgs", "steepest", "projected-gradient"]
)
def test_dependent_linear_constraints(method):
    constraint = LinearConstraint(
        sparse.csr_array([[1.0, 1], [2, 2], [1, 0]]), [1, 2, 0.4], [1, 2, 0.6]
    )
    result = moo.minimize(distances, [9, -3], method=method, constraints=[constraint, constraint])
    assert result.success
    assert result.x.sum() == pytest.approx(1, abs=1e-12)
    assert 0.4 - 1e-12 <= result.x[0] <= 0.6 + 1e-12


def test_a_convex_set_with_bounds():
    front = moo.multistart(
        distances,
        n_starts=8,
        method="projected-gradient",
        bounds=[(0.8, 3), (-3, 3)],
        constraints=BALL,
    )
    assert front.success
    assert_allclose(np.linalg.norm(front.x, axis=1), 1, atol=1e-8)
    assert (front.x >= [0.8, -1e-6]).all()


@pytest.mark.parametrize(
    "constraints",
    [
        [LinearConstraint([1, 0], lb=2), LinearConstraint([1, 0], ub=1)],
        [{"type": "ineq", "fun": lambda x: x[0] - 2}, {"type": "ineq", "fun": lambda x: 1 - x[0]}],
        {"type": "eq", "fun": lambda x: x @ x + 1},
        [BALL, LinearConstraint([1, 0], lb=2)],
    ],
)
def test_conflicting_constraints_are_reported(constraints):
    result = moo.minimize(distances, [0.3, 0.4], constraints=constraints)
    assert result.status == moo.Status.INFEASIBLE
    assert not result.success
    front = moo.pareto_front(distances, bounds=[(-3, 3)] * 2, constraints=constraints)
    assert front.status == moo.Status.INFEASIBLE
    assert not front.converged.any()


def test_a_method_refuses_by_name_what_it_cannot_take():
    with pytest.raises(ValueError, match="'newton' cannot take a ConvexSet"):
        moo.minimize(distances, [0, 0], method="Newton", constraints=BALL)
    with pytest.raises(ValueError, match="'steepest' cannot take nonlinear"):
        moo.minimize(distances, [0, 0], method="steepest", constraints={"type": "eq", "fun": sum})
    with pytest.raises(ValueError, match="trace cannot take a ConvexSet"):
        moo.trace(distances, [0, 0], spacing=1, constraints=BALL)


@pytest.mark.parametrize("method", [None, "newton", "ddc", "bfgs"])
@pytest.mark.parametrize("n", [2, 10])
def test_a_long_thin_ellipsoid_is_reached(n, method):
    axes = np.geomspace(1, 1e4, n)
    inside = NonlinearConstraint(lambda x: axes @ x**2, -np.inf, 1, lambda x: 2 * axes * x)
    costs = np.array([np.ones(n), np.eye(n)[0] - np.eye(n)[1]])
    starts = np.random.default_rng(0).uniform(-50, 50, (10, n))
    front = moo.multistart(lambda x: costs @ x, starts, constraints=inside, method=method)
    assert front.success
    rays = -front.weights @ costs / axes  # each weighted sum is least where this meets the surface
    assert_allclose(front.x, rays / np.sqrt(rays**2 @ axes)[:, None], atol=1e-5)


def failing_beyond(edge, failure):
    def identity(x):
        if x[0] <= edge:
            return x
        if failure is KeyError:
            raise KeyError(x)
        return failure

    return identity


@pytest.mark.parametrize("failure", [KeyError, None, np.nan])
def test_a_constraint_that_fails_at_one_of_many_starts_fails_that_start_alone(failure):
    box = NonlinearConstraint(failing_beyond(3, failure), -9, 9)
    front = moo.multistart(
        distances, [[4, 0], [2, 2]], constraints=box, options={"catch": KeyError}
    )
    assert front.converged.tolist() == [False, True]
    assert_allclose(front.x[1], 1, atol=1e-6)


@pytest.mark.parametrize("failure", [KeyError, None, np.nan])
def test_a_constraint_with_a_sparsity_may_fail_in_a_difference(failure):
    box = NonlinearConstraint(failing_beyond(3, failure), -9, 9, finite_diff_jac_sparsity=np.eye(2))
    front = moo.multistart(
        distances, [[2, 2], [3, 0]], constraints=box, options={"catch": KeyError}
    )
    assert front.converged[0]
    assert_allclose(front.x[0], 1, atol=1e-6)
