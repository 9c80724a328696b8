"""Solves that advance together give the serial result, with no call made twice."""

import dataclasses
import time
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from numpy.testing import assert_array_equal
from scipy.optimize import NonlinearConstraint

import moo
from moo import Problem, Status
from moo._calls import pool

CENTRES = np.array([[0.0, 0, 0], [1, 1, -1]])
STARTS = np.random.default_rng(0).uniform(-2, 2, (6, 3))[[0, 1, 2, 3, 4, 5, 0]]
BALL = NonlinearConstraint(lambda x: x @ x, -np.inf, 2)
CURVED = NonlinearConstraint(
    BALL.fun, -np.inf, 2, jac=lambda x: [2 * x], hess=lambda x, v: 2 * v[0] * np.eye(3)
)


def fun(x):
    square = (x[..., None, :] - CENTRES) * (x[..., None, :] - CENTRES)
    return (square + square * square).sum(axis=-1)


def jac(x):
    gap = x[..., None, :] - CENTRES
    return 2 * gap + 4 * gap * gap * gap


def hess(x):
    return (2 + 12 * (x[..., None, :] - CENTRES) ** 2)[..., None] * np.eye(3)


MODELS = {
    "differences": (fun, {}),
    "jac": (fun, {"jac": jac}),
    "pair": (lambda x: (fun(x), jac(x)), {"jac": True}),
    "pair, differenced": (lambda x: (fun(x), jac(x)), {"jac": True, "hess": "2-point"}),
    "complex step": (fun, {"jac": "cs"}),
    "hess": (fun, {"jac": jac, "hess": hess, "constraints": CURVED}),
    "differenced hess": (fun, {"hess": "2-point"}),
    "constrained": (fun, {"constraints": BALL}),
    "failing": (lambda x: np.where(x[..., :1] < -0.2, np.nan, fun(x)), {"constraints": BALL}),
    "float32": (fun, {"jac": lambda x: jac(x).astype(np.float32)}),
}


@pytest.fixture(autouse=True)
def share_everything(monkeypatch):
    monkeypatch.setattr(pool, "_WORTH_SHARING", 0)


def run(function, keywords, workers=1, log=None, **options):
    """The front or, given a `log`, the descents from STARTS."""
    problem = Problem(function, bounds=[(-2, 2)] * 3, **keywords)
    if log is not None:
        return moo.multistart(problem, STARTS, workers=workers, checkpoint=log, options=options)
    options["surrogate"] = False  # which chooses a call for each worker
    return moo.pareto_front(problem, STARTS, n_points=8, workers=workers, options=options)


def assert_same(ours, theirs, but=()):
    for field in dataclasses.fields(ours):
        if field.name in but:
            continue
        values = [getattr(found, field.name) for found in (ours, theirs)]
        if isinstance(values[0], moo.Evaluations):  # whose order is that of the calls
            values = [np.unique(seen.x, axis=0) for seen in values]
        assert_array_equal(*values)


@pytest.mark.parametrize("limits", [{}, {"maxfev": 90}, {"maxfev": 40}, {"log": True}])
@pytest.mark.parametrize("name", MODELS)
def test_batches_change_no_bit_and_repeat_no_call(name, limits, tmp_path):
    function, keywords = MODELS[name]
    results = []
    for workers, vectorized in [(1, False), (map, False), (1, True), (map, True)]:
        points, log = [], {"log": tmp_path / f"{len(results)}.db"} if "log" in limits else {}

        def spy(x, points=points):
            points += map(tuple, np.atleast_2d(x))
            return function(x)

        results.append(run(spy, keywords | {"vectorized": vectorized}, workers, **limits | log))
        # After a run of failures one good point is called again, to rule out an outage. How the
        # failures run together depends on the order of the calls.
        assert_same(results[-1], results[0], ["nfev"] * (name == "failing"))
        assert len(points) == results[-1].nfev <= limits.get("maxfev", np.inf)
        assert len(points) - len(set(points)) <= (name == "failing") * len(points) // 100
    if "maxfev" not in limits and name != "failing":
        assert results[0].success


def test_processes_and_threads_change_no_bit():
    serial = run(*MODELS["constrained"], maxfev=150)
    assert_same(run(*MODELS["constrained"], 2, maxfev=150), serial)
    with ThreadPoolExecutor(3) as threads:
        assert_same(run(*MODELS["constrained"], threads.map, maxfev=150), serial)


def test_a_vectorized_function_gets_the_calls_of_many_solves_at_once():
    sizes = []
    run(lambda x: sizes.append(len(x)) or fun(x), {"vectorized": True, "jac": jac}, maxiter=4)
    assert sum(sizes) > 2 * len(sizes)


@pytest.mark.parametrize("logged", [False, True])
def test_the_clock_ends_solves_that_are_waiting(logged, tmp_path):
    def slow(x):
        time.sleep(0.005)
        return fun(x)

    found = run(slow, {}, map, tmp_path / "log.db" if logged else None, maxtime=0.2)
    assert found.status == Status.MAXTIME
    assert 0 < len(found) <= found.nfev <= 42


@pytest.mark.parametrize("workers", [map, 2])
def test_an_exception_in_a_worker_arrives_as_it_was(workers):
    def raising(x):
        if x[0] == STARTS[2, 0]:
            raise KeyError("mesh")
        return fun(x)

    with pytest.raises(KeyError) as caught:
        run(raising, {}, workers)
    assert caught.value.args == ("mesh",)
