"""Integers and catalogues, against enumeration and closed forms."""

from itertools import product

import matplotlib.pyplot as plt
import numpy as np
import pytest
from mixed_models import MODELS
from numpy.testing import assert_allclose, assert_array_equal
from scipy.optimize import LinearConstraint, NonlinearConstraint

import moo

SIZES = {1.5, 2, 4, 7.25}


def watched(fun):
    def call(x):
        call.seen.append(tuple(x))
        return fun(x)

    call.seen = []
    return call


def distinct(fun):
    return np.unique(np.round(fun, 8), axis=0)


def exact_front(fun, values, feasible=lambda x: True):
    designs = np.array([*product(*values)], float)
    objectives = distinct([fun(x) for x in designs if feasible(x)])
    return objectives[moo.nondominated(objectives)]


def arcs(x):
    """Each count has a parabola of its own. x[2] is at 1 / (1 + count) on it."""
    behind = (x[2] - 1 / (1 + x[1])) ** 2
    return [x[1] + x[0] ** 2 + behind, 4 - x[1] + (1 - x[0]) ** 2 + behind]


def arcs_jac(x):
    slope = 2 * (x[2] - 1 / (1 + x[1]))
    return [[2 * x[0], np.nan, slope], [2 * (x[0] - 1), np.nan, slope]]


def arcs_hess(x):
    hess = np.array([2 * np.eye(3)] * 2)
    hess[:, 1] = hess[:, :, 1] = np.nan
    return hess


ARCS = {"bounds": [(-1, 2), (0, 3), (0, 2)], "integrality": [False, True, False]}


@pytest.mark.parametrize("name", ["microgrid", "redundancy"])
def test_an_exact_front_in_a_third_of_the_calls(name):
    exact, designs = MODELS[name].exact_front()
    seen = []
    front = moo.pareto_front(MODELS[name].problem(seen), n_points=500)
    assert front.success
    assert_allclose(distinct(front.fun), distinct(exact))
    assert front.nfev == len(seen) == len(set(seen)) < designs / 3


@pytest.mark.parametrize("name", MODELS)
def test_each_call_is_allowed_and_new(name):
    seen, mixed = [], MODELS[name]
    front = moo.pareto_front(mixed.problem(seen), options={"maxfev": 1500})
    assert len(seen) == len(set(seen)) <= 1500
    for column, values in zip(np.array(seen).T, mixed.values(), strict=True):
        assert values is None or np.isin(column, values).all()
    assert len(front) >= 10
    for x, fun in zip(front.x, front.fun, strict=True):
        objectives, constraints = mixed.model(x)
        assert_array_equal(fun, objectives)
        assert max(constraints, default=0) < 1e-5


@pytest.mark.parametrize(
    "derivatives", [{}, {"jac": "cs"}, {"jac": arcs_jac}, {"jac": arcs_jac, "hess": arcs_hess}]
)
def test_the_pieces_are_exact_and_evenly_filled(derivatives):
    fun = watched(arcs)
    front = moo.pareto_front(fun, n_points=60, **ARCS, **derivatives)
    assert front.success
    assert len(front) == 60
    assert {x[1] for x in fun.seen} == set(front.x[:, 1]) == {0, 1, 2, 3}
    assert_allclose(front.x[:, 2], 1 / (1 + front.x[:, 1]), atol=1e-5)
    assert_allclose(front.fun.min(axis=0), [0, 1], atol=1e-8)
    gaps = np.linalg.norm(np.diff(front.fun, axis=0), axis=1)[np.diff(front.x[:, 1]) == 0]
    assert gaps.max() < 1.3 * gaps.min()


def test_an_objective_of_the_integers_alone_leaves_the_others_to_be_solved_for():
    front = moo.pareto_front(
        lambda x: [x[0], 1 / x[0] + (x[1] - np.sqrt(x[0])) ** 2],
        bounds=[SIZES, (0, 5)],
    )
    assert front.success
    assert_array_equal(front.x[:, 0], sorted(SIZES))
    assert_allclose(front.x[:, 1] ** 2, front.x[:, 0], rtol=1e-5)


