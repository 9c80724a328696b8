import dataclasses
import pickle

import numpy as np
import pytest
from scipy.optimize import NonlinearConstraint

import moo

X = np.array([0.7, -1.3, 2.1])


def fun(x):
    return np.array([np.exp(x[0]) * x[1] + x[2] ** 3, np.sin(x[0] * x[2])])


def jac(x):
    e, c = np.exp(x[0]), np.cos(x[0] * x[2])
    return np.array([[e * x[1], e, 3 * x[2] ** 2], [x[2] * c, 0, x[0] * c]])


def hess(x):
    e, s, c = np.exp(x[0]), np.sin(x[0] * x[2]), np.cos(x[0] * x[2])
    mixed = c - x[0] * x[2] * s
    first = [[e * x[1], e, 0], [e, 0, 0], [0, 0, 6 * x[2]]]
    return np.array(
        [first, [[-(x[2] ** 2) * s, 0, mixed], [0, 0, 0], [mixed, 0, -(x[0] ** 2) * s]]]
    )


def spoiled(function, index, change=1e-3):
    def wrong(x):
        values = function(x)
        values[index] += change * (abs(values[index]) or 1)
        return values

    return wrong


@pytest.mark.parametrize("name", moo.problems.names())
def test_the_catalogue_raises_no_false_alarm(name):
    problem = moo.problems.get(name, **({"n": 4} if name.startswith("zdt") else {}))
    lower, upper = np.array(problem.bounds).clip(-100, 100).T
    x = np.random.default_rng(0).uniform(lower, upper)
    report = moo.check_derivatives(problem, x)
    assert report, report


@pytest.mark.parametrize("factor", [1e-9, 1, 1e9])
@pytest.mark.parametrize("index", list(np.ndindex(2, 3)))
def test_a_wrong_jacobian_entry_is_named_in_any_units(index, factor):
    wrong, scale = spoiled(jac, index), np.array([1, factor])
    report = moo.check_derivatives(
        lambda x: scale * fun(x), X, jac=lambda x: scale[:, None] * wrong(x)
    )
    assert (bool(report), report.name, report.index) == (False, "jac", index)
    assert report.estimate == pytest.approx(scale[index[0]] * jac(X)[index], rel=1e-7)
    assert str(report).startswith(f"jac{list(index)} is ")


@pytest.mark.parametrize("given", [jac, None, "cs", "2-point"])
def test_hessians_are_checked_with_any_jacobian(given):
    assert moo.check_derivatives(fun, X, jac=given, hess=hess)
    report = moo.check_derivatives(fun, X, jac=given, hess=spoiled(hess, (1, 2, 0), 0.05))
    assert (bool(report), report.name, report.index) == (False, "hess", (1, 2, 0))


def test_a_linear_function_is_not_taken_for_single_precision():
    assert moo.check_derivatives(lambda x: x, X, hess=lambda x: np.zeros((3, 3, 3)))


def test_a_wrong_jacobian_is_not_blamed_on_the_hessian():
    assert moo.check_derivatives(fun, X, jac=lambda x: 1.01 * jac(x), hess=hess).name == "jac"


def test_constraints_are_checked_and_named():
    def check(given_jac, given_hess):
        weighted = NonlinearConstraint(
            fun, 0, 1, given_jac, lambda x, v: np.tensordot(v, given_hess(x), 1)
        )
        plain = {"type": "ineq", "fun": lambda x: x @ x, "jac": lambda x: 2 * x}
        return moo.check_derivatives(fun, X, constraints=[plain, weighted])

    assert "constraints[0].jac, constraints[1].jac, constraints[1].hess" in str(check(jac, hess))
    assert str(check(spoiled(jac, (1, 0)), hess)).startswith("constraints[1].jac[1, 0]")
    assert str(check(jac, spoiled(hess, (0, 2, 2)))).startswith("constraints[1].hess[0, 2, 2]")


@pytest.mark.parametrize("shape", [(2, 3), (3, 3), (3, 2)])
@pytest.mark.parametrize("paired", [False, True])
def test_a_transposed_jacobian_is_noticed(shape, paired):
    matrix, x = np.random.default_rng(0).normal(size=shape), X[: shape[1]]
    if paired:
        report = moo.check_derivatives(lambda x: (matrix @ x, matrix.T), x, jac=True)
    else:
        report = moo.check_derivatives(lambda x: matrix @ x, x, jac=lambda x: matrix.T)
    assert not report
    assert "transposed" in str(report)


def test_probes_stay_within_the_bounds():
    bounds = np.array([(0.7, 0.701), (-5, -1.5), (2.1, 2.1)])

    def guarded(function):
        def inside(x):
            assert (bounds[:, 0] <= x).all() and (x <= bounds[:, 1]).all()
            return function(x)

        return inside

    common = {"hess": guarded(hess), "bounds": bounds}
    assert moo.check_derivatives(guarded(fun), X, jac=guarded(jac), **common)
    assert not moo.check_derivatives(guarded(fun), X, jac=spoiled(jac, (0, 0)), **common)


@pytest.mark.parametrize(
    ("function", "derivative", "x"),
    [
        (lambda x: 1 / x, lambda x: -1 / x**2, 1e-5),
        (lambda x: np.log(x) if x[0] > 0 else np.nan, lambda x: 1 / x, 1e-4),
        (lambda x: np.sin(1e4 * x), lambda x: 1e4 * np.cos(1e4 * x), 0.3),
        (lambda x: 1e8 + x**2, lambda x: 2 * x, 0.3),
        (lambda x: x**3, lambda x: 3 * x**2, 1e9),
        (lambda x: np.exp(x).astype(np.float32), np.exp, 0.3),
    ],
)
def test_awkward_functions_are_judged_rightly(function, derivative, x):
    assert moo.check_derivatives(function, x, jac=derivative)
    assert not moo.check_derivatives(function, x, jac=lambda x: 1.02 * derivative(x))


def test_a_stationary_point_passes():
    assert moo.check_derivatives(
        lambda x: [x @ x, x[0] ** 3], [0, 0], jac=lambda x: np.zeros((2, 2))
    )


def test_what_differences_cannot_confirm_is_not_a_success():
    report = moo.check_derivatives(lambda x: 1e17 + x, 0.5, jac=lambda x: 2.0)
    assert not report
    assert "cannot confirm" in str(report)


def test_a_nan_entry_is_the_most_wrong():
    report = moo.check_derivatives(fun, X, jac=spoiled(spoiled(jac, (0, 0), 5), (1, 1), np.nan))
    assert (bool(report), report.index) == (False, (1, 1))


def test_vectorized_problems_and_args():
    problem = moo.Problem(
        lambda x, c: c * x**2,
        args=3.0,
        jac=lambda x, c: 2 * c * x[:, None] * np.eye(3),
        vectorized=True,
    )
    assert moo.check_derivatives(problem, X)


def test_the_report_is_frozen_and_pickles():
    report = moo.check_derivatives(fun, X, jac=jac)
    assert pickle.loads(pickle.dumps(report)) == report
    with pytest.raises(dataclasses.FrozenInstanceError):
        report.success = False


def test_mistakes_in_the_call():
    with pytest.raises(ValueError, match="nothing to check"):
        moo.check_derivatives(fun, X)
    with pytest.raises(ValueError, match=r"fun\(x\)\[1\] is nan"):
        moo.check_derivatives(lambda x: [1, np.nan], X, jac=jac)
    with pytest.raises(ValueError, match="jac must return shape"):
        moo.check_derivatives(fun, X, jac=lambda x: np.ones((2, 2)))
