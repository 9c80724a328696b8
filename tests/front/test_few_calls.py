"""The surrogate, earlier results, and runs in legs."""

import numpy as np
import pytest
from dear_models import TUNED
from numpy.testing import assert_allclose, assert_array_equal
from scipy.optimize import LinearConstraint, NonlinearConstraint

import moo

TRUSS = moo.problems.get("re21")
BOX = [(-1, 2)] * 3
ARC = np.c_[np.linspace(0, 1, 500) ** 2, np.linspace(1, 0, 500) ** 2]


def watched(fun):
    def call(x):
        call.seen.append(x.tobytes())
        return fun(x)

    call.seen = []
    return call


def missing(front, truth):
    low, extent, corner = truth.min(axis=0), np.ptp(truth, axis=0), [1.1] * truth.shape[1]
    ours, whole = (moo.hypervolume((points - low) / extent, corner) for points in (front, truth))
    return 1 - ours / whole


def bowls(x):
    behind = (x[1] - 0.3) ** 2 + (x[2] - 1) ** 2
    return [x[0] ** 2 + behind, (x[0] - 1) ** 2 + behind]


def within(calls, fun=bowls, options=(), **given):
    return moo.pareto_front(
        fun, **{"bounds": BOX} | given, options={"maxfev": calls, **dict(options)}
    )


def test_fifty_calls_give_the_front_and_the_option_decides():
    fronts = [
        within(50, TRUSS.fun, {"surrogate": choice}, bounds=TRUSS.bounds)
        for choice in (None, True, False)
    ]
    assert_array_equal(fronts[0].x, fronts[1].x)
    assert (
        missing(fronts[0].fun, TRUSS.front(500)) < 0.03 < missing(fronts[2].fun, TRUSS.front(500))
    )
    assert (fronts[0].nfev, fronts[0].status) == (50, moo.Status.MAXFEV)
    assert not fronts[0].converged.any()
    with pytest.raises(ValueError, match="finite bounds"):
        moo.pareto_front(bowls, [0, 0, 0], options={"surrogate": True})


def test_it_hands_over_to_the_solves():
    front = within(3000, options={"surrogate": True}, n_points=10)
    assert front.success
    assert (front.evaluations.call[:100] <= 100).all()  # no differences yet
    assert_allclose(front.x[:, 1:], [[0.3, 1]] * 10, atol=1e-5)


@pytest.mark.parametrize("rng", [2, 3])
def test_a_corner_that_beats_the_first_calls_is_no_reason_to_hand_over(rng):
    problem = moo.problems.get("zdt1", n=10)
    front = within(700, problem.fun, bounds=problem.bounds, rng=rng)
    assert missing(front.fun, problem.front(1000)) < 0.02


def test_constraints_that_cost_calls():
    front = moo.pareto_front(TUNED["disc-brake"].problem(), options={"maxfev": 60})
    assert (front.outputs["g"] <= 0).all()
    assert missing(front.fun, moo.pareto_front(moo.problems.get("disc-brake")).fun) < 0.04


def test_a_small_feasible_region_is_found():
    ball = NonlinearConstraint(lambda x: np.sum((x - 1.5) ** 2), 0, 0.04)
    assert len(within(40, constraints=ball)) > 5


def test_a_failing_region_takes_few_calls():
    front = within(60, lambda x: None if x[0] > 0.7 or x[1] < -0.2 else bowls(x))
    assert np.isnan(front.evaluations.fun[20:, 0]).mean() < 0.35
    assert missing(front.fun, ARC[:350]) < 0.06


@pytest.mark.parametrize(("unit", "penalty"), [(1e200, 9), (1e-200, 9), (1, 1e300)])
def test_odd_units_and_penalties(unit, penalty):
    front = within(40, lambda x: unit * np.array(bowls(x) if x[1] < 1.2 else [penalty] * 2))
    assert missing(front.fun / unit, ARC) < 0.15


def test_a_surface_whose_edges_are_zero_but_for_rounding():
    front = moo.pareto_front(TUNED["dtlz2"].problem(), rng=1, options={"maxfev": 100})
    assert moo.hypervolume(front.fun, [1.1] * 3) > 0.78 * (1.1**3 - np.pi / 6)


