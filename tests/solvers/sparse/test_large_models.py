"""Large models through the public solvers, checked by optimality conditions and other solvers."""

import tracemalloc
from dataclasses import replace

import numpy as np
import pytest
import scipy.sparse as sp
from large_models import Model, beam, control, dense, dispatch, logistic, lp, portfolio, tikhonov
from scipy.optimize import LinearConstraint, NonlinearConstraint, linprog

import moo
from moo._inputs import large

MODELS = {
    "control": control(60),
    "beam": beam(40),
    "portfolio": portfolio(160),
    "lp": lp(80),
    "dispatch": dispatch(150),
    "tikhonov": tikhonov(160),
    "logistic": logistic(150),
}
CONTROL = MODELS["control"]


@pytest.fixture(autouse=True)
def count_as_large(monkeypatch):
    """The models are kept small enough to check by dense means."""
    monkeypatch.setattr(large, "_MANY", 100)
    monkeypatch.setattr(large, "_ENTRIES", 100)


def assert_critical(model, x, weights):
    """Feasible, and no direction in the cone of the active constraints lowers the weighted sum."""
    n, rows, values, limits = len(x), [np.eye(len(x))], [x], [(model.lb, model.ub)]
    if model.lb is None:
        limits = [(np.full(n, -np.inf), np.full(n, np.inf))]
    if model.linear:
        rows, limits = [*rows, dense(model.linear[0])], [*limits, model.linear[1:]]
        values.append(rows[-1] @ x)
    if model.nonlinear:
        rows, limits = [*rows, dense(model.nonlinear[1](x))], [*limits, model.nonlinear[3:]]
        values.append(model.nonlinear[0](x))
    rows, values = np.vstack(rows), np.hstack(values)
    low, high = (np.hstack(side) for side in zip(*limits, strict=True))
    assert (low[:n] <= x).all() and (x <= high[:n]).all()
    assert (low - 1e-6 <= values).all() and (values <= high + 1e-6).all()
    cone = np.vstack([rows[values >= high - 1e-6], -rows[values <= low + 1e-6], np.zeros(n)])
    sizes = np.maximum(abs(model.jac(x)), abs(model.jac(model.x0 + 0.1))).max(axis=1)
    gradient = weights @ model.jac(x) / (weights @ sizes)
    assert linprog(gradient, cone, np.zeros(len(cone)), bounds=(-1, 1)).fun > -1e-5


@pytest.mark.parametrize("hess", [True, False])
@pytest.mark.parametrize("name", MODELS)
def test_minimize_ends_critical_and_no_worse(name, hess):
    model = MODELS[name]
    result = moo.minimize(**model.arguments(hess))
    assert result.success, result.message
    assert_critical(model, result.x, result.weights)
    assert name == "dispatch" or (result.fun <= model.fun(model.x0) + 1e-9).all()  # if feasible
    assert np.allclose(result.jac, model.jac(result.x)) and np.isclose(result.weights.sum(), 1)
    assert not hess or result.nfev <= 60


@pytest.mark.parametrize("name", MODELS)
def test_a_front_is_critical_and_even(name):
    model = MODELS[name]
    front = moo.pareto_front(**model.arguments(), n_points=8)
    assert front.success and len(front) == 8, front.message
    assert front.nfev <= (500 if name == "tikhonov" else 150)  # whose weights span 1e20
    assert np.allclose(front.weights[[0, -1]], np.eye(2))
    for row in (0, 3, 7):
        assert_critical(model, front.x[row], front.weights[row])
    gaps = np.linalg.norm(np.diff(front.fun, axis=0) / np.ptp(front.fun, axis=0), axis=1)
    assert gaps.min() > 0.69 * gaps.max()  # a chord across a right angle is that short


@pytest.mark.parametrize(("model", "calls"), [(lp(150), 150), (control(500), 260)])
def test_variables_that_leap_along_one_branch_start_no_search_for_another(model, calls):
    front = moo.pareto_front(**model.arguments(), n_points=50)
    assert front.success and front.nfev <= calls


def test_an_ill_conditioned_front_reaches_its_true_ends():
    model = MODELS["tikhonov"]
    A, b = model.data["A"].toarray(), model.data["b"]
    constant = np.full(len(b), A.sum(axis=1) @ b / (A.sum(axis=1) @ A.sum(axis=1)))
    ends = np.array([model.fun(np.linalg.solve(A, b)), model.fun(constant)])
    front = moo.pareto_front(**model.arguments(), n_points=6)
    assert front.success and (abs(front.fun[[0, -1]] - ends) <= 1e-6 * ends.max(axis=0)).all()


