"""Noisy, rounded and stepped models: they are solved to their noise, and it is never certified."""

import numpy as np
import pytest
from noisy import FORMS, lag, noisy_planted, with_noise
from numpy.testing import assert_allclose, assert_array_equal
from planted import planted
from scipy.integrate import solve_ivp
from scipy.optimize import NonlinearConstraint

import moo
from moo import Status
from moo._results.status import explain

BOX = [(-2, 2)] * 3
START = np.array([1.7, 0.3, -1.0])
TRUSS_BOUNDS = [(1, 3), (1.41, 3), (1.41, 3), (1, 3)]
VOLUME, COMPLIANCE = np.array([400, 283, 283, 200]), np.array([0.02, 0.0283, 0.0283, 0.02])


def pair(x):
    return np.array([x @ x, (x - 1) @ (x - 1)])


def pair_jac(x):
    return 2 * np.array([x, x - 1])


def pair_lag(x):
    """By how much the nearest point of the diagonal is better in both objectives."""
    x = np.atleast_2d(x)
    return ((x - x.mean(axis=1, keepdims=True).clip(0, 1)) ** 2).sum(axis=1).max()


def truss(x):
    return np.array([x @ VOLUME, (1 / x) @ COMPLIANCE])


def truss_lag(points):
    """The same, as a share of the values. The weighted sums have their minima in closed form."""
    best = np.sqrt(np.geomspace(1e3, 1e6, 20_000)[:, None] * COMPLIANCE / VOLUME)
    best = best.clip(*np.transpose(TRUSS_BOUNDS))
    front = np.column_stack([best @ VOLUME, (1 / best) @ COMPLIANCE])
    return max((1 - front / truss(x)).min(axis=1).max() for x in np.atleast_2d(points))


def printed(fun, digits):
    return lambda x: [float(f"{value:.{digits}g}") for value in fun(x)]


class TestOnePoint:
    @pytest.mark.parametrize("form", [*FORMS, "jac"])
    @pytest.mark.parametrize("level", [1e-9, 1e-6, 1e-3])
    def test_planted_problems(self, level, form):
        for seed in (1, 6, 9, 11, 12):
            problem = planted(seed)
            start = np.random.default_rng(seed).uniform(*problem.bounds.T)
            result = moo.minimize(x0=start, **noisy_planted(problem, level, form))
            assert result.success
            assert problem.excess(result.x) < 30 * level

    @pytest.mark.parametrize("form", FORMS)
    @pytest.mark.parametrize("method", ["newton", "ddc", "bfgs", "steepest", "projected-gradient"])
    def test_every_method_reports_the_level(self, method, form):
        result = moo.minimize(with_noise(pair, 1e-5, form), START, method=method)
        assert result.success
        assert pair_lag(result.x) < 3e-4
        assert_allclose(np.log10(result.noise), np.log10(1e-5 / 3**0.5), atol=0.4)
        assert "noise of about" in result.message
        assert "ten times" in result.message

    def test_a_relative_level_is_that_of_the_result(self):
        rng = np.random.default_rng(0)
        result = moo.minimize(lambda x: pair(x) * (1 + 1e-6 * rng.normal(size=2)), 300 * START)
        assert result.success
        assert result.noise.max() < 3e-5
        assert pair_lag(result.x) < 1e-4

    def test_noise_in_the_jacobian_alone(self):
        result = moo.minimize(pair, START, jac=with_noise(pair_jac, 1e-3, "repeating"))
        assert result.success
        assert pair_lag(result.x) < 1e-4

    @pytest.mark.parametrize("form", FORMS)
    @pytest.mark.parametrize("both", [False, True])
    def test_a_noisy_constraint(self, form, both):
        disc = NonlinearConstraint(with_noise(lambda x: [x @ x], 1e-6, form), -np.inf, 1)
        fun = with_noise(lambda x: x[:2], 1e-6, form, 1) if both else lambda x: x[:2]
        result = moo.attain(fun, [0.1, 0.2, 0.5], [-2, -2], [1, 1], constraints=disc)
        assert result.success
        assert_allclose(result.x[:2], -(0.5**0.5), atol=3e-5)

    def test_four_digits_are_no_plateau(self):
        result = moo.minimize(printed(truss, 4), [2.9, 1.5, 2.9, 1.1], bounds=TRUSS_BOUNDS)
        assert result.success
        assert truss_lag(result.x) < 2e-3

    def test_a_wrong_jacobian_is_not_taken_for_noise(self):
        result = moo.minimize(pair, START, jac=lambda x: -pair_jac(x))
        assert result.status == Status.LINE_SEARCH_FAILED
        assert "check_derivatives" in result.message
        assert not result.noise.any()


class TestDeclared:
    def test_the_level_is_taken_as_given(self):
        result = moo.minimize(
            with_noise(pair, 1e-4, "random"), START, options={"noise": [1e-4, 2e-4]}
        )
        assert result.success
        assert_array_equal(result.noise, [1e-4, 2e-4])
        assert pair_lag(result.x) < 3e-3

    def test_zero_forbids_an_estimate(self):
        result = moo.minimize(with_noise(pair, 1e-4, "random"), START, options={"noise": 0})
        assert not result.success
        assert not result.noise.any()

    @pytest.mark.parametrize("noise", [-1, np.nan, [1, 1, 1]])
    def test_bad_levels(self, noise):
        with pytest.raises(ValueError, match="noise"):
            moo.minimize(pair, START, options={"noise": noise})


