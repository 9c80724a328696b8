"""Small inputs of the kinds that break multiobjective solvers, each with its right answer."""

import pickle
from dataclasses import replace

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.optimize import NonlinearConstraint

import moo

METHODS = [None, "newton", "ddc", "bfgs", "steepest", "projected-gradient"]
E1 = np.array([1.0, 0])


def two_wells(sizes=(1, 1)):
    sizes = np.array(sizes, dtype=float)
    return (
        lambda x: sizes * [(x - E1) @ (x - E1), (x + E1) @ (x + E1)],
        lambda x: 2 * sizes[:, None] * [x - E1, x + E1],
    )


@pytest.mark.parametrize("method", METHODS)
class TestOnePoint:
    @pytest.mark.parametrize("given", [False, True])
    @pytest.mark.parametrize("sizes", [(1e6, 1e6), (1e-9, 1e9), (1e-100, 1e100)])
    def test_sizes_of_the_objectives(self, method, sizes, given):
        fun, jac = two_wells(sizes)
        result = moo.minimize(fun, [0, 2], jac=jac if given else None, method=method)
        assert result.success
        if method == "ddc":  # which holds one objective level
            assert_allclose(abs(result.x), [1, 0], atol=1e-6)
        else:
            assert_allclose(result.x, 0, atol=1e-7)

    def test_nan_at_a_trial_point(self, method):
        with np.errstate(all="ignore"):
            result = moo.minimize(
                lambda x: [x[0] - np.log(x[0]), (x[0] - 3) ** 2], [50], method=method
            )
        assert result.success
        assert 1 - 1e-6 <= result.x[0] <= 3 + 1e-6

    def test_unbounded_objectives(self, method):
        result = moo.minimize(lambda x: [x[0] + x[1], x[0] - x[1]], [0, 0], method=method)
        assert result.status == moo.Status.UNBOUNDED
        assert "unbounded" in result.message

    @pytest.mark.parametrize(
        "signs", [[[-1, -1], [-1, -1]], [[1, -1], [1, -1]], [[1, 1], [-1, -1]]]
    )
    def test_a_jacobian_with_a_wrong_sign(self, method, signs):
        fun, jac = two_wells()
        result = moo.minimize(fun, [0.3, 2], jac=lambda x: signs * jac(x), method=method)
        assert not result.success
        assert "check_derivatives" in result.message

    @pytest.mark.parametrize("convert", [list, tuple, np.float32, lambda f: f[:, None]])
    def test_what_fun_returns(self, method, convert):
        result = moo.minimize(lambda x: convert(two_wells()[0](x)), np.array([0, 2]), method=method)
        assert result.success
        assert abs(result.x[1]) < (1e-2 if convert is np.float32 else 1e-6)

    def test_a_scalar_start(self, method):
        result = moo.minimize(lambda x: [x**2, (x - 1) ** 2], 5, method=method)
        assert result.success
        assert -1e-7 < result.x[0] < 1 + 1e-7

    def test_fixed_variables(self, method):
        for bounds, expected in ([(-5, 5), (2, 2)], [1, 2]), ([(3, 3), (2, 2)], [3, 2]):
            result = moo.minimize(two_wells()[0], [1.2, 0], bounds=bounds, method=method)
            assert result.success
            assert abs(result.x[0]) <= expected[0] + 1e-7
            assert result.x[1] == expected[1]

    @pytest.mark.parametrize("distance", [1e3, 1e8])
    def test_a_far_start_does_not_loosen_the_certificate(self, method, distance):
        result = moo.minimize(
            lambda x: [(x @ x) ** 2, (x - E1) @ (x - E1)], [distance, -distance],
            jac=lambda x: [4 * (x @ x) * x, 2 * (x - E1)], method=method,
        )  # fmt: skip
        assert result.success
        assert_allclose(result.x, [np.clip(result.x[0], 0, 1), 0], atol=1e-6)

    @pytest.mark.parametrize("offset", [1e4, 1e12])
    def test_a_large_constant(self, method, offset):
        fun, jac = two_wells()
        result = moo.minimize(lambda x: fun(x) + offset, [0.3, 2], jac=jac, method=method)
        assert result.success
        assert abs(result.x[1]) < 1e-6
        result = moo.minimize(lambda x: fun(x) + offset, [0.3, 2], method=method)
        if offset < 1e6:
            assert result.success
            assert abs(result.x[1]) < 1e-5
        else:  # the values have four digits left, and the differences none
            assert result.status == moo.Status.PRECISION_LOSS

    def test_a_start_beside_a_pole_is_not_a_minimum(self, method):
        result = moo.minimize(
            lambda x: [x[0] - np.log(x[0]), 1 / x[0] + x[0] / 4], [1e-12], bounds=[(1e-300, 9)],
            jac=lambda x: [1 - 1 / x, 0.25 - 1 / x**2], method=method,
        )  # fmt: skip
        assert result.success
        assert 1 - 1e-6 <= result.x[0] <= 2 + 1e-6

    def test_one_objective(self, method):
        result = moo.minimize(lambda x: np.cosh(x - [1, 2]).sum(), [0, 0], method=method)
        assert result.success
        assert_allclose(result.x, [1, 2], atol=1e-6)

    def test_a_constant_objective(self, method):
        result = moo.minimize(lambda x: [7.0, x @ x], [1, 2], method=method)
        assert result.success
        assert_allclose(result.x, 0 if method in (None, "ddc") else [1, 2], atol=1e-6)


