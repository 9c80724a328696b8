"""The size of a model chooses its algebra, and must not change its answer."""

from dataclasses import replace

import numpy as np
import pytest
import scipy.sparse as sp
from large_models import Model, actuator, beam, control, dispatch, heating, logistic, portfolio
from scipy.optimize import NonlinearConstraint

import moo
from moo._inputs import large

MODELS = {
    "control": control(8),
    "heating": heating(3),
    "actuator": actuator(10),
    "beam": beam(6),
    "portfolio": portfolio(15),
    "dispatch": dispatch(12),
    "logistic": logistic(10),
}


@pytest.fixture
def on_both(monkeypatch):
    def solve(solver, *arguments, **keywords):
        found = []
        for sparse in (False, True):
            monkeypatch.setattr(large, "_is_large", lambda *_, sparse=sparse: sparse)
            found.append(solver(*arguments, **keywords))
            assert found[-1].success, (sparse, found[-1].message)
        return found

    return solve


def in_units(model, units):
    """The same model, of y = units * x."""
    S = sp.diags_array(1 / units)
    changes = {}
    if model.lb is not None:
        changes |= {"lb": model.lb * units, "ub": model.ub * units}
    if model.linear:
        changes["linear"] = (model.linear[0] @ S, *model.linear[1:])
    if model.nonlinear:
        c, dc, d2c, *limits = model.nonlinear
        changes["nonlinear"] = (
            lambda y: c(y / units),
            lambda y: dc(y / units) @ S,
            lambda y, v: S @ d2c(y / units, v) @ S,
            *limits,
        )
    return replace(
        model,
        x0=model.x0 * units,
        fun=lambda y: model.fun(y / units),
        jac=lambda y: model.jac(y / units) / units,
        hess=lambda y: [S @ h @ S for h in model.hess(y / units)],
        **changes,
    )


def distance(front, other):
    """From each point to the tangent of its partner, in ranges."""
    across = abs(((front.fun - other.fun) * other.weights).sum(axis=1))
    return (across / (other.weights @ np.ptp(other.fun, axis=0))).max()


@pytest.mark.parametrize("odd", [False, True], ids=["plain", "odd-units"])
@pytest.mark.parametrize("name", MODELS)
def test_both_give_the_same_front(on_both, name, odd):
    model = MODELS[name]
    if odd:
        model = in_units(model, np.resize([1e-6, 1.0, 1e-2], len(model.x0)))
    dense, sparse = on_both(moo.pareto_front, **model.arguments(), n_points=20)
    ranges = np.ptp(dense.fun, axis=0)
    assert len(dense) == len(sparse) == 20
    assert (abs(dense.fun - sparse.fun)[[0, -1]] < (1e-3 if odd else 1e-5) * ranges).all()
    assert (abs(dense.fun.min(axis=0) - sparse.fun.min(axis=0)) < 1e-6 * ranges).all()
    assert distance(sparse, dense) < 1e-4


def wells(n, units=1.0):
    return Model(
        np.full(n, 0.4) * units,
        lambda x: np.array([np.sum((x / units) ** 2), np.sum((x / units - 1) ** 2)]),
        lambda x: 2 * np.array([x / units, x / units - 1]) / units,
        None,
        linear=(np.ones((1, n)), -np.inf, 10.0 * n),
    )


def lag(fun, n):
    """Of points behind the front of `wells`."""
    return abs(np.sqrt(fun / n).sum(axis=-1) - 1).max()


@pytest.mark.parametrize("n", [399, 400])
def test_tiny_variables_at_either_side_of_the_change(n):
    model = wells(n, np.resize([1e-7, 1.0], n))
    start = model.x0 * np.resize([4.0, 4.0, 1.0], n)
    result = moo.minimize(**replace(model, x0=start).arguments())
    assert result.success and lag(result.fun, n) < 1e-7


@pytest.mark.parametrize("n", [399, 400])
def test_a_kink_at_either_side_of_the_change(n):
    smooth, steep = wells(n), np.array([1.0, 3.0])
    model = replace(
        smooth,
        x0=np.random.default_rng(0).uniform(0, 0.7, n),
        fun=lambda x: smooth.fun(x) + steep * abs(x[0] - 0.3),
        jac=lambda x: smooth.jac(x) + np.outer(steep * np.sign(x[0] - 0.3), np.arange(n) == 0),
    )
    result = moo.minimize(**model.arguments())
    assert result.success and abs(result.x[0] - 0.3) < 1e-6 and np.ptp(result.x[1:]) < 1e-4