class TestPlateaus:
    def test_steps_are_descended_but_not_certified(self):
        def fun(x):
            return [((np.round(x) - 2) ** 2).sum(), ((np.round(x) + 1) ** 2).sum()]

        result = moo.minimize(fun, [4, -3, 4, -3])
        assert result.status == Status.NOT_SMOOTH
        assert (abs(np.round(result.x) - 0.5) <= 1.5).all()

    def test_steps_in_one_variable(self):
        result = moo.minimize(lambda x: pair(x[:2]) + np.round(x[2]) ** 2, [1.7, 0.3, 3.2])
        assert np.round(result.x[2]) == 0
        assert pair_lag(result.x[:2]) < 1e-10

    def test_a_saturated_objective_is_left(self):
        result = moo.minimize(lambda x: np.minimum(pair(x), 9), [3.0, 1.0], bounds=BOX[:1] * 2)
        assert result.success
        assert pair_lag(result.x) < 1e-10

    def test_a_plateau_is_not_left_through_a_convex_set(self):
        disc = moo.ConvexSet(lambda x: x / max(1, np.linalg.norm(x)))
        result = moo.minimize(lambda x: [min(1, 2.5 - x[0])], [0.0, 0.0], constraints=disc)
        assert result.success
        assert result.x @ result.x <= 1

    def test_the_callback_sees_each_move_off_a_plateau(self):
        seen = []
        result = moo.minimize(lambda x: np.floor(abs(x - 6)), [0.5], callback=seen.append)
        assert result.fun == 0
        assert [step.nit for step in seen] == list(range(1, result.nit + 1))

    def test_a_constant_objective(self):
        result = moo.minimize(lambda x: [x @ x, 5.0], START)
        assert result.success
        assert abs(result.x).max() < 1e-6

    def test_a_flat_minimum(self):
        result = moo.minimize(lambda x: [max(x @ x - 1, 0) ** 2], [0.2, 0.1])
        assert result.success


class TestFronts:
    @pytest.mark.parametrize("offset", [0, 1])
    def test_ends_that_are_flat_to_a_hundredth_power(self, offset):
        """DTLZ4. Over most of the box one objective is about 1e-100, and so is its slope."""

        def fun(x):
            angle = x[0] ** 100 * np.pi / 2
            return (1 + (x[1] - 0.5) ** 2) * np.array([np.cos(angle), np.sin(angle)]) + offset

        front = moo.pareto_front(fun, bounds=[(0, 1)] * 2, n_points=20)
        assert front.success
        assert_allclose(np.hypot(*(front.fun - offset).T), 1, atol=1e-6)
        assert_allclose(front.fun.min(axis=0), offset, atol=1e-6)

    @pytest.mark.parametrize(
        ("fun", "error"),
        [(printed(truss, 6), 3e-5), (lambda x: truss(x.astype("f4")).astype("f4").tolist(), 1e-6)],
    )
    def test_a_truss_with_few_digits(self, fun, error):
        front = moo.pareto_front(fun, bounds=TRUSS_BOUNDS)
        assert front.success
        assert len(front) == 100
        assert truss_lag(front.x) < error
        assert front.nfev <= 3 * moo.pareto_front(truss, bounds=TRUSS_BOUNDS).nfev

    def test_noise_that_never_repeats(self):
        rng = np.random.default_rng(0)
        front = moo.pareto_front(lambda x: pair(x) * (1 + 1e-10 * rng.normal(size=2)), bounds=BOX)
        assert front.success
        assert pair_lag(front.x) < 1e-8
        assert ((front.noise > 3e-11) & (front.noise < 1e-9)).all()
        assert front.nfev <= 3 * moo.pareto_front(pair, bounds=BOX).nfev

    @pytest.mark.parametrize("form", [*FORMS, "jac"])
    def test_loud_noise(self, form):
        problem = planted(1)
        front = moo.pareto_front(**noisy_planted(problem, 1e-3, form), n_points=30)
        assert front.success
        assert max(lag(problem, x) for x in front.x) < 30e-3

    def test_an_adaptive_solver(self):
        def oscillator(gains):
            def rates(t, state):
                force = gains[0] * (1 - state[0]) - gains[1] * state[1]
                return state[1], force - 0.1 * state[1], (gains[1] * state[1]) ** 2

            times = np.linspace(0, 5, 100)
            path = solve_ivp(rates, (0, 5), [0, 0, 0], method="LSODA", t_eval=times).y
            return path[0].max() - 1, path[2, -1]  # the overshoot, and the damper's effort

        front = moo.pareto_front(oscillator, bounds=[(1, 3), (0.1, 1)], n_points=30)
        assert front.success
        assert len(front) == 30

    def test_an_ill_conditioned_gaussian_process(self):
        def kernel(a, b):
            return np.exp(-((a[:, None] - b) ** 2).sum(axis=2) / 8)

        rng = np.random.default_rng(0)
        sites = rng.uniform(-1, 2, (120, 2))
        data = [*map(pair, sites)] + 1e-3 * rng.normal(size=(120, 2))
        weights = np.linalg.solve(kernel(sites, sites) + 1e-12 * np.eye(120), data)
        front = moo.pareto_front(
            lambda x: kernel(x[None], sites)[0] @ weights, bounds=[(-1, 2)] * 2
        )
        assert front.success
        assert (front.noise > 0).all()
        assert pair_lag(front.x) < 1e-3

    def test_single_precision_with_a_jacobian(self):
        front = moo.pareto_front(
            lambda x: pair(x.astype("f4")), jac=lambda x: pair_jac(x.astype("f4")), bounds=BOX
        )
        assert front.success
        assert (front.noise > 0).all()
        assert front.nfev <= 3 * moo.pareto_front(pair, jac=pair_jac, bounds=BOX).nfev

    @pytest.mark.parametrize("solver", [moo.pareto_front, moo.multistart])
    def test_workers_change_nothing(self, solver):
        from joblib import parallel_config

        size = {"n_points": 12} if solver is moo.pareto_front else {"n_starts": 6}
        fun = with_noise(pair, 1e-6, "repeating")
        serial = solver(fun, bounds=BOX, **size)
        with parallel_config("threading"):
            shared = solver(fun, bounds=BOX, workers=2, **size)
        assert serial.success
        assert_array_equal(shared.x, serial.x)
        assert_array_equal(shared.noise, serial.noise)
        assert shared.nfev == serial.nfev