def test_one_variable_far_stiffer_than_another():
    result = moo.minimize(
        lambda x: [1e10 * x[0] ** 2 + x[1] ** 2] * 2, [1e-9, 1], jac=lambda x: [[2e10, 2] * x] * 2
    )
    assert result.success
    assert_allclose(result.x, 0, atol=1e-6)


def test_newton_refuses_a_size_beyond_memory():
    with pytest.raises(ValueError, match=r"GiB.*projected-gradient"):
        moo.minimize(lambda x: [x @ x, x.sum()], np.ones(200_000), method="newton")


@pytest.mark.parametrize("x0", [(3, -2, 1), (2.5, 2, -2), (4, 0.5, 0.3)])
def test_an_objective_that_is_least_all_over_a_curved_constraint(x0):
    result = moo.minimize(
        lambda x: [x @ x, (x - 1) @ (x - 1)], x0, jac=lambda x: [2 * x, 2 * (x - 1)],
        hess=lambda x: [2 * np.eye(3)] * 2, bounds=[(2, None), (None, None), (None, None)],
        constraints=NonlinearConstraint(lambda x: x @ x, 9, 20, jac=lambda x: 2 * x),
    )  # fmt: skip
    assert result.success
    assert result.nit < 50
    assert_allclose(result.x, [2, 2.5**0.5, 2.5**0.5], atol=1e-6)


@pytest.mark.parametrize("bounded", [False, True])
def test_five_objectives_with_valleys_of_minima(bounded):
    t, box = np.arange(1, 6) / 5, np.array([25, 5, 5, 1.0])
    rows = np.zeros((5, 2, 4))
    rows[:, 0, 0], rows[:, 0, 1], rows[:, 1, 2], rows[:, 1, 3] = 1, t, 1, np.sin(t)
    data = np.column_stack([np.exp(t), np.cos(t)])
    front = moo.multistart(
        lambda x: ((rows @ x - data) ** 2).sum(axis=1),
        np.random.default_rng(0).uniform(-box, box, (50, 4)),
        jac=lambda x: 2 * np.einsum("ja,jai->ji", rows @ x - data, rows),
        hess=lambda x: 2 * rows.swapaxes(1, 2) @ rows,
        bounds=list(zip(-box, box, strict=True)) if bounded else None,
    )
    assert front.success
    assert front.nit.mean() < 40
    slopes = np.einsum("pj,jap,jai->pi", front.weights, rows @ front.x.T - data[..., None], rows)
    assert_allclose(slopes[abs(front.x) < box], 0, atol=1e-5)


def test_a_wrong_hessian_only_slows_the_default():
    fun, jac = two_wells()
    result = moo.minimize(fun, [0.3, 2], jac=jac, hess=lambda x: [np.diag([1e-9, 1e-30])] * 2)
    assert result.success
    assert abs(result.x[1]) < 1e-6


@pytest.mark.parametrize("method", ["steepest", "projected-gradient"])
def test_gradient_methods_hold_each_objective_to_its_own_slope(method):
    seen = []
    result = moo.minimize(
        lambda x: 0.925 * np.append(x, x + 1) ** 2, [1.0], jac=lambda x: [1.85 * x, 1.85 * (x + 1)],
        method=method, options={"scale": False}, callback=seen.append,
    )  # fmt: skip
    assert result.success
    assert_allclose(seen[0].x, 0.075)


@pytest.mark.parametrize("scale", [False, True])
def test_rounding_does_not_halve_an_exact_step(scale):
    options = {"scale": scale}
    front = moo.multistart(moo.problems.get("bk1"), n_starts=200, method="ddc", options=options)
    assert front.success
    assert front.nit.max() == 1


@pytest.mark.parametrize("hessians", [False, True])
@pytest.mark.parametrize("method", [None, "ddc"])
@pytest.mark.parametrize(("name", "power"), [("zdt1", 0.5), ("zdt2", 2)])
def test_starts_do_not_pile_up_at_one_objectives_minimum(name, power, method, hessians):
    problem = moo.problems.get(name)
    front = moo.multistart(problem if hessians else replace(problem, hess=None), method=method)
    assert front.success
    assert_allclose(front.fun[:, 1], 1 - front.fun[:, 0] ** power, atol=1e-8)
    assert len(np.unique(front.fun.round(6), axis=0)) >= 95
    assert np.ptp(front.fun[:, 0]) > 0.5