def test_the_knee_of_an_l_curve_is_at_the_level_of_the_noise():
    front = moo.pareto_front(**MODELS["tikhonov"].arguments(), n_points=30, log=True)
    assert front.success and 0.2 < front.knee().fun[0, 0] / (160 * 0.01**2) < 5


def test_ties_at_the_ends_of_a_degenerate_linear_program_are_broken():
    k = 12
    sums = sp.vstack([sp.kron(sp.eye_array(k), np.ones(k)), sp.kron(np.ones(k), sp.eye_array(k))])
    costs = np.random.default_rng(0).integers(1, 4, (2, k * k)).astype(float)
    front = moo.pareto_front(
        lambda x: costs @ x,
        np.zeros(k * k),
        jac=lambda x: costs,
        bounds=(0, None),
        constraints=LinearConstraint(sums, 1, 1),  # of which one is redundant
        n_points=4,
    )
    ends = [linprog(w @ costs, A_eq=sums, b_eq=np.ones(2 * k)).x for w in 1e-3 + np.eye(2)]
    assert front.success and np.allclose(front.fun[[0, -1]], ends @ costs.T)


def test_three_objectives():
    n = 100
    centres = np.eye(3, n)
    front = moo.pareto_front(
        lambda x: np.square(x - centres).sum(axis=1),
        np.zeros(n),
        jac=lambda x: 2 * (x - centres),
        hess=lambda x: [2 * sp.eye_array(n)] * 3,
        constraints=LinearConstraint(np.ones((1, n)), 1, 1),
        n_points=10,
    )
    assert front.success and len(front) == 10
    assert np.allclose(front.x, front.weights @ centres, atol=1e-7)


def test_a_capped_front_holds_only_feasible_points():
    for maxfev in (5, 60):
        front = moo.pareto_front(**CONTROL.arguments(), options={"maxfev": maxfev})
        assert front.status == moo.Status.MAXFEV and front.nfev <= maxfev and len(front)
        assert max(abs(CONTROL.nonlinear[0](x)).max() for x in front.x) < 1e-7


def test_a_checkpoint_replays_a_front(tmp_path):
    arguments = CONTROL.arguments() | {"n_points": 4, "checkpoint": tmp_path / "run.db"}
    first, second = moo.pareto_front(**arguments), moo.pareto_front(**arguments)
    assert first.success and (first.x == second.x).all() and second.nfev <= 1


def test_dear_dense_hessians_are_hardly_called():
    result = moo.minimize(**logistic(700).arguments())
    assert result.success and result.nhev == 1


def test_a_critical_start_is_kept():
    model = MODELS["portfolio"]
    x = moo.minimize(**model.arguments()).x
    again = moo.minimize(**replace(model, x0=x).arguments())
    assert again.success and again.nit == 0 and (again.x == x).all()


def goal_of(model, **changes):
    """One definite point of the front."""
    result = moo.attain(**model.arguments() | changes, goal=[2.0, 0.3], weight=[10.0, 1.0])
    assert result.success, result.message
    return result.fun


@pytest.fixture(scope="module")
def attained():
    fun = goal_of(CONTROL)
    assert np.isclose((fun[0] - 2) / 10, fun[1] - 0.3, atol=1e-7)
    return fun


def test_an_infeasible_start(attained):
    x0 = np.random.default_rng(0).normal(size=len(CONTROL.x0))
    assert np.allclose(goal_of(CONTROL, x0=x0), attained)


def test_equalities_given_twice_and_as_pairs_of_inequalities(attained):
    c, dc, d2c, *_ = CONTROL.nonlinear
    limits = [(0, 0), (0, 0), (0, np.inf), (-np.inf, 0)]
    constraints = [NonlinearConstraint(c, *pair, jac=dc, hess=d2c) for pair in limits]
    assert np.allclose(goal_of(CONTROL, constraints=constraints), attained)
    assert np.allclose(goal_of(CONTROL, constraints=constraints[2:]), attained)


def test_a_pattern_that_changes_between_calls(attained):
    c, dc, d2c, *_ = CONTROL.nonlinear
    formats = iter(["csr", "csc", "coo", "lil", "dia"] * 99)

    def changing(function):
        return lambda *arguments: sp.csr_array(dense(function(*arguments))).asformat(next(formats))

    constraint = NonlinearConstraint(c, 0, 0, jac=changing(dc), hess=d2c)
    assert np.allclose(goal_of(CONTROL, constraints=constraint, x0=0 * CONTROL.x0), attained)


def test_a_constraint_with_only_its_sparsity(attained):
    c, dc, *_ = CONTROL.nonlinear
    pattern = dense(dc(CONTROL.x0 + 0.1)) != 0
    constraint = NonlinearConstraint(c, 0, 0, finite_diff_jac_sparsity=pattern)
    assert np.allclose(goal_of(CONTROL, constraints=constraint), attained, rtol=1e-4)


