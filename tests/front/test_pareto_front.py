"""The whole front, against closed forms and dense samples."""

from dataclasses import replace

import numpy as np
import pytest
from numpy.testing import assert_allclose
from peers import kkt_residual, violation
from planted import dtlz2
from scipy.optimize import LinearConstraint, minimize
from scipy.spatial import cKDTree

import moo

# The distance to the Pareto set, or the height above the front, in closed form.
ERRORS = {
    "zdt1": lambda x, f: f[1] - 1 + np.sqrt(f[0]),
    "zdt2": lambda x, f: f[1] - 1 + f[0] ** 2,
    "jos1": lambda x, f: f[1] - (2 - np.sqrt(f[0])) ** 2,
    "im1": lambda x, f: f[1] - 5 + f[0] ** 2 / 4,
    "sd": lambda x, f: f[1] - np.select(
        [f[0] < 6 + 2**0.5, f[0] < 3 + 9 * 2**0.5],
        [6 + 2 / (f[0] - 6), (6 + 2**0.5) ** 2 / f[0]],
        (2 + 4 * 2**0.5) / 3 + 4 / (f[0] - 3 - 6 * 2**0.5),
    ),
    "bnh": lambda x, f: x[1] - np.minimum(x[0], 3),
    "srn": lambda x, f: np.min(
        np.abs([x[0] - 3 * x[1] + 10, f[0] + f[1] + 0.25, np.hypot(*x) - 15]), axis=0
    ),
    "constr": lambda x, f: f[1] - np.maximum(7 / f[0] - 9, 1 / f[0]),
    "fonseca": lambda x, f: (x[0] - x[1]) ** 2,
    "dent": lambda x, f: (x[0] + x[1]) ** 2,
}  # fmt: skip


def given(problem, derivatives):
    return replace(
        problem,
        jac=problem.jac if derivatives else None,
        hess=problem.hess if derivatives > 1 else None,
    )


def check(front, count=100):
    assert front.success
    assert len(front) == count
    assert front.converged.all()
    assert moo.nondominated(front.fun).all()


def worst_hole(front, truth):
    extent = np.ptp(truth, axis=0)
    return cKDTree(front.fun / extent).query(truth / extent)[0].max()


@pytest.mark.parametrize("derivatives", [2, 1, 0])
@pytest.mark.parametrize("name", ERRORS)
def test_exact_and_even(name, derivatives):
    problem = moo.problems.get(name)
    front = moo.pareto_front(given(problem, derivatives))
    check(front)
    truth = problem.front(5000)
    extent = np.ptp(truth, axis=0)
    assert moo.igd(front.fun / extent, truth / extent) <= 1.05 * moo.igd(
        problem.front(100) / extent, truth / extent
    )
    assert abs(ERRORS[name](front.x.T, front.fun.T)).max() < (1e-8 if derivatives else 1e-6)
    assert_allclose(front.fun.min(axis=0), truth.min(axis=0), rtol=1e-7, atol=1e-8)
    assert (np.diff(front.fun[:, 0]) > 0).all()
    assert max(violation(problem, x) for x in front.x) < 1e-8


@pytest.mark.parametrize("name", ["zdt3", "tnk", "osy", "hil", "kw2"])
def test_every_piece_is_found(name):
    problem = moo.problems.get(name)
    truth = problem.front(2000)
    if truth is None:
        axes = [np.linspace(*side, 301) for side in problem.bounds]
        truth = np.array([problem.fun(np.array([a, b])) for a in axes[0] for b in axes[1]])
        truth = truth[moo.nondominated(truth)]
    for rng in [*range(10), 29, 33, 46, 55]:  # on OSY the last four meet close dominated branches
        front = moo.pareto_front(given(problem, 1), rng=rng)
        check(front)
        assert worst_hole(front, truth) < 0.025
        margin = 1e-4 * np.ptp(truth, axis=0)
        assert not (truth[:, None] + margin < front.fun).all(axis=2).any()


