"""What every solver promises, tested on each."""

import _thread
import dataclasses
import pickle
import threading
import traceback
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from every_solver import BOUNDS, CENTRES, SOLVERS, X0, fun, hess, is_on_the_pareto_set, jac
from numpy.testing import assert_allclose, assert_array_equal
from scipy.optimize import Bounds, LinearConstraint

import moo

EXACT = {"jac": jac, "hess": hess, "bounds": BOUNDS}
ONE_START = [name for name in SOLVERS if name not in ("multistart", "pareto_front", "set_newton")]


@pytest.fixture(params=SOLVERS)
def solve(request):
    return SOLVERS[request.param]


@pytest.mark.parametrize("derivatives", [{}, {"jac": jac}, {"jac": jac, "hess": hess}])
def test_success_is_a_certificate(solve, derivatives):
    result = solve(fun, bounds=BOUNDS, **derivatives)
    assert result.success
    assert result.status == moo.Status.SUCCESS
    assert is_on_the_pareto_set(result.x)
    assert_allclose(np.atleast_2d(result.fun), [fun(x) for x in np.atleast_2d(result.x)])


def test_wrong_derivatives_are_no_success(solve):
    assert not solve(
        fun, jac=lambda x: np.array([[1.0, -1], [2, -1]]), bounds=[(-2, 3), (0, 9)]
    ).success


@pytest.mark.parametrize(
    ("option", "status"), [("maxiter", moo.Status.MAXITER), ("maxfev", moo.Status.MAXFEV)]
)
def test_a_limit_is_no_success(solve, option, status):
    result = solve(fun, [-2, 3], **EXACT, options={option: int(option == "maxfev")})
    assert (result.success, result.status) == (False, status)
    assert option in result.message


def test_the_callback_can_stop_the_run(solve):
    seen = []

    def callback(result):
        seen.append(result)
        raise StopIteration

    result = solve(fun, **EXACT, callback=callback)
    assert (result.success, result.status) == (False, moo.Status.STOPPED)
    assert len(seen) == 1
    assert type(seen[0]) is type(result)
    assert_array_equal(result.x, seen[0].x)


@pytest.mark.parametrize("name", [name for name in SOLVERS if name not in ("trace", "set_newton")])
@pytest.mark.parametrize("order", [0, 1, 2])
def test_units_do_not_matter(name, order):
    def run(units):
        given = {
            "jac": lambda x: units[:, None] * jac(x),
            "hess": lambda x: units[:, None, None] * hess(x),
        }
        result = SOLVERS[name](
            lambda x: units * fun(x), bounds=BOUNDS, **dict(list(given.items())[:order])
        )
        assert result.success
        weights = result.weights * units
        return result.x, weights / weights.sum(axis=-1, keepdims=True)

    for ours, plain in zip(run(np.array([1e-8, 1e8])), run(np.ones(2)), strict=True):
        assert_allclose(ours, plain, atol=1e-7 if order == 2 else 1e-5)


@pytest.mark.parametrize(
    "derivatives", [{}, {"jac": "2-point"}, {"jac": "3-point", "hess": "3-point"}]
)
@pytest.mark.parametrize("width", [2, 1e-9, 0])
def test_bounds_hold_and_calls_are_counted(solve, derivatives, width):
    points = []
    lower, upper = np.array([0.1, 0.25]), np.array([0.9, 0.25 + width])

    def recording(x):
        points.append(x)
        return fun(x)

    result = solve(recording, [-7, 9], bounds=Bounds(lower, upper), **derivatives)
    assert result.success
    assert ((lower <= points) & (points <= upper)).all()
    assert result.nfev == len(points)


@pytest.mark.parametrize("bad", [np.nan, np.inf, -np.inf])
@pytest.mark.parametrize("role", ["fun", "jac", "hess"])
def test_a_failure_at_one_trial_point_is_survived(solve, role, bad):
    given, calls = {"fun": fun, **EXACT}, []

    def flaky(x, function=given[role]):
        calls.append(x)
        return function(x) + (bad if len(calls) == 3 and (x != X0).any() else 0)

    result = solve(**given | {role: flaky})
    converged = np.atleast_1d(getattr(result, "converged", result.success))
    assert converged.any()
    assert is_on_the_pareto_set(np.atleast_2d(result.x)[converged])


@pytest.mark.parametrize("name", ONE_START)
def test_nan_at_the_only_start_is_named(name):
    with pytest.raises(ValueError, match=r"fun\(x0\)\[1\] is nan"):
        SOLVERS[name](lambda x: [1.0, np.nan])
    with pytest.raises(ValueError, match=r"jac\(x0\)\[0, 1\] is inf"):
        SOLVERS[name](fun, jac=lambda x: [[0, np.inf], [0, 0]])
    if name in ("minimize", "newton", "ddc", "trace"):
        with pytest.raises(ValueError, match=r"hess\(x0\)\[0, 0, 0\] is nan"):
            SOLVERS[name](fun, jac=jac, hess=lambda x: np.nan * hess(x))


@pytest.mark.parametrize("name", [name for name in SOLVERS if name not in ONE_START])
def test_nan_at_one_of_many_starts_fails_that_start_alone(name):
    result = SOLVERS[name](
        lambda x: fun(x) if x[0] < 2.5 else [np.nan] * 2, [[2.9, 1], X0, [0, 2]], **EXACT
    )
    assert result.converged[1:].all()
    assert result.converged[0] == (name == "pareto_front")
    assert is_on_the_pareto_set(result.x[1:])


def growing():
    lengths = iter([2] + [3] * 99)
    return lambda x: np.ones(next(lengths))