def test_sparse_rows_with_a_dense_hessian_that_is_not_given():
    mean = np.full(len(CONTROL.x0), 1 / len(CONTROL.x0))
    model = replace(
        CONTROL,
        fun=lambda x: CONTROL.fun(x) + np.array([(mean @ x) ** 2, 0]),
        jac=lambda x: CONTROL.jac(x) + np.outer([2 * mean @ x, 0], mean),
    )
    front = moo.pareto_front(**model.arguments(hess=False), n_points=3)
    assert front.success, front.message
    for x, weights in zip(front.x, front.weights, strict=True):
        assert_critical(model, x, weights)


def test_a_hard_limit_on_one_objective():
    result = moo.attain(**CONTROL.arguments(), goal=[0.0, 0.5], weight=[1.0, 0.0])
    assert result.success and np.isclose(result.fun[1], 0.5)


def test_the_objectives_units_and_signs_do_not_matter():
    model, units = MODELS["beam"], np.array([1e-9, -1e7])
    scaled = replace(
        model,
        fun=lambda x: units * model.fun(x),
        jac=lambda x: sp.csr_array(units[:, None] * model.jac(x)),
        hess=lambda x: [unit * h for unit, h in zip(units, model.hess(x), strict=True)],
    )
    result = moo.minimize(**scaled.arguments(), maximize=[False, True])
    assert result.success
    assert np.allclose(result.fun / units, moo.minimize(**model.arguments()).fun, rtol=1e-6)


def test_a_wrong_hessian_is_set_aside():
    model = MODELS["tikhonov"]
    stiff = replace(model, hess=lambda x: [1e20 * h for h in model.hess(x)])
    result = moo.minimize(**stiff.arguments())
    assert result.success and abs(result.weights @ result.jac).max() < 1e-7 * abs(result.jac).max()


def test_a_wrong_jacobian_fails_the_line_search():
    wrong = replace(CONTROL, jac=lambda x: -CONTROL.jac(x), x0=CONTROL.x0 + 0.1)
    result = moo.minimize(**wrong.arguments())
    assert result.status == moo.Status.LINE_SEARCH_FAILED and result.nfev < 500


def test_infeasible_and_unbounded_models():
    model, n = MODELS["lp"], 80
    arguments = model.arguments()
    assert moo.minimize(**arguments | {"bounds": None}).status == moo.Status.UNBOUNDED
    arguments["constraints"].append(LinearConstraint(np.ones((1, n)), 0.9 * n))
    assert moo.minimize(**arguments).status == moo.Status.INFEASIBLE


def test_nan_shortens_a_step_and_bounds_always_hold():
    n, seen = 200, []
    costs = np.linspace(0, 12, n)

    def fun(x):
        seen.append(x)
        with np.errstate(all="ignore"):
            return [x @ np.log(x), costs @ x]

    result = moo.attain(
        fun,
        np.full(n, 1 / n),
        goal=[-5, 0],
        weight=[1, 1],
        jac=lambda x: [np.log(x) + 1, costs],
        hess=lambda x: [sp.diags_array(1 / x), sp.csr_array((n, n))],
        bounds=[(-0.001, 1)] * n,
        constraints=LinearConstraint(np.ones((1, n)), 1, 1),
    )
    gibbs = np.exp(-result.weights[1] / result.weights[0] * costs)
    assert result.success and np.allclose(result.x, gibbs / gibbs.sum(), atol=1e-7)
    assert np.min(seen) == -0.001


@pytest.mark.parametrize("error", [KeyError("mine"), StopIteration()])
@pytest.mark.parametrize("role", ["fun", "jac", "hess"])
def test_an_exception_arrives_unchanged(role, error):
    calls = []

    def failing(x):
        calls.append(x)
        if len(calls) == 3:
            raise error
        return getattr(MODELS["beam"], role)(x)

    with pytest.raises(type(error)) as caught:
        moo.minimize(**MODELS["beam"].arguments() | {role: failing})
    assert caught.value is error


def test_a_run_that_is_cut_short_returns_its_best_feasible_point():
    model, shown = MODELS["beam"], []

    def callback(result):
        shown.append(result.nit)
        if result.nit == 2:
            raise StopIteration

    results = {
        moo.Status.MAXFEV: moo.minimize(**model.arguments(), options={"maxfev": 3}),
        moo.Status.MAXITER: moo.minimize(**model.arguments(), options={"maxiter": 2}),
        moo.Status.STOPPED: moo.minimize(**model.arguments(), callback=callback),
    }
    assert shown == [1, 2] and results[moo.Status.MAXFEV].nfev == 3
    for status, result in results.items():
        assert result.status == status and (result.fun <= model.fun(model.x0)).all()
        assert (model.nonlinear[0](result.x) <= 1 + 1e-7).all()


