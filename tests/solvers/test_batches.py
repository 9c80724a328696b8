"""Solves that advance together give the serial result, with no call made twice."""

import time
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from numpy.testing import assert_array_equal
from scipy.optimize import NonlinearConstraint

from moo import Problem, Status
from moo._core.bindings.rays import RaySolver
from moo._front.archive import Points
from moo._inputs.methods import choose_method
from moo._inputs.model import build_model
from moo._solvers import pool
from moo._solvers.batch import Batch
from moo._solvers.evaluator import cached_evaluator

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


def run(function, keywords, workers=1, allowance=None, **settings):
    """All that two rounds of solves give, as arrays."""
    problem = Problem(function, bounds=[(-2, 2)] * 3, **keywords)
    model, first = build_model(problem, STARTS[0])
    with cached_evaluator(model, settings, first) as evaluator:
        common = model, evaluator, choose_method(None, model), settings, workers
        batch = Batch(*common)
        found = [*batch.evaluate(STARTS[:4]), *batch.solve(STARTS, allowance=allowance)]
        rays = STARTS[:3] / 2, np.zeros((3, 2)), np.ones((3, 2)), np.full(3, None)
        found += Batch(*common, RaySolver, Points).solve(*rays, 0, 0, allowance=allowance)[:6]
        found += [*evaluator.evaluated(), *evaluator.evaluated(probes=True)]
        return [*found, evaluator.asked, evaluator.failures, evaluator.halt, evaluator.counts]


def assert_same(ours, theirs):
    for a, b in zip(ours, theirs, strict=True):
        assert_array_equal(a, b)


@pytest.mark.parametrize("limits", [{}, {"maxfev": 90}, {"maxfev": 60, "allowance": 17}])
@pytest.mark.parametrize("name", MODELS)
def test_batches_change_no_bit_and_repeat_no_call(name, limits):
    function, keywords = MODELS[name]
    serial = run(function, keywords, **limits)
    for workers, vectorized in [(1, False), (map, False), (1, True), (map, True)]:
        points = []

        def spy(x, points=points):
            points += map(tuple, np.atleast_2d(x))
            return function(x)

        found = run(spy, keywords | {"vectorized": vectorized}, workers, **limits)
        assert_same(found, serial)
        assert len(set(points)) == len(points) == found[-1][0] <= limits.get("maxfev", np.inf)
    if not limits and name != "failing":
        assert (serial[8] == Status.SUCCESS).all()


def test_processes_and_threads_change_no_bit():
    serial = run(*MODELS["constrained"], maxfev=150)
    assert_same(run(*MODELS["constrained"], 2, maxfev=150), serial)
    with ThreadPoolExecutor(3) as threads:
        assert_same(run(*MODELS["constrained"], threads.map, maxfev=150), serial)


def test_a_spent_allowance_ends_one_solve_alone():
    model, first = build_model(Problem(fun), STARTS[0])
    with cached_evaluator(model, {}, first) as evaluator:
        batch = Batch(model, evaluator, choose_method(None, model), {}, 1)
        solved = batch.solve(STARTS[1:3], allowance=[16, 1000])
        assert solved.status.tolist() == [Status.MAXFEV, Status.SUCCESS]
        assert (solved.fun[0] < fun(STARTS[1])).all()
        assert evaluator.halt is None


def test_a_vectorized_function_gets_the_calls_of_many_solves_at_once():
    sizes = []
    run(lambda x: sizes.append(len(x)) or fun(x), {"vectorized": True, "jac": jac}, maxiter=4)
    assert sum(sizes) > 2 * len(sizes)


def test_the_clock_ends_solves_that_are_waiting():
    def slow(x):
        time.sleep(0.005)
        return fun(x)

    found = run(slow, {}, map, maxtime=0.2)
    assert found[-2] == Status.MAXTIME
    assert set(found[8]) == {Status.MAXTIME}
    assert found[-1][0] <= 42


@pytest.mark.parametrize("workers", [map, 2])
def test_an_exception_in_a_worker_arrives_as_it_was(workers):
    def raising(x):
        if x[0] == STARTS[2, 0]:
            raise KeyError("mesh")
        return fun(x)

    with pytest.raises(KeyError) as caught:
        run(raising, {}, workers)
    assert caught.value.args == ("mesh",)
