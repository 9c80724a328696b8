"""What `set_newton` promises about its arguments, its callables and its endings."""

import ctypes
import pickle
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import moo
from moo import Status

CENTRES = np.array([[0.0, -3, 0], [-3, 0, 1]])
X0 = np.random.default_rng(0).uniform(-4, 4, (12, 3))
REFERENCE = np.linspace([0, 19], [19, 0], 20) - 6
EITHER = pytest.mark.parametrize("reference", [REFERENCE, None], ids=["reference", "bootstrap"])


def fun(x):
    return ((x[..., None, :] - CENTRES) ** 2).sum(axis=-1)


def jac(x):
    return 2 * (x[..., None, :] - CENTRES)


def hess(x):
    return np.broadcast_to(2 * np.eye(3), (*x.shape[:-1], 2, 3, 3))


def both(x):
    return fun(x), jac(x)


DERIVATIVES = [
    {"jac": jac, "hess": hess},
    {"jac": jac},
    {"jac": jac, "hess": "3-point"},
    {"jac": True},
    {"jac": "cs"},
    {"jac": "2-point"},
    {"hess": hess},
    {},
]


@pytest.mark.parametrize("given", DERIVATIVES, ids=lambda given: "-".join(given))
def test_missing_derivatives_are_differenced_and_vectorized_calls_are_batched(given):
    sizes = []

    def counted(function):
        return lambda x: sizes.append(len(x)) or function(x)

    function = both if given.get("jac") is True else fun
    batched = {key: counted(value) if callable(value) else value for key, value in given.items()}
    problem = moo.Problem(counted(function), **batched, vectorized=True)
    exact = moo.set_newton(fun, X0, REFERENCE, indicator="gd", jac=jac, hess=hess)
    for front in (
        moo.set_newton(function, X0, REFERENCE, indicator="gd", **given),
        moo.set_newton(problem, X0, REFERENCE, indicator="gd"),
    ):
        assert front.status == Status.SUCCESS
        assert_allclose(front.x, exact.x, atol=1e-6)
    assert len(sizes) <= 12 * len(front.history)
    if given.get("jac") not in (True, "cs"):
        assert sum(sizes) == front.nfev + front.njev + front.nhev


@EITHER
def test_compiled_callbacks_give_the_same_result(reference):
    pointer = ctypes.POINTER(ctypes.c_double)
    signature = ctypes.CFUNCTYPE(
        ctypes.c_int, ctypes.c_int, ctypes.c_int, pointer, pointer, ctypes.c_void_p
    )

    def compiled(function):
        def callback(n, m, x, out, data):
            values = function(np.array(x[:n])).ravel()
            np.ctypeslib.as_array(out, values.shape)[:] = values
            return 0

        return signature(callback)

    problem = moo.Problem(compiled(fun), jac=compiled(jac), hess=compiled(hess), n_obj=2)
    front = moo.set_newton(problem, X0, reference)
    assert front.status == Status.SUCCESS
    assert_array_equal(front.x, moo.set_newton(fun, X0, reference, jac=jac, hess=hess).x)


@EITHER
@pytest.mark.parametrize("vectorized", [False, True])
def test_bounds_hold_at_every_evaluation(vectorized, reference):
    lower, upper = np.array([-1, -2, 0.25]), np.array([1, 2, 0.25])

    def guarded(x):
        assert (lower <= x).all() and (x <= upper).all()
        return fun(x)

    problem = moo.Problem(
        guarded, bounds=list(zip(lower, upper, strict=True)), vectorized=vectorized
    )
    front = moo.set_newton(problem, X0, reference)
    assert front.status == Status.SUCCESS
    assert (front.x[:, 0] == -1).any()


def test_nan_at_a_trial_shortens_the_step():
    def partial(x):
        return [x[0] - np.log(x[0]) if x[0] > 0 else np.nan, 0.1 * x[0]]

    front = moo.set_newton(partial, [[50.0], [3.0]], [[-20, 0.1]], indicator="gd")
    assert front.status == Status.SUCCESS
    assert_allclose(front.x, 1, atol=1e-7)


def test_nan_at_one_start_fails_that_point_alone():
    def holed(x):
        return fun(x) * (np.nan if (x == X0[3]).all() else 1)

    front = moo.set_newton(holed, X0, REFERENCE)
    assert front.status == Status.NOT_FINITE
    assert np.flatnonzero(~front.converged).tolist() == [3]
    assert_array_equal(front.x[3], X0[3])
    assert moo.set_newton(holed, X0).status == Status.SUCCESS


@EITHER
def test_nan_at_every_start_is_an_error(reference):
    with pytest.raises(ValueError, match=r"fun\(x0\)\[1\] is nan"):
        moo.set_newton(lambda x: [0.0, np.nan], X0, reference)


@EITHER
def test_a_wrong_jacobian_is_no_success(reference):
    front = moo.set_newton(fun, X0, reference, jac=lambda x: -jac(x), hess=hess)
    assert front.status == Status.LINE_SEARCH_FAILED
    assert "check_derivatives" in front.message


