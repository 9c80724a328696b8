"""The steps of the set-based Newton method, against complex steps and dense solvers."""

import numpy as np
import pytest
import quadprog
from compiled import call
from numpy.testing import assert_allclose

import moo
from moo import Status

N, M, n, m = 5, 9, 4, 3
RNG = np.random.default_rng(0)
MIX, X, REFERENCE = RNG.normal(size=(m, n)), RNG.normal(size=(N, n)), RNG.normal(size=(M, m))
OWNERS = np.array([0, 0, 0, 2, 2, 3, 3, 3, 4])


def fun(x, bowl):
    return np.sin(x @ MIX.T) + bowl * (x * x).sum(axis=-1, keepdims=True)


def jac(x, bowl):
    return np.cos(x @ MIX.T)[..., None] * MIX + 2 * bowl * x[..., None, :]


def hess(x, bowl):
    outer = MIX[:, :, None] * MIX[:, None]
    return -np.sin(x @ MIX.T)[..., None, None] * outer + 2 * bowl * np.eye(n)


def complex_step(function, x):
    return np.array([function(probe).imag / 1e-30 for probe in x + 1e-30j * np.eye(len(x))])


def newton_system(x, targets, bowl, p, power):
    """The gradient and Hessian of the p-th mean distance to the targets, raised to `power`."""

    def squares(x):
        return ((fun(x, bowl) - targets) ** 2).sum(axis=1)

    def gradient(x):
        mean = (squares(x) ** (p / 2)).mean()
        slope = squares(x) ** (p / 2 - 1) @ (fun(x, bowl) - targets) / len(targets)
        return power * mean ** (power / p - 1) * slope @ jac(x, bowl)

    expected = complex_step(lambda x: (squares(x) ** (p / 2)).mean() ** (power / p), x)
    assert_allclose(gradient(x), expected, rtol=1e-10)
    return gradient(x), complex_step(gradient, x)


def block_steps(values, jacobians, hessians, targets, owners=None, p=2.0, box=None):
    """The status and steps from the C interface. The box is on the steps."""
    count, size = len(values), jacobians.shape[2]
    solver, steps = call("create", size, values.shape[1]), np.empty((count, size))
    if box is not None:
        call("set_bounds", solver, *box)
    owners = (np.arange(count) if owners is None else owners).astype(np.intc)
    status = call(
        "set_newton_step", solver, count, np.zeros((count, size)), values, jacobians, hessians,
        len(targets), targets, owners, p, steps,
    )  # fmt: skip
    call("destroy", solver)
    return status, steps


@pytest.mark.parametrize("p", [1.5, 2, 3, 4])
def test_unscaled_steps_are_newtons_on_the_power_of_the_indicator(p):
    target = REFERENCE[:1] - 5
    front = moo.set_newton(
        fun, X, target, indicator="gd", p=p, args=(5,), jac=jac, hess=hess,
        options={"scale": False, "maxiter": 1},
    )  # fmt: skip
    for x, moved in zip(X, front.x, strict=True):
        g, h = newton_system(x, target, 5, p, p)
        assert_allclose(moved - x, -np.linalg.solve(h, g), atol=1e-11)


@pytest.mark.parametrize("p", [1.5, 2, 3, 4])
def test_steps_are_newtons_on_the_squared_mean_distance(p):
    status, steps = block_steps(fun(X, 5), jac(X, 5), hess(X, 5), REFERENCE - 5, OWNERS, p)
    assert status == Status.SUCCESS
    for i in np.unique(OWNERS):
        g, h = newton_system(X[i], REFERENCE[i == OWNERS] - 5, 5, p, 2)
        assert_allclose(steps[i], -np.linalg.solve(h, g), atol=1e-11)


def convex_set(size, count=20):
    """(values, Jacobians, Hessians, targets), and each block's gradient and Hessian."""
    rng = np.random.default_rng(size)
    roots = rng.normal(size=(count, 2, size, size))
    hessians = roots @ roots.swapaxes(2, 3) + np.eye(size)
    values, jacobians = 1 + rng.random((count, 2)), rng.normal(size=(count, 2, size))
    targets = -rng.random((count, 2))
    g = np.einsum("ij,ijk->ik", values - targets, jacobians)
    h = np.einsum("ij,ijkl->ikl", values - targets, hessians) + jacobians.swapaxes(1, 2) @ jacobians
    return (values, jacobians, hessians, targets), g, h


@pytest.mark.parametrize("size", [1, 2, 10, 50])
def test_definite_blocks_give_the_newton_step(size):
    arrays, g, h = convex_set(size)
    status, steps = block_steps(*arrays)
    assert status == Status.SUCCESS
    assert_allclose(steps, -np.linalg.solve(h, g[..., None])[..., 0], atol=1e-12)


@pytest.mark.parametrize("size", [2, 10, 30])
def test_bounded_steps_match_quadprog(size):
    arrays, g, h = convex_set(size)
    lower, upper = np.full(size, -0.02), np.full(size, 0.03)
    status, steps = block_steps(*arrays, box=(lower, upper))
    assert status == Status.SUCCESS
    normals, limits = np.hstack([np.eye(size), -np.eye(size)]), np.hstack([lower, -upper])
    for i, step in enumerate(steps):
        assert_allclose(step, quadprog.solve_qp(h[i], -g[i], normals, limits)[0], atol=1e-12)


def test_indefinite_blocks_descend_and_points_without_targets_stay():
    status, steps = block_steps(fun(X, 0.1), jac(X, 0.1), hess(X, 0.1), REFERENCE, OWNERS)
    assert status == Status.SUCCESS
    systems = {i: newton_system(X[i], REFERENCE[i == OWNERS], 0.1, 2, 2) for i in set(OWNERS)}
    assert min(np.linalg.eigvalsh(h)[0] for _, h in systems.values()) < -0.1
    assert all(g @ steps[i] < 0 for i, (g, _) in systems.items())
    assert not steps[1].any()


def test_a_singular_block_steps_onto_its_target():
    values, jacobians, hessians, _ = convex_set(6)[0]
    status, steps = block_steps(values, jacobians, 0 * hessians, values - 1e-6)
    assert status == Status.SUCCESS
    assert_allclose(np.einsum("ijk,ik->ij", jacobians, steps), -1e-6, rtol=1e-6)


@pytest.mark.parametrize("which", [0, 1, 2, 3])
def test_nan_is_reported(which):
    arrays = convex_set(3)[0]
    arrays[which][4] = np.nan
    assert block_steps(*arrays)[0] == Status.NOT_FINITE
