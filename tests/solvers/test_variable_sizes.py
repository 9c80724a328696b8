"""Variables that are tiny, huge or both at once, and bounds far wider than the front."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.optimize import LinearConstraint, linprog, rosen

import moo

pytestmark = pytest.mark.filterwarnings("ignore:overflow")  # at trial points, in cosh

SIZES = [(1e-9, 1e-9), (1e-9, 1), (1e-6, 1e3), (1e-6, 1e9), (1, 1e9)]


def wells(sizes, with_jac):
    """In u = x / sizes, the Pareto set is the diagonal of the unit square."""
    return {
        "fun": lambda x: [np.cosh(x / sizes).sum(), np.cosh(x / sizes - 1).sum()],
        "jac": (lambda x: np.sinh([x / sizes, x / sizes - 1]) / sizes) if with_jac else None,
    }


def bowls(sizes, with_jac):
    """The same, but quadratic, so that a step far too long does not overflow."""
    return {
        "fun": lambda x: [((x / sizes) ** 2).sum(), ((x / sizes - 1) ** 2).sum()],
        "jac": (lambda x: 2 * np.array([x / sizes, x / sizes - 1]) / sizes) if with_jac else None,
    }


@pytest.mark.parametrize("method", [None, "newton", "ddc"])
@pytest.mark.parametrize(("model", "with_jac"), [(wells, True), (bowls, True), (bowls, False)])
@pytest.mark.parametrize("sizes", SIZES)
def test_every_start_reaches_the_pareto_set(sizes, model, with_jac, method):
    starts = np.random.default_rng(0).uniform(-2, 3, (10, 2)) * sizes
    front = moo.multistart(x0=starts, method=method, **model(sizes, with_jac))
    assert front.success
    assert_allclose(*(front.x / sizes).T, atol=1e-5)


@pytest.mark.parametrize("with_jac", [True, False])
@pytest.mark.parametrize("sizes", SIZES)
def test_the_front_does_not_depend_on_the_variables_units(sizes, with_jac):
    x0, bounds = np.multiply(sizes, [0.3, 0.8]), [(0, None)] * 2
    front = moo.pareto_front(x0=x0, bounds=bounds, n_points=20, **bowls(sizes, with_jac))
    expected = moo.pareto_front(x0=[0.3, 0.8], n_points=20, **bowls((1, 1), True))
    assert front.success
    assert_allclose(*(front.x / sizes).T, atol=1e-5)
    assert_allclose(front.fun, expected.fun, atol=0.01)


def test_a_tiny_feasible_set_is_respected():
    disc = {"type": "ineq", "fun": lambda x: 1e-18 - x @ x}
    front = moo.pareto_front(lambda x: x, [1e-10, 2e-10], constraints=disc, n_points=20)
    assert front.success
    assert len(front) == 20
    assert_allclose(np.linalg.norm(front.x, axis=1), 1e-9, rtol=1e-7)


@pytest.mark.parametrize("budget", [1, 1e8, 1e9])
def test_a_zero_among_huge_variables_is_differenced_well(budget):
    rng = np.random.default_rng(0)
    uses, costs = rng.uniform(0, 1, (6, 10)), rng.normal(size=(2, 10))
    front = moo.pareto_front(
        lambda x: costs @ x,
        np.zeros(10),
        bounds=[(0, None)] * 10,
        constraints=LinearConstraint(uses, ub=budget),
        n_points=20,
    )
    assert front.success
    for point in front.fun / budget:
        best = linprog(costs.sum(axis=0), np.vstack([uses, costs]), [*[1] * 6, *point + 1e-9])
        assert best.fun == pytest.approx(point.sum(), abs=1e-6)


@pytest.mark.parametrize(
    ("fun", "bounds", "ends"),
    [
        (bowls((1, 1), False)["fun"], (0, 1e8), [[0, 2], [2, 0]]),
        (wells((1, 1), False)["fun"], (-50, 50), 2 * np.cosh([[0, 1], [1, 0]])),
        (lambda x: [rosen(x), x @ x], (-1e4, 1e4), [[0, 2], [1, 0]]),
    ],
)
def test_generous_bounds_do_not_shrink_the_front(fun, bounds, ends):
    front = moo.pareto_front(fun, bounds=[bounds] * 2, n_points=20)
    assert front.success
    assert len(front) == 20
    assert_allclose(front.fun[[0, -1]], ends, atol=1e-4)


def test_a_ridge_path_reaches_its_distant_end():
    rng = np.random.default_rng(1)
    design = rng.normal(size=(60, 20)) * np.logspace(0, -5, 20)
    data = design @ rng.normal(size=20) + 0.1 * rng.normal(size=60)
    front = moo.pareto_front(
        lambda x: [((design @ x - data) ** 2).sum(), x @ x],
        np.zeros(20),
        jac=lambda x: 2 * np.array([design.T @ (design @ x - data), x]),
        n_points=20,
        n_starts=8,
    )
    assert front.success
    assert_allclose(front.x[0], np.linalg.lstsq(design, data)[0], rtol=1e-3)


@pytest.mark.parametrize("with_jac", [True, False])
@pytest.mark.parametrize("sizes", SIZES)
def test_sets_and_traces_do_not_depend_on_the_variables_units(sizes, with_jac):
    starts = np.random.default_rng(0).uniform(0, 1, (8, 2)) * sizes
    reference = np.linspace([-0.7, 0.9], [0.9, -0.7], 8)
    for front in (
        moo.set_newton(x0=starts, reference=reference, **bowls(sizes, with_jac)),
        moo.trace(x0=starts[0], spacing=0.1, **bowls(sizes, with_jac)),
    ):
        assert front.success
        assert_allclose(*(front.x / sizes).T, atol=1e-5)
    assert_allclose(front.fun.min(axis=0), 0, atol=1e-9)


def test_an_ordinary_variable_near_zero_is_not_taken_for_a_small_one():
    def fun(x):
        return [x[0] ** 2, (x[0] - 1) ** 2, (x[1] - x[0]) ** 2 + x[0]]

    for rng in range(4):
        front = moo.pareto_front(fun, bounds=[(-2, 2)] * 2, rng=rng, n_points=30)
        assert front.success
        assert_allclose(*front.x.T, atol=1e-5)