def test_sheets_of_three_objectives():
    def fun(x):
        behind = 1 / x[0] + (x[2] - 0.1 * x[0]) ** 2
        return [x[0], x[1] ** 2 + behind, (1 - x[1]) ** 2 + behind]

    front = moo.pareto_front(
        fun, bounds=[(1, 3), (-1, 2), (0, 1)], integrality=[1, 0, 0], n_points=45
    )
    assert front.success
    assert_allclose(front.x[:, 2], 0.1 * front.x[:, 0], atol=1e-4)
    for count in (1, 2, 3):
        along = np.sort(front.x[front.x[:, 0] == count, 1])
        assert np.diff([0, *along, 1]).max() < 0.2


@pytest.mark.parametrize("rng", range(4))
def test_every_category_is_tried_whatever_its_order(rng):
    penalty = np.array([1, 9, 9, 9, 9, 9, 9, 0, 9, 2]) * 10.0

    def fun(x):
        behind = penalty[int(x[0])] + (x[2] - x[0] / 10) ** 2 * 1e3
        return [x[1] ** 2 + behind, (1 - x[1]) ** 2 + behind]

    front = moo.pareto_front(
        fun, [0, 0, 0], bounds=[(0, 9), (0, 1), (0, 1)], integrality=[1, 0, 0], n_points=10, rng=rng
    )
    assert front.success
    assert_allclose(front.x[:, [0, 2]], [[7, 0.7]] * 10, atol=1e-5)


def knapsack(x):
    return [x @ [3, 5, 2, 8, 4], -np.sqrt(x) @ [4, 6, 1, 9, 7]]


@pytest.mark.parametrize(
    ("constraint", "feasible"),
    [
        (LinearConstraint(np.ones(5), -np.inf, 6), lambda x: x.sum() <= 6),
        (LinearConstraint(np.ones(5), 6, 6), lambda x: x.sum() == 6),
        (LinearConstraint(np.ones(5), 6, 6, keep_feasible=True), lambda x: x.sum() == 6),
        (NonlinearConstraint(lambda x: x @ x, 1, 12), lambda x: 1 <= x @ x <= 12),
    ],
)
def test_constraints_on_only_integers(constraint, feasible):
    fun = watched(knapsack)
    front = moo.pareto_front(fun, bounds=[(0, 4)] * 5, integrality=True, constraints=constraint)
    assert front.success
    assert_allclose(distinct(front.fun), exact_front(knapsack, [range(5)] * 5, feasible))
    assert not np.any(constraint.keep_feasible) or all(feasible(np.array(x)) for x in fun.seen)


@pytest.mark.parametrize(
    "constraint",
    [
        LinearConstraint([1, 0.25, 0], -np.inf, 1),
        LinearConstraint([1, 0.25, 0], -np.inf, 1, keep_feasible=True),
        NonlinearConstraint(lambda x: np.exp(x[0] + x[1] / 4), 0, np.e),
    ],
)
def test_a_constraint_that_ties_both_kinds(constraint):
    front = moo.pareto_front(arcs, n_points=30, constraints=constraint, **ARCS)
    assert front.success
    assert (front.x @ [1, 0.25, 0]).max() < 1 + 1e-7
    assert_allclose(front.x[-1], [0.25, 3, 0.25], atol=1e-5)


def test_a_convex_set_of_the_continuous_variables():
    def project(x):
        return np.array([min(x[0], 0.5), x[1], x[2]])

    front = moo.pareto_front(arcs, n_points=20, constraints=moo.ConvexSet(project), **ARCS)
    assert front.success
    assert_allclose(front.x[-1], [0.5, 3, 0.25], atol=1e-4)


def test_a_small_lattice_is_listed_and_one_without_a_feasible_design_says_so():
    table = np.random.default_rng(0).random((6, 7, 2))
    fun = watched(lambda x: table[int(x[0]), int(x[1])])
    space = {"bounds": [(0, 5), (-0.5, 6.5)], "integrality": True}
    front = moo.pareto_front(fun, **space)
    assert front.success
    assert len(fun.seen) == 42
    assert_allclose(distinct(front.fun), exact_front(fun, [range(6), range(7)]))
    never = NonlinearConstraint(lambda x: x[0] ** 2, 2, 3)
    assert moo.pareto_front(fun, constraints=never, **space).status == moo.Status.INFEASIBLE


@pytest.mark.parametrize("maxfev", [90, 120, 150, 255])
def test_a_budget_that_ends_within_the_list_of_designs_is_no_success(maxfev):
    def needle(x):
        return [-5, -5] if (x == [3, 0, 3, 3]).all() else [x.sum(), 3 - x[0] + x[1:].sum()]

    options = {"maxfev": maxfev, "surrogate": False}
    front = moo.pareto_front(needle, bounds=[(0, 3)] * 4, integrality=True, options=options)
    assert front.status == moo.Status.MAXFEV