def test_the_papers_own_steps_keep_starts_apart_too():
    problem = moo.problems.get("zdt1", lower=1e-6)
    front = moo.multistart(problem, n_starts=20, method="ddc", options={"scale": False})
    assert front.success
    assert len(np.unique(front.fun.round(8), axis=0)) == 20


def test_the_jacobian_is_whole_wherever_a_callback_stops_the_run():
    def fun(x):
        return [x[0], 2 * x[0] + np.cosh(x[1] - 1)]

    nit = moo.minimize(fun, [0, 3], bounds=[(0, 1), (-5, 5)]).nit
    assert nit > 2
    for last in range(1, nit + 1):

        def stop(result, last=last):
            if result.nit == last:
                raise StopIteration

        result = moo.minimize(fun, [0, 3], bounds=[(0, 1), (-5, 5)], callback=stop)
        assert result.status == moo.Status.STOPPED
        assert_allclose(result.jac, [[1, 0], [2, np.sinh(result.x[1] - 1)]], atol=1e-6)


def test_sets_that_do_not_meet_leave_no_jacobian():
    sets = [moo.ConvexSet(lambda x, low=low: x.clip(low, low + 1)) for low in (0, 5)]
    result = moo.minimize(two_wells()[0], [0.3, 2], constraints=sets)
    assert result.status == moo.Status.INFEASIBLE
    assert np.isnan(result.jac).all()


class TestFronts:
    @pytest.mark.parametrize("m", [2, 3])
    def test_objectives_that_do_not_conflict(self, m):
        front = moo.pareto_front(
            lambda x: [x[0] ** 2, 2 * x[0] ** 2 + 1, x[0] ** 4][:m], bounds=[(-3, 2)]
        )
        assert front.success
        assert_allclose(front.x, [[0]], atol=1e-6)

    def test_objectives_of_different_sizes(self):
        front = moo.pareto_front(lambda x: [x[0] ** 2, 100 * (x[0] - 1) ** 2], bounds=[(-5, 5)])
        assert front.success
        assert_allclose(front.x[[0, -1], 0], [0, 1], atol=1e-7)
        gaps = np.linalg.norm(np.diff(front.fun / [1, 100], axis=0), axis=1)
        assert gaps.max() < 1.01 * gaps.min()

    def test_a_hole(self):
        def fun(x):
            return [np.nan] * 2 if 0.4 < x[0] < 0.5 else [x[0] ** 2, (x[0] - 1) ** 2]

        front = moo.pareto_front(fun, bounds=[(-2, 2)])
        x = front.x[:, 0]
        assert len(front) == 100
        assert front.converged.all()
        assert_allclose([x[0], x[x < 0.45][-1], x[x > 0.45][0], x[-1]], [0, 0.4, 0.5, 1], atol=0.01)
        assert "evaluations failed" in front.message

    @pytest.mark.parametrize("guard", [0, 1e-300, 1e-30, 1e-12])
    def test_a_vertical_slope_however_it_is_guarded(self, guard):
        problem = moo.problems.get("zdt1")
        guarded = replace(problem, hess=None, jac=lambda x: problem.jac(np.maximum(x, guard)))
        for front in (moo.pareto_front(guarded), moo.multistart(guarded, n_starts=20)):
            assert front.success
            assert_allclose(front.fun[:, 1], 1 - np.sqrt(front.fun[:, 0]), atol=1e-8)
            assert front.nfev + front.njev < 2500

    def test_a_linear_equality(self):
        front = moo.pareto_front(
            lambda x: ((x - np.eye(3)[:2]) ** 2).sum(axis=1), np.zeros(3),
            constraints={"type": "eq", "fun": lambda x: x[0] - x[2]},
        )  # fmt: skip
        assert front.success
        t = 1 - front.x[:, 1]
        assert_allclose(front.x, np.column_stack([t / 2, 1 - t, t / 2]), atol=1e-6)
        assert_allclose(t[[0, -1]], [1, 0], atol=1e-6)

    def test_a_lambda_in_two_workers_and_a_pickled_result(self):
        front = moo.pareto_front(
            lambda x: [x[0] ** 2, (x[0] - 1) ** 2], bounds=[(-2, 2)], workers=2
        )
        copy = pickle.loads(pickle.dumps(front))
        assert copy.success
        assert (copy.x == front.x).all()
        assert "100 points" in repr(copy)

    def test_nondominated_keeps_the_first_of_equal_points(self):
        points = [(0, 1, 1), (0, 2, 0), (1, 1, 1), (0, 1, 1)]
        assert moo.nondominated(points).tolist() == [True, True, False, False]