@pytest.mark.slow
def test_a_dominated_branch_of_osy_is_seldom_returned():
    """One branch leaves a corner where its variable is stationary, and two cross by a leap of x."""
    problem = moo.problems.get("osy")
    truth = problem.front(2000)
    truth = truth[:, None] + 1e-4 * np.ptp(truth, axis=0)
    fronts = [moo.pareto_front(given(problem, 1), rng=rng) for rng in range(200)]
    assert all(front.success for front in fronts)
    assert sum((truth < front.fun).all(axis=2).any() for front in fronts) <= 1


def test_zdt1_takes_few_calls():
    front = moo.pareto_front(given(moo.problems.get("zdt1"), 1))
    assert front.nfev + front.njev <= 2500


@pytest.mark.parametrize(
    "name", ["welded-beam", "disc-brake", "re21", "fds", "ltdz", "re34", "re37"]
)
def test_engineering_fronts_cover_what_many_descents_find(name):
    problem = moo.problems.get(name)
    front = moo.pareto_front(given(problem, 1))
    check(front)
    assert max(violation(problem, x) for x in front.x) < 1e-8
    assert max(kkt_residual(problem, x) for x in front.x[::5]) < 1e-6
    others = moo.multistart(given(problem, 1), n_starts=200, rng=1).nondominated().fun
    extent = np.ptp(front.fun, axis=0)
    others = others[moo.nondominated(np.vstack([front.fun - 0.01 * extent, others]))[100:]]
    assert (others.min(axis=0, initial=np.inf) >= front.fun.min(axis=0) - 1e-7 * extent).all()
    holes = cKDTree(front.fun / extent).query(others / extent)[0]
    assert holes.max(initial=0) < (0.02 if problem.n_obj == 2 else 0.2)


@pytest.mark.parametrize(
    ("m", "hole"), [(3, 0.13), (4, 0.3), (5, 0.45), pytest.param(7, 0.7, marks=pytest.mark.slow)]
)
def test_many_objectives(m, hole):
    front = moo.pareto_front(replace(dtlz2(m, m + 1), jac="cs"))
    check(front)
    assert_allclose(np.linalg.norm(front.fun, axis=1), 1, atol=1e-8)
    truth = abs(np.random.default_rng(0).normal(size=(3000, m)))
    assert worst_hole(front, truth / np.linalg.norm(truth, axis=1, keepdims=True)) < hole
    assert_allclose(front.fun.min(axis=0), 0, atol=1e-8)


def test_three_objectives_whose_front_is_a_curve():
    front = moo.pareto_front(
        lambda x: (x[0] - [0, 0.3, 1]) ** 2 + x[1] ** 2, bounds=[(-2, 2)] * 2, n_points=50
    )
    check(front, 50)
    assert_allclose(front.x[:, 1], 0, atol=1e-6)
    assert_allclose(np.sort(front.x[:, 0])[[0, -1]], [0, 1], atol=1e-6)
    assert np.diff(np.sort(front.x[:, 0])).max() < 0.05


def test_a_front_of_two_points():
    front = moo.pareto_front(
        lambda x: [x[0], -x[0]],
        bounds=[(-2, 2)],
        constraints={"type": "eq", "fun": lambda x: x @ x - 1},
    )
    assert front.success
    assert_allclose(front.x, [[-1], [1]])


@pytest.mark.parametrize("n_points", [1, 2, 3, 7, 1000])
@pytest.mark.parametrize("name", ["sd", "zdt3", "vfm1"])
def test_any_number_of_points(name, n_points):
    check(moo.pareto_front(given(moo.problems.get(name), 1), n_points=n_points), n_points)