@pytest.mark.parametrize(
    ("arguments", "error", "text"),
    [
        ({"fun": 3}, TypeError, "fun must be callable"),
        ({"fun": lambda x: None}, TypeError, "fun must return real numbers"),
        ({"fun": lambda x: fun(x) + 1j}, TypeError, "complex"),
        ({"fun": lambda x: [1, [2, 3]]}, ValueError, "fun must return a regular array"),
        ({"fun": growing}, ValueError, "length must not change"),
        (
            {"x0": [1, 2, 3], "fun": lambda x: x[:2], "jac": lambda x: np.eye(3, 2)},
            ValueError,
            "transposed",
        ),
        ({"x0": [1, 2, 3], "bounds": ([0, 0, 0], [1, 1, 1])}, ValueError, r"Bounds\(lb, ub\)"),
        ({"x0": [1, np.nan]}, ValueError, "x0 must be finite"),
        ({"x0": []}, ValueError, "x0"),
        ({"bounds": [(0, 1), (2, 1)]}, ValueError, "entry 1 has low = 2"),
        ({"jac": "4-point"}, ValueError, "jac must be callable or one of"),
        ({"jac": True}, TypeError, "jac=True"),
        ({"constraints": [3]}, TypeError, r"constraints\[0\]"),
        ({"constraints": LinearConstraint([1, 2, 3], 0)}, ValueError, "2 columns"),
        ({"constraints": {"type": "le", "fun": sum}}, ValueError, "'eq' or 'ineq'"),
        ({"tol": -1}, ValueError, "tol"),
        ({"callback": 3}, TypeError, "callback"),
        ({"options": {"maxitr": 3}}, ValueError, "unknown option 'maxitr'.*maxiter"),
        ({"options": {"maxfev": 2.5}}, ValueError, "maxfev"),
        ({"fun": moo.Problem(fun, jac=jac), "jac": jac}, TypeError, "jac was given twice"),
        ({"fun": moo.Problem(fun, n_obj=3)}, ValueError, "n_obj is 3"),
    ],
)
def test_a_mistake_is_named(solve, arguments, error, text):
    arguments = {"fun": fun, **arguments}
    if arguments["fun"] is growing:
        arguments["fun"] = growing()
    with pytest.raises(error, match=text):
        solve(**arguments)


@pytest.mark.parametrize("error", [ZeroDivisionError("mine"), StopIteration(), SystemExit()])
@pytest.mark.parametrize("role", ["fun", "jac"])
def test_an_exception_arrives_unchanged(solve, role, error):
    given, calls = {"fun": fun, **EXACT}, []

    def breaking(x, function=given[role]):
        calls.append(x)
        if len(calls) == 2:
            raise error
        return function(x)

    with pytest.raises(type(error)) as caught:
        solve(**given | {role: breaking})
    assert caught.value is error
    assert traceback.extract_tb(error.__traceback__)[-1].name == "breaking"
    assert len(calls) == 2


def test_ctrl_c_ends_the_run(solve):
    calls = []

    def interrupted(x):
        calls.append(x)
        if len(calls) == 4:
            _thread.interrupt_main()
        return fun(x)

    with pytest.raises(KeyboardInterrupt):
        solve(interrupted)
    assert len(calls) <= 5


def test_arrays_are_safe(solve):
    expected = solve(fun, **EXACT)
    x0 = np.array([[0.5, 9], [2, 9]], dtype=">f4")[:, 0]
    x0.flags.writeable = False
    buffer = np.empty(2)

    def scribbling(x):
        buffer[:] = fun(x)
        x[:] = np.nan
        return buffer

    result = solve(
        scribbling,
        x0,
        jac=lambda x: np.asfortranarray(jac(x)),
        hess=lambda x: hess(x).astype(np.longdouble),
        bounds=np.asfortranarray(BOUNDS),
    )
    assert_array_equal(result.x, expected.x)
    assert_array_equal(x0, X0)


def test_args_and_vectorized_problems(solve):
    expected = solve(fun, **EXACT)
    problem = moo.Problem(
        lambda x, c: np.cosh(x[:, None] - c).sum(axis=2),
        args=(CENTRES,),
        vectorized=True,
        bounds=BOUNDS,
        jac=lambda x, c: np.sinh(x[:, None] - c),
        hess=lambda x, c: np.cosh(x[:, None] - c)[:, :, None] * np.eye(2),
    )
    assert_array_equal(solve(problem).x, expected.x)
    assert_array_equal(
        solve(dataclasses.replace(problem, jac=None, hess=None)).x, solve(fun, bounds=BOUNDS).x
    )


def test_runs_repeat_in_threads_and_when_nested(solve):
    expected = solve(fun, **EXACT).x
    barrier = threading.Barrier(8)

    def together(_):
        barrier.wait()
        return solve(fun, **EXACT).x

    def nesting(x):
        assert moo.minimize(fun, x, **EXACT).success
        return fun(x)

    with ThreadPoolExecutor(8) as pool:
        for x in [*pool.map(together, range(8)), solve(nesting, **EXACT).x]:
            assert_array_equal(x, expected)


def test_results_are_frozen_and_pickle_and_print(solve):
    result = solve(lambda x: fun(x), bounds=BOUNDS)
    copy = pickle.loads(pickle.dumps(result))
    assert_array_equal(copy.x, result.x)
    assert "SUCCESS" in repr(copy)
    assert len(repr(copy).splitlines()) < 10
    with pytest.raises(dataclasses.FrozenInstanceError):
        result.x = None


def test_the_public_names():
    names = {name for name in dir(moo) if not name.startswith("_")} - {"capi"}
    assert names == set(moo.__all__)