def test_a_wrong_hessian_is_no_success():
    front = moo.set_newton(
        fun, X0, REFERENCE, jac=jac, hess=lambda x: 1e12 * hess(x), options={"maxiter": 20}
    )
    assert not front.success
    assert not front.converged.any()


@EITHER
@pytest.mark.parametrize("maxiter", [0, 3])
def test_the_iteration_limit(maxiter, reference):
    front = moo.set_newton(fun, X0, reference, jac=jac, options={"maxiter": maxiter})
    assert front.status == Status.MAXITER
    assert len(front.history) == maxiter + 1


@EITHER
@pytest.mark.parametrize("vectorized", [False, True])
@pytest.mark.parametrize("maxfev", [1, 5, 100, 300, 1000])
def test_the_evaluation_limit(maxfev, vectorized, reference):
    problem = moo.Problem(fun, vectorized=vectorized)
    front = moo.set_newton(problem, X0, reference, options={"maxfev": maxfev})
    assert front.status == Status.MAXFEV
    assert front.nfev <= maxfev
    known = np.isfinite(front.fun).all(axis=1)
    assert_allclose(front.fun[known], fun(front.x[known]))
    assert_array_equal(front.x[~known], X0[~known])


@EITHER
def test_a_callback_can_stop_the_run(reference):
    def callback(front):
        if len(front.history) == 3:
            raise StopIteration

    front = moo.set_newton(fun, X0, reference, callback=callback)
    assert front.status == Status.STOPPED
    assert len(front.history) == 3


@EITHER
@pytest.mark.parametrize("error", [ZeroDivisionError("mine"), KeyboardInterrupt()])
@pytest.mark.parametrize("after", [5, 60])
def test_an_exception_arrives_unchanged(after, error, reference):
    calls = iter(range(after, -1, -1))

    def failing(x):
        if not next(calls):
            raise error
        return jac(x)

    with pytest.raises(type(error)) as caught:
        moo.set_newton(fun, X0, reference, jac=failing)
    assert caught.value is error


def test_arrays_are_safe():
    buffer = np.empty(2)

    def careless(x, shift):
        buffer[:] = fun(x) + shift
        x[:] = np.nan
        return buffer

    x0, reference = np.asfortranarray(X0.round()).astype(int), REFERENCE.astype(np.float32)[::-1]
    x0.flags.writeable = reference.flags.writeable = False
    front = moo.set_newton(careless, x0, reference, args=(0.0,))
    assert front.status == Status.SUCCESS
    assert_array_equal(front.x, moo.set_newton(fun, X0.round(), reference.tolist()).x)


@EITHER
def test_runs_repeat_in_threads_and_results_pickle(reference):
    x0 = np.repeat(X0[:4], 3, axis=0)  # equal points, so that there are ties to break
    with ThreadPoolExecutor(3) as pool:
        fronts = list(pool.map(lambda _: moo.set_newton(fun, x0, reference, jac=jac), range(3)))
    for front in fronts:
        copy = pickle.loads(pickle.dumps(front))[2:5]
        assert isinstance(copy, moo.Front)
        assert_array_equal(copy.x, fronts[0].x[2:5])
        assert_array_equal(copy.history.value, fronts[0].history.value)
    assert "12 of 12" in repr(front)


@pytest.mark.parametrize(
    ("change", "error", "message"),
    [
        ({"reference": np.empty((0, 2))}, ValueError, "reference must be .* empty"),
        ({"reference": []}, ValueError, "reference must be .* empty"),
        ({"reference": [[0, 1], [np.inf, 0]]}, ValueError, r"reference\[1, 0\] is inf"),
        ({"reference": [0, 1]}, ValueError, r"reference must be .*\(M, m\), got shape \(2,\)"),
        ({"reference": REFERENCE.T}, ValueError, r"reference must have shape \(M, 2\)"),
        ({"reference": "front"}, TypeError, "reference must be real numbers"),
        ({"reference": None, "fun": lambda x: np.ones(4)}, ValueError, "reference is needed"),
        ({"reference": None, "x0": X0[0]}, ValueError, "N at least 2"),
        ({"x0": X0 * np.nan}, ValueError, "x0 must be finite"),
        ({"indicator": "hv"}, ValueError, "known are gd, igd, delta"),
        ({"indicator": moo.gd}, TypeError, "indicator must be a string"),
        ({"p": 1}, ValueError, "p must be finite and above 1"),
        ({"options": {"cone": np.eye(2)}}, ValueError, "unknown option 'cone'"),
        ({"callback": 3}, TypeError, "callback must be callable"),
        ({"constraints": moo.ConvexSet(abs)}, ValueError, "set_newton cannot take a ConvexSet"),
        ({"jac": lambda x: jac(x).T}, ValueError, "transposed"),
        ({"fun": lambda x: x[:2], "x0": np.zeros((2, 200_000))}, ValueError, "GiB"),
    ],
)
def test_mistakes_are_named(change, error, message):
    with pytest.raises(error, match=message):
        moo.set_newton(**{"fun": fun, "x0": X0, "reference": REFERENCE, **change})