def test_a_budget_that_ends_among_the_last_neighbours_is_no_success():
    calls = moo.pareto_front(arcs, **ARCS, n_points=10).nfev
    for maxfev in (calls - 1, calls - 3, calls + 100):
        fun = watched(arcs)
        front = moo.pareto_front(fun, **ARCS, n_points=10, options={"maxfev": maxfev})
        neighbours = {(x[0], count, x[2]) for x in front.x for count in range(4)}
        assert neighbours <= set(fun.seen) or front.status == moo.Status.MAXFEV
    assert front.success


def test_earlier_results_start_no_search_before_missing_bounds_are_replaced():
    fun, x = watched(arcs), np.random.default_rng(0).integers(0, 3, (12, 3)).astype(float)
    space = ARCS | {"bounds": [(None, None), (0, 3), (0, 2)], "n_points": 10}
    front = moo.pareto_front(fun, [0, 1, 1], data=(x, [*map(arcs, x)]), **space)
    assert front.success
    assert np.isfinite(fun.seen).all()


def test_designs_that_fail_and_integers_without_bounds():
    def fun(x):
        return None if x[0] == 3 else [abs(x[0] - 1) + abs(x[1]), abs(x[0] - 6) + abs(x[1])]

    front = moo.pareto_front(fun, [20.4, -7], integrality=True)
    assert front.success
    assert_array_equal(front.x, [[k, 0] for k in (1, 2, 4, 5, 6)])


def test_workers_a_checkpoint_and_the_plot(tmp_path):
    alone = moo.pareto_front(arcs, n_points=12, **ARCS)
    assert_array_equal(moo.pareto_front(arcs, n_points=12, workers=2, **ARCS).x, alone.x)
    fun, given = watched(arcs), {"n_points": 12, "checkpoint": tmp_path / "log.db", **ARCS}
    assert not moo.pareto_front(fun, options={"maxfev": 200}, **given).success
    resumed = moo.pareto_front(fun, **given)
    assert resumed.success
    assert len(fun.seen) - len(set(fun.seen)) <= 5  # the log is checked against the model
    assert_allclose(resumed.fun, alone.fun, atol=0.05)
    plt.switch_backend("agg")
    assert resumed.plot().has_data()
    plt.close("all")


@pytest.mark.parametrize(
    "solve",
    [
        lambda problem: moo.minimize(problem, [0, 1, 0]),
        lambda problem: moo.attain(problem, [0, 1, 0], [0, 0]),
        lambda problem: moo.multistart(problem),
        lambda problem: moo.trace(problem, [0, 1, 0], spacing=0.1),
        lambda problem: moo.set_newton(problem, [[0, 1, 0]] * 3, [[0, 0]] * 3),
    ],
)
@pytest.mark.parametrize("space", [ARCS, {"bounds": [(0, 1), SIZES, (0, 1)]}])
def test_the_other_solvers_point_to_pareto_front(solve, space):
    with pytest.raises(ValueError, match="pareto_front"):
        solve(moo.Problem(arcs, **space))


@pytest.mark.parametrize(
    ("given", "error", "words"),
    [
        ({"bounds": [(0, 1), set()]}, ValueError, r"bounds\[1\] is an empty set"),
        ({"bounds": [(0, 1), {"steel"}]}, TypeError, r"bounds\[1\] must hold numbers"),
        ({"bounds": [(0, 1), {1, np.inf}]}, ValueError, r"bounds\[1\]"),
        ({"bounds": [(0, 1), (0.2, 0.8)], "integrality": True}, ValueError, r"x\[1\].*hold none"),
        ({"bounds": [(0, 1)] * 2, "integrality": [1, 0, 1]}, ValueError, "each of the 2"),
        ({"bounds": [(0, 1)] * 2, "integrality": [0, 2]}, TypeError, "booleans"),
    ],
)
def test_a_bad_space_names_the_variable(given, error, words):
    with pytest.raises(error, match=words):
        moo.pareto_front(lambda x: x, **given)


def test_derivatives_are_checked_in_the_continuous_variables():
    assert moo.check_derivatives(moo.Problem(arcs, jac=arcs_jac, **ARCS), [0.3, 2, 0.7])