@pytest.mark.parametrize("form", FORMS)
@pytest.mark.parametrize("level", [1e-9, 1e-5])
class TestOtherSolvers:
    def test_trace(self, level, form):
        front = moo.trace(with_noise(pair, level, form), START, spacing=0.4)
        assert front.success
        assert pair_lag(front.x) < 30 * level
        assert front.fun.min(axis=0).max() < 0.01

    def test_set_newton(self, level, form):
        diagonal = np.linspace(0.1, 0.9, 5)[:, None] * np.ones(3)
        starts = diagonal + 0.1 * np.random.default_rng(0).normal(size=(5, 3))
        front = moo.set_newton(
            with_noise(pair, level, form), starts, [*map(pair, diagonal)] - np.r_[0.1]
        )
        assert front.success
        assert pair_lag(front.x) < 30 * level
        assert (front.noise > 0).all()

    def test_check_derivatives(self, level, form):
        for seed in range(10):
            fun, x = with_noise(pair, level, form, seed), START + 0.01 * seed
            assert moo.check_derivatives(fun, x, jac=pair_jac)
            wrong = moo.check_derivatives(fun, x, jac=lambda x: pair_jac(x) * [1, 1, 1.1])
            assert "entries are wrong" in wrong.message


def loud_pair(level):
    rng = np.random.default_rng(0)
    return lambda x: [x @ x, (x - 1) @ (x - 1)] + level * rng.normal(size=2)


@pytest.mark.parametrize(
    "solve",
    [
        lambda fun, **box: moo.minimize(fun, [0.2, 1.0], **box),
        lambda fun, **box: moo.attain(fun, [0.2, 1.0], [0, 0], [1, 1], **box),
        lambda fun, **box: moo.multistart(fun, n_starts=5, **box),
        lambda fun, **box: moo.trace(fun, [0.2, 1.0], spacing=0.3, **box),
        lambda fun, **box: moo.set_newton(fun, np.eye(2), [[0.4, 0.4]], **box),
        moo.pareto_front,
    ],
    ids=["minimize", "attain", "multistart", "trace", "set_newton", "pareto_front"],
)
def test_every_solver_says_when_a_certificate_would_say_nothing(solve):
    found = solve(loud_pair(0.3), bounds=[(-0.5, 1.5)] * 2)
    assert (found.status, found.success) == (Status.TOO_NOISY, False)
    assert "would say nothing" in found.message
    assert (found.noise > 0.1).all()
    assert solve(loud_pair(1e-5), bounds=[(-0.5, 1.5)] * 2).success


def test_advice_fits_the_call():
    def fun(x):
        return [np.cosh(x).sum(), np.cosh(x - 1).sum()]

    def jac(x):
        return [np.sinh(x), np.sinh(x - 1)]

    for given in (None, jac):
        result = moo.minimize(fun, [5.0, -3.0], jac=given, options={"maxfev": 2})
        assert result.status == Status.MAXFEV
        assert ("give jac" in result.message) == (given is None)
    for status in Status:
        assert "check_derivatives" not in explain(status, has_jac=False)


def test_a_value_that_comes_back_across_the_box_is_not_drowned():
    problem = moo.problems.get("fonseca")
    fun = with_noise(problem.fun, 2e-3, "repeating")
    assert moo.minimize(fun, np.full(len(problem.bounds), 0.3), bounds=problem.bounds).success