def test_many_kinks_in_a_large_model():
    n, smooth, steep = 400, wells(400), np.array([1.0, 3.0])
    kinked = np.arange(n) < 30
    model = replace(
        smooth,
        x0=np.random.default_rng(0).uniform(0, 0.7, n),
        fun=lambda x: smooth.fun(x) + steep * abs(x - 0.3)[kinked].sum(),
        jac=lambda x: smooth.jac(x) + np.outer(steep, np.sign(x - 0.3) * kinked),
    )
    result = moo.minimize(**model.arguments(), options={"maxiter": 300})
    assert result.success
    assert abs(result.x[kinked] - 0.3).max() < 1e-6 and np.ptp(result.x[~kinked]) < 1e-4


@pytest.mark.parametrize("constrained", [False, True])
@pytest.mark.parametrize("first", [0, -0.1])
def test_both_leave_a_weakly_optimal_point(on_both, first, constrained):
    n = 8
    model = replace(
        wells(n),
        x0=np.r_[first, np.full(n - 1, 0.4)],
        fun=lambda x: [x[0] ** 2, (x - 1) @ (x - 1)],
        jac=lambda x: [2 * x * (np.arange(n) == 0), 2 * (x - 1)],
        linear=wells(n).linear if constrained else None,
    )
    for result in on_both(moo.minimize, **model.arguments()):
        assert abs(result.x[1:] - 1).max() < 1e-6


@pytest.mark.parametrize("n", [220, 1200])
def test_a_constraint_with_only_its_sparsity_takes_few_steps(n):
    signal = np.sin(np.linspace(0, 6, n)) + 0.01 * np.random.default_rng(0).normal(size=n)
    slopes = sp.diags_array([-1.0, 1.0], offsets=[0, 1], shape=(n - 1, n), format="csr")
    curvatures = [2 * sp.eye_array(n), 2 * slopes.T @ slopes]
    result = moo.minimize(
        lambda x: [np.sum((x - signal) ** 2), np.sum(np.diff(x) ** 2)],
        np.zeros(n),
        jac=lambda x: [2 * (x - signal), curvatures[1] @ x],
        hess=lambda x: curvatures,
        constraints=NonlinearConstraint(
            lambda x: np.diff(x) ** 2, -np.inf, 4e-5, finite_diff_jac_sparsity=slopes
        ),
    )
    assert result.success and result.nit <= 20
    assert np.diff(result.x).max() ** 2 <= 4e-5 * (1 + 1e-6)


@pytest.mark.parametrize("half", [sp.triu, sp.tril, lambda h: np.triu(h.toarray())])
def test_one_triangle_of_a_hessian_is_refused(half):
    n = 600
    coupled = sp.diags_array([-1.0, 4.0, -1.0], offsets=[-1, 0, 1], shape=(n, n))
    with pytest.raises(ValueError, match="hess returned only one triangle"):
        moo.minimize(
            lambda x: [x @ coupled @ x / 2, (x - 1) @ (x - 1)],
            np.full(n, 2.0),
            jac=lambda x: [coupled @ x, 2 * (x - 1)],
            hess=lambda x: [half(coupled), 2 * sp.eye_array(n)],
        )


def test_noise_in_a_large_model_is_found_and_allowed_for():
    n, rng = 400, np.random.default_rng(0)
    clean = wells(n)
    model = replace(
        clean,
        x0=rng.uniform(0, 1, n),
        fun=lambda x: clean.fun(x) + 1e-4 * rng.normal(size=2),
        jac=lambda x: clean.jac(x) + 1e-6 * rng.normal(size=(2, n)),
    )
    front = moo.pareto_front(**model.arguments(), n_points=8)
    assert front.success and len(front) == 8, front.message
    assert (front.noise > 1e-5).all() and lag(np.array([clean.fun(x) for x in front.x]), n) < 2e-3


def test_a_large_front_ends_where_its_model_fails():
    n, clean = 400, wells(400)
    model = replace(clean, fun=lambda x: clean.fun(x) if x.mean() < 0.8 else [np.nan] * 2)
    front = moo.pareto_front(**model.arguments(), n_points=8, options={"maxfev": 3000})
    assert len(front) == 8 and lag(front.fun, n) < 1e-4, front.message
    assert np.allclose(front.x[[0, -1]].mean(axis=1), [0, 0.8], atol=1e-3)
