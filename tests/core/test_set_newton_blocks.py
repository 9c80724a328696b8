"""The blocks of the set-based Newton method, against complex steps and dense solvers."""

import numpy as np
import pytest
import quadprog
from numpy.testing import assert_allclose

import moo
from moo import Status
from moo._core.bindings.blocks import Blocks

N, M, n, m = 5, 9, 4, 3
RNG = np.random.default_rng(0)
MIX, X, REFERENCE = RNG.normal(size=(m, n)), RNG.normal(size=(N, n)), RNG.normal(size=(M, m))


def fun(x):
    return np.sin(x @ MIX.T) + 0.1 * (x * x).sum(axis=-1, keepdims=True)


def derivatives(x):
    angle = x @ MIX.T
    jac = np.cos(angle)[..., None] * MIX + 0.2 * x[:, None]
    hess = -np.sin(angle)[..., None, None] * MIX[:, :, None] * MIX[:, None] + 0.2 * np.eye(n)
    return fun(x), jac, hess


def assignment(indicator):
    """The points of the pairs, in order, then `first` and `assigned`."""
    distances = np.linalg.norm(fun(X)[:, None] - REFERENCE, axis=2)
    if indicator == "gd":
        return np.arange(N), np.arange(N + 1), distances.argmin(axis=1)
    owner = distances.argmin(axis=0)
    order = np.argsort(owner)
    return owner[order], np.searchsorted(owner[order], np.arange(N + 1)), order


def complex_step(function, x):
    probes = x + 1e-30j * np.eye(x.size).reshape(-1, *x.shape)
    slopes = np.array([function(probe).imag / 1e-30 for probe in probes])
    return slopes.reshape(x.shape + slopes.shape[1:])


@pytest.mark.parametrize("p", [1.5, 2, 3, 4])
@pytest.mark.parametrize("indicator", ["gd", "igd"])
def test_set_gradient_and_hessian_match_complex_steps(indicator, p):
    points, first, assigned = assignment(indicator)

    def power(x):
        offsets = fun(x)[points] - REFERENCE[assigned]
        return ((offsets * offsets).sum(axis=1) ** (p / 2)).mean()

    def gradient(x):
        offsets = fun(x)[points] - REFERENCE[assigned]
        slopes = p * (offsets * offsets).sum(axis=1, keepdims=True) ** (p / 2 - 1) * offsets
        return np.einsum("ki,kj,ijl->il", np.eye(N)[points], slopes, derivatives(x)[1]) / len(
            points
        )

    assert power(X) == pytest.approx(getattr(moo, indicator)(fun(X), REFERENCE, p) ** p)
    assert_allclose(gradient(X), complex_step(power, X), atol=1e-12)
    blocks = Blocks(n, m, p, plain=True)
    halves, g, h = blocks.derivatives(*derivatives(X), REFERENCE, first, assigned)
    counts = np.diff(first)
    factor = p * counts / len(points) * np.where(counts, 2 * halves, 1) ** (p / 2 - 1)
    hessian = np.einsum("i,iab,ij->iajb", factor, h, np.eye(N))
    assert_allclose(factor[:, None] * g, complex_step(power, X), atol=1e-12)
    assert_allclose(hessian, complex_step(gradient, X), atol=1e-11)


@pytest.mark.parametrize("p", [1.5, 2, 3, 4])
def test_blocks_are_the_derivatives_of_half_the_squared_mean_distance(p):
    points, first, assigned = assignment("igd")
    halves, g, h = Blocks(n, m, p).derivatives(*derivatives(X), REFERENCE, first, assigned)
    for i in np.unique(points):

        def half_square(x, targets=REFERENCE[assigned[points == i]]):
            offsets = fun(x) - targets
            squares = (offsets * offsets).sum(axis=1)
            mean = (squares ** (p / 2)).mean()
            slope = (squares ** (p / 2 - 1)) @ offsets / len(targets) * mean ** (2 / p - 1)
            return mean ** (2 / p) / 2, slope @ derivatives(x[None])[1][0]

        probes = [half_square(X[i] + 1e-30j * e) for e in np.eye(n)]
        assert halves[i] == pytest.approx(half_square(X[i])[0])
        assert_allclose(g[i], [value.imag / 1e-30 for value, _ in probes], atol=1e-12)
        assert_allclose(h[i], [gradient.imag / 1e-30 for _, gradient in probes], atol=1e-11)


def convex_set(size, count=20):
    rng = np.random.default_rng(size)
    roots = rng.normal(size=(count, 2, size, size))
    hess = roots @ roots.swapaxes(2, 3) + np.eye(size)
    arrays = 1 + rng.random((count, 2)), rng.normal(size=(count, 2, size)), hess
    return *arrays, -rng.random((count, 2)), np.arange(count + 1), np.arange(count)


@pytest.mark.parametrize("size", [1, 2, 10, 50])
def test_definite_blocks_give_the_newton_step(size):
    arrays, blocks = convex_set(size), Blocks(size, 2, 2)
    _, g, h = blocks.derivatives(*arrays)
    status, steps = blocks.steps(*arrays)
    assert status == Status.SUCCESS
    assert_allclose(steps, -np.linalg.solve(h, g[..., None])[..., 0], atol=1e-12)


@pytest.mark.parametrize("size", [2, 10, 30])
def test_bounded_steps_match_quadprog(size):
    arrays, blocks = convex_set(size), Blocks(size, 2, 2)
    lower, upper = np.full((20, size), -0.02), np.full((20, size), 0.03)
    _, g, h = blocks.derivatives(*arrays)
    status, steps = blocks.steps(*arrays, lower, upper)
    assert status == Status.SUCCESS
    normals, limits = np.hstack([np.eye(size), -np.eye(size)]), np.hstack([lower, -upper])
    for i, step in enumerate(steps):
        assert_allclose(step, quadprog.solve_qp(h[i], -g[i], normals, limits[i])[0], atol=1e-12)


def test_indefinite_blocks_descend_and_points_without_targets_stay():
    first, assigned = np.array([0, 3, 3, 5, 8, 9]), np.arange(M)
    arrays, blocks = (*derivatives(X), REFERENCE, first, assigned), Blocks(n, m, 2)
    _, g, h = blocks.derivatives(*arrays)
    status, steps = blocks.steps(*arrays)
    assert status == Status.SUCCESS
    assert np.linalg.eigvalsh(h).min() < -0.1
    assert (np.delete((g * steps).sum(axis=1), 1) < 0).all()
    assert not steps[1].any()


def test_a_singular_block_steps_onto_its_target():
    values, jac, hess, _, first, assigned = convex_set(6)
    status, steps = Blocks(6, 2, 2).steps(values, jac, 0 * hess, values - 1e-6, first, assigned)
    assert status == Status.SUCCESS
    assert_allclose(np.einsum("ijk,ik->ij", jac, steps), -1e-6, rtol=1e-6)


@pytest.mark.parametrize("which", [0, 1, 2, 3])
def test_nan_is_reported(which):
    arrays = convex_set(3)
    arrays[which][4] = np.nan
    assert Blocks(3, 2, 2).steps(*arrays)[0] == Status.NOT_FINITE