def test_noise():
    random = np.random.default_rng(0)
    front = within(60, lambda x: bowls(x) + 0.02 * random.normal(size=2))
    assert missing(np.array([bowls(x) for x in front.x]), ARC) < 0.08


def test_integers_and_linear_constraints():
    fun, plane = watched(bowls), LinearConstraint([1, 1, 0], 1, 1)
    front = within(40, fun, integrality=[0, 0, 1], constraints=plane)
    seen = front.evaluations.x
    assert len(set(fun.seen)) == len(fun.seen) == 40
    assert_array_equal(seen[:, 2], seen[:, 2].round())
    assert_allclose(seen[:, :2].sum(axis=1), 1)
    assert (front.x[:, 2] == 1).mean() > 0.9


@pytest.mark.parametrize("m", [1, 5])
def test_any_number_of_objectives(m):
    centres = np.random.default_rng(0).random((m, 3))
    front = within(40, lambda x: ((x - centres) ** 2).sum(axis=1))
    assert front.fun.min(axis=0).max() < 0.05


def test_batches_for_the_workers():
    sizes = []

    class Counting:
        _max_workers = 6

        def map(self, function, tasks):
            sizes.append(len(tasks := list(tasks)))
            return map(function, tasks)

    def slow(x):
        import time

        time.sleep(0.006)
        return bowls(x)

    front = within(49, slow, workers=Counting().map)
    assert len(sizes) <= 12
    assert min(sizes[:-1]) >= 4
    assert missing(front.fun, ARC) < 0.05


@pytest.mark.parametrize("surrogate", [True, False])
def test_earlier_designs_are_not_repeated_and_make_the_front_better(surrogate):
    x = np.random.default_rng(0).uniform(*np.transpose(TRUSS.bounds), (500, 4))
    fun, truth = watched(TRUSS.fun), TRUSS.front(500)
    given = {"bounds": TRUSS.bounds, "options": {"surrogate": surrogate}}
    earlier = np.array([TRUSS.fun(row) for row in x])
    front = within(300, fun, x0=x, data=(x, earlier), **given)
    assert set(fun.seen).isdisjoint(row.tobytes() for row in x)
    assert (front.evaluations.call == 0).sum() == 500
    assert missing(front.fun, truth) < min(0.007, missing(earlier, truth) / 3)
    assert (
        missing(
            within(300, TRUSS.fun, x0=x, bounds=TRUSS.bounds, options={"surrogate": False}).fun,
            truth,
        )
        < 0.01
    )


def test_the_evaluations_of_one_run_serve_the_next():
    fun = watched(lambda x: {"a": bowls(x)[0], "b": -bowls(x)[1], "g": x[:2]})
    given = {"maximize": "b", "limits": {"g": (None, 0.8)}}
    first = within(20, fun, **given)
    second = within(20, fun, data=first.evaluations, **given)
    assert len(set(fun.seen)) == len(fun.seen) == len(second.evaluations) == 40
    assert len(second) > len(first)
    last = moo.pareto_front(fun, bounds=BOX, data=second.evaluations, n_points=9, **given)
    assert last.success
    assert len(set(fun.seen)) == len(fun.seen)
    assert_allclose(last.outputs["g"][-1], [0.8, 0.3], atol=1e-5)


def test_earlier_results_that_failed_are_rounded_or_lie_outside():
    x = np.random.default_rng(0).uniform(-1.5, 2.5, (40, 3))
    x[0] = [0.5, 0.32, 1.03]
    fun = np.round([bowls(row) for row in x], 3)
    fun[5:9] = np.nan
    disc = NonlinearConstraint(lambda x: x[0] ** 2, 0, 0.64)
    front = moo.pareto_front(bowls, bounds=BOX, constraints=disc, data=(x, fun), n_points=9)
    assert front.success
    assert_allclose(front.x[[0, -1], 0], [0, 0.8], atol=1e-5)