def test_mistakes_are_named():
    arguments, (c, dc, *_) = CONTROL.arguments(), CONTROL.nonlinear
    with pytest.raises(ValueError, match=r"constraints\[0\].jac must .* transposed"):
        moo.minimize(**arguments | {"constraints": NonlinearConstraint(c, 0, 0, lambda x: dc(x).T)})
    with pytest.raises(ValueError, match="hess must return 2 matrices"):
        moo.minimize(**arguments | {"hess": lambda x: CONTROL.hess(x)[0]})
    broken = NonlinearConstraint(c, 0, 0, lambda x: dc(x) * np.nan)
    with pytest.raises(ValueError, match=r"constraints\[0\].jac must be finite at the start"):
        moo.minimize(**arguments | {"constraints": broken})


@pytest.mark.memory
def test_nothing_is_made_dense():
    n = 40_000
    chain = sp.diags_array([-1.0, 1.0], offsets=[0, 1], shape=(n - 1, n))
    model = Model(
        np.linspace(2, 3, n),
        lambda x: np.array([x @ x, (x - 1) @ (x - 1)]),
        lambda x: 2 * np.array([x, x - 1]),
        lambda x: [2 * sp.eye_array(n)] * 2,
        linear=(chain, 0.0, 0.0),
    )
    tracemalloc.start()
    result = moo.minimize(**model.arguments())
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert result.success and peak < 2000 * n
    assert np.allclose(result.x, result.weights[1], atol=1e-4)


def test_a_dense_hessian_that_is_too_large_is_refused():
    n = 50_000
    with pytest.raises(ValueError, match="as sparse arrays"):
        moo.minimize(
            lambda x: [x @ x, x.sum()],
            np.ones(n),
            jac=lambda x: [2 * x, np.ones(n)],
            hess=lambda x: np.broadcast_to(1.0, (2, n, n)),
        )


def test_one_dict_for_each_row_and_fixed_variables():
    model = MODELS["lp"]
    rows = zip(model.linear[0].toarray(), model.linear[2], strict=True)
    dicts = [
        {"type": "ineq", "fun": lambda x, a, b: b - a @ x, "jac": lambda x, a, b: -a, "args": row}
        for row in rows
    ]
    fixed = replace(model, ub=np.r_[np.zeros(9), model.ub[9:]])
    result = moo.minimize(**fixed.arguments() | {"constraints": dicts})
    assert result.success
    assert_critical(fixed, result.x, result.weights)


def test_multistart_gives_a_row_for_each_start():
    model = MODELS["portfolio"]
    front = moo.multistart(**model.arguments() | {"x0": None}, n_starts=3)
    assert front.success and len(front) == 3
    for x, weights in zip(front.x, front.weights, strict=True):
        assert_critical(model, x, weights)


def test_trace_follows_the_curve_to_both_ends():
    model, spacing = control(80), np.array([1.5, 0.2])
    curve = moo.trace(**model.arguments(), spacing=spacing)
    gaps = np.linalg.norm(np.diff(curve.fun / spacing, axis=0), axis=1)
    assert curve.success and np.allclose(gaps[1:-1], 1, atol=0.03) and gaps.max() < 1.03
    assert np.allclose(curve.weights[[0, -1]], np.eye(2)) and set(curve.kind) == {"minimum"}
    for x, weights, multipliers in zip(curve.x, curve.weights, curve.multipliers, strict=True):
        residual = weights @ model.jac(x) + multipliers @ model.nonlinear[1](x)
        assert abs(residual[abs(x) != 0.75]).max() < 1e-7
    short = moo.trace(**model.arguments(), spacing=spacing, options={"max_points": 4})
    assert short.status == moo.Status.MAX_POINTS and len(short) == 4


def test_trace_passes_a_concave_stretch():
    n = 400
    centres = np.array([[1.0], [-1.0]]) / np.sqrt(n)

    def heights(x):
        return np.exp(-np.square(x - centres).sum(axis=1))

    def jac(x):
        return 2 * heights(x)[:, None] * (x - centres)

    def hess(x):
        offsets = zip(heights(x), x - centres, strict=True)
        return [h * (2 * np.eye(n) - 4 * np.outer(d, d)) for h, d in offsets]

    curve = moo.trace(lambda x: 1 - heights(x), np.zeros(n), spacing=0.1, jac=jac, hess=hess)
    assert curve.success and np.allclose(curve.fun.min(axis=0), 0, atol=1e-10)
    assert np.allclose(np.sqrt(-np.log1p(-curve.fun.clip(0))).sum(axis=1), 2, atol=1e-6)
    assert curve.kind[len(curve) // 2] == "saddle" and curve.kind[0] == "minimum"