@pytest.mark.parametrize("derivatives", [2, 1])
def test_a_portfolio_matches_scalar_solves(derivatives):
    n, rng = 40, np.random.default_rng(0)
    factors = rng.normal(size=(n, 4))
    risk, gain = (
        0.01 * (factors @ factors.T + np.diag(rng.uniform(0.5, 2, n))),
        rng.uniform(0.02, 0.15, n),
    )
    budget = LinearConstraint(np.ones(n), 1, 1)
    problem = moo.Problem(
        lambda x: [x @ risk @ x, -gain @ x],
        jac=lambda x: [2 * risk @ x, -gain],
        hess=lambda x: [2 * risk, 0 * risk],
        bounds=[(0, 1)] * n,
        constraints=budget,
    )
    front = moo.pareto_front(given(problem, derivatives))
    check(front)
    assert front.fun[-1, 1] == pytest.approx(-gain.max())
    for x, (variance, loss) in zip(front.x[::20], front.fun[::20], strict=True):
        best = minimize(
            lambda y: y @ risk @ y, x, jac=lambda y: 2 * risk @ y, bounds=problem.bounds,
            constraints=[budget, LinearConstraint(gain, -loss)], method="SLSQP", tol=1e-14,
        )  # fmt: skip
        assert variance <= best.fun + 1e-10


@pytest.mark.parametrize("m", [2, 3])
def test_a_convex_set(m):
    ball = moo.ConvexSet(lambda x: x / max(1, np.linalg.norm(x)))
    front = moo.pareto_front(lambda x: x, np.zeros(m), constraints=ball, n_points=30)
    check(front, 30)
    assert_allclose(np.linalg.norm(front.x, axis=1), 1)
    assert_allclose(front.fun.min(axis=0), -1)
    assert front.x.max() < 1e-6


def test_a_population_leads_to_the_global_front():
    problem = moo.problems.get("zdt4", n=5)
    population = np.random.default_rng(0).uniform([0, *[-0.02] * 4], [1, *[0.02] * 4], (20, 5))
    front = moo.pareto_front(problem, population, n_starts=8)
    check(front)
    assert_allclose(front.fun[:, 1], 1 - np.sqrt(front.fun[:, 0]), atol=1e-8)


def test_without_bounds_a_start_is_needed():
    for bounds in (None, [(0, None)]):
        with pytest.raises(ValueError, match="x0 is needed"):
            moo.pareto_front(lambda x: [x[0] ** 2, (x[0] - 1) ** 2], bounds=bounds)


def test_an_unbounded_front_is_no_success():
    front = moo.pareto_front(lambda x: [x[0], x[0] ** 2], [1.0])
    assert front.status == moo.Status.UNBOUNDED


def test_a_front_with_kinks_in_the_objectives():
    front = moo.pareto_front(lambda x: [abs(x).sum(), abs(x - [1, 0]).sum()], bounds=[(-2, 3)] * 2)
    check(front)
    assert_allclose(front.fun.min(axis=0), 0, atol=1e-6)


@pytest.mark.parametrize("maxfev", [1, 30, 200])
def test_a_spent_budget_gives_the_front_so_far(maxfev):
    front = moo.pareto_front(moo.problems.get("zdt1"), options={"maxfev": maxfev})
    assert front.status == moo.Status.MAXFEV
    assert "incomplete" in front.message
    assert front.nfev <= maxfev
    assert front.converged.any() == (maxfev > 1)


def test_a_winding_pareto_set_with_a_vertical_end():
    """The problem known as UF1."""

    def fun(x):
        misses = (x - np.sin(6 * np.pi * x[0] + np.pi / 15 * np.arange(1, 16))) ** 2
        return x[0] + 2 * misses[2::2].mean(), 1 - np.sqrt(x[0]) + 2 * misses[1::2].mean()

    front = moo.pareto_front(fun, bounds=[(0, 1)] + [(-1, 1)] * 14, n_points=20)
    check(front, 20)
    assert_allclose(front.fun[[0, -1], 0], [0, 1], atol=1e-8)
    assert_allclose(front.fun[:, 1], 1 - np.sqrt(front.fun[:, 0]), atol=1e-6)