@pytest.mark.parametrize(
    ("data", "error", "words"),
    [
        (np.zeros((4, 3)), TypeError, "a pair"),
        ((np.zeros((4, 2)), np.zeros((4, 2))), ValueError, r"in data, x must have shape \(3,\)"),
        ((np.zeros((4, 3)), np.zeros((3, 2))), ValueError, "a row for each of 4"),
        ((np.zeros((4, 3)), np.zeros((4, 3))), ValueError, "2 objectives, got 3"),
        ((np.zeros((1, 3)), {"a": [1]}), ValueError, "no names"),
    ],
)
def test_bad_data_names_its_fault(data, error, words):
    with pytest.raises(error, match=words):
        within(5, data=data)


def test_a_run_in_legs_wastes_no_call(tmp_path):
    fun, shares = watched(bowls), []
    for calls in (12, 30, 18):
        front = within(calls, fun, checkpoint=tmp_path / "log.db")
        shares.append(missing(front.fun, ARC))
    assert shares[2] < 1.3 * missing(within(58).fun, ARC) < shares[1] < shares[0]
    for calls in (900, 5000):
        front = within(calls, fun, checkpoint=tmp_path / "log.db", n_points=30)
    assert front.success
    assert len(fun.seen) - len(set(fun.seen)) <= 4  # each leg checks the log
    assert len(fun.seen) < 60 + 1.3 * within(5000, n_points=30).nfev


def test_repeats_in_the_data_count_once_with_the_mean_of_those_that_worked():
    def fun(x):
        return {"a": bowls(x)[0], "b": bowls(x)[1], "g": x[0]}

    x = np.tile([1, 0.3, 1], (3, 1))
    data = x, {"a": [np.nan, 1, 1], "b": [0, 0, 0], "g": [0, 0.5, 1.5]}
    front = moo.pareto_front(fun, bounds=BOX, limits={"g": (None, 0.8)}, data=data, n_points=9)
    assert front.success
    assert_allclose(front.x[-1], [0.8, 0.3, 1], atol=1e-5)
    assert front.evaluations.outputs["g"][0] == 1


def test_known_starts_leave_the_surrogate_on(tmp_path):
    x0, given = np.random.default_rng(0).uniform(-1, 2, (4, 3)), {"checkpoint": tmp_path / "log"}
    within(16, x0=x0, **given)
    assert missing(within(40, x0=x0, **given).fun, ARC) < 1.5 * missing(within(56).fun, ARC)


@pytest.mark.parametrize("limits", [None, {"g": (None, 5)}])
def test_a_leg_repeats_one_call_whatever_failed_as_the_first_began(limits, tmp_path):
    def model(x):
        named = dict(zip("ab", bowls(x), strict=True)) | ({"g": x[0]} if limits else {})
        return named if x[1] > 0 else None

    fun, given = watched(model), {"limits": limits, "checkpoint": tmp_path / "log"}
    within(40, fun, **given)
    assert model(np.frombuffer(fun.seen[0])) is None
    for leg in range(1, 4):
        assert within(6, fun, **given).nfev == 6
        worked = [x for x in fun.seen if model(np.frombuffer(x))]
        assert len(worked) - len(set(worked)) == leg
    assert fun.seen.count(fun.seen[0]) == 1


def test_the_first_call_is_sought_near_data_that_worked():
    x = np.random.default_rng(0).uniform(0.4, 0.6, (9, 3))
    data = x, [bowls(row) for row in x]
    front = within(5, lambda x: bowls(x) if abs(x - 0.5).max() < 0.25 else None, data=data)
    assert front.nfev == 5 and len(front)


def test_no_design_of_a_small_lattice_is_tried_twice_for_the_first_call():
    fun = watched(lambda x: [x[0], -x[1]] if x.sum() == 4 else None)
    front = within(50, fun, bounds=[(0, 2)] * 2, integrality=True)
    assert_array_equal(front.x, [[2, 2]])
    assert len(set(fun.seen)) == len(fun.seen)


def test_data_outside_the_bounds_or_without_any_result_changes_little():
    x = np.random.default_rng(0).uniform(3, 4, (400, 3))
    assert missing(within(400, data=(x, [*map(bowls, x)]), n_points=200).fun, ARC) < 0.005
    study = moo.Study(BOX)
    study.tell(study.ask(3), None)
    assert len(within(9, data=study.front().evaluations).evaluations) == 12
