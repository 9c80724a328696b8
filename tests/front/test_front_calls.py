"""What a front costs in calls, and what it gives when they run out."""

import os
import signal
import subprocess
import sys
from dataclasses import replace
from functools import lru_cache
from pathlib import Path

import numpy as np
import pytest
from numpy.testing import assert_array_equal
from planted import BROKEN, ONE_PIECE, planted

import moo
from moo import Status

ZDT1 = replace(moo.problems.get("zdt1", n=10), jac=None, hess=None)


def recording(function, calls):
    return lambda x: calls.append((x, value := np.asarray(function(x)))) or value


def farthest(front, truth):
    """How far the true front gets from the points, in ranges."""
    gaps = (truth[::10, None] - front.fun) / np.ptp(truth, axis=0)
    return np.linalg.norm(gaps, axis=2).min(axis=1).max()


def planted_fronts(shapes, seeds, jac=True, **keywords):
    for seed in seeds:
        model = planted(seed, shapes)
        front = moo.pareto_front(
            model.fun, jac=model.jac if jac else None, bounds=model.bounds, **keywords
        )
        assert front.success
        assert max(map(model.excess, front.x)) < 1e-8  # the default tolerance
        yield model, front


def test_planted_fronts_are_exact_for_few_jacobians():
    found = list(planted_fronts(ONE_PIECE, range(40)))
    assert max(farthest(front, model.front) for model, front in found) < 0.01
    assert np.median([front.njev for _, front in found]) <= 700


def test_every_piece_of_a_planted_broken_front_is_found():
    found = list(planted_fronts(BROKEN, range(8, 20)))
    assert max(farthest(front, model.front) for model, front in found) < 0.01
    assert np.median([front.njev for _, front in found]) <= 2000


@pytest.mark.parametrize(
    ("sizes", "seeds", "gradients"), [(range(1, 9), 24, 10), (range(9, 26), 9, 15)]
)
def test_values_alone_cost_a_few_differences_a_point(sizes, seeds, gradients):
    """In more variables, a point takes more gradients."""
    seeds = [seed for seed in range(seeds) if len(planted(seed, ONE_PIECE).bounds) in sizes]
    found = planted_fronts(ONE_PIECE, seeds, jac=False)
    each = [front.nfev / (len(model.bounds) + 1) / 100 for model, front in found]
    assert np.median(each) <= gradients


@pytest.mark.parametrize("name", ["sd", "tnk", "vfm1"])
@pytest.mark.parametrize("with_jac", [False, True])
def test_no_point_is_evaluated_twice(name, with_jac):
    problem, values, slopes = moo.problems.get(name), [], []
    jac = recording(problem.jac, slopes) if with_jac else None
    problem = replace(problem, fun=recording(problem.fun, values), jac=jac, hess=None)
    front = moo.pareto_front(problem, n_points=20)
    assert front.success
    assert len({x.tobytes() for x, _ in values}) == len(values) == front.nfev
    assert len({x.tobytes() for x, _ in slopes}) == len(slopes) == front.njev


def test_one_simulation_serves_the_objectives_and_the_constraints():
    @lru_cache(maxsize=1)
    def simulate(*x):
        return np.array(x), 1 - np.dot(x, x)

    disc = {"type": "ineq", "fun": lambda x: simulate(*x)[1]}
    front = moo.pareto_front(lambda x: simulate(*x)[0], bounds=[(-2, 2)] * 2, constraints=disc)
    assert front.success
    assert simulate.cache_info().misses == front.nfev


def test_a_thousand_calls_give_a_front_from_end_to_end():
    front = moo.pareto_front(ZDT1, options={"maxfev": 1000})
    assert (front.status, len(front)) == (Status.MAXFEV, 100)
    assert front.nfev <= 1000
    assert front.fun.min(axis=0) == pytest.approx([0, 0], abs=1e-6)
    assert moo.igd(front.fun, moo.problems.get("zdt1").front(1000)) < 0.005
    assert front.converged.any() and not front.converged.all()
    assert len(front.nondominated()) == 100


@pytest.mark.parametrize("maxfev", [1, 2, 9, 25, 60, 150, 400, 900])
@pytest.mark.parametrize("name", ["zdt3", "constr", "vfm1"])
def test_no_evaluated_point_beats_a_returned_one(name, maxfev):
    problem, calls = replace(moo.problems.get(name), jac=None, hess=None), []
    front = moo.pareto_front(
        replace(problem, fun=recording(problem.fun, calls)), options={"maxfev": maxfev}
    )
    assert front.status == Status.MAXFEV
    assert front.nfev == len(calls) <= maxfev

    def is_feasible(x):
        bodies = [c.A @ x if hasattr(c, "A") else c.fun(x) for c in problem.constraints]
        pairs = zip(problem.constraints, bodies, strict=True)
        return all(np.all((c.lb <= body) & (body <= c.ub)) for c, body in pairs)

    rivals = np.array([value for x, value in calls if is_feasible(x)]).reshape(-1, problem.n_obj)
    assert len(front) >= min(len(rivals), 1)
    margin = 1e-6 * np.ptp(front.fun, axis=0) if len(front) else 0
    assert not (rivals[:, None] + margin < front.fun).all(axis=2).any()


def test_a_curved_constraint_does_not_spoil_the_predicted_points():
    outside = {"type": "ineq", "fun": lambda x: x @ x - 1}
    front = moo.pareto_front(
        lambda x: x[:2] + x[2:] @ x[2:],
        bounds=[(0, 2)] * 2 + [(-0.1, 0.1)] * 4,
        constraints=outside,
        n_points=30,
        options={"maxfev": 1500},
    )
    assert len(front) == 30
    assert ((front.x**2).sum(axis=1) >= 1 - 1e-8).all()
    assert np.linalg.norm(np.diff(front.fun, axis=0), axis=1).max() < 0.15


def test_the_callback_can_stop_at_a_whole_predicted_front():
    def callback(front):
        if len(front) == 100:
            raise StopIteration

    front = moo.pareto_front(ZDT1, callback=callback)
    assert front.status == Status.STOPPED
    assert front.nfev < 0.3 * moo.pareto_front(ZDT1).nfev
    assert moo.igd(front.fun, moo.problems.get("zdt1").front(1000)) < 0.005


def test_the_clock_ends_a_run():
    front = moo.pareto_front(moo.problems.get("zdt4"), options={"maxtime": 1e-9})
    assert (front.status, len(front)) == (Status.MAXTIME, 1)
    assert "maxtime" in front.message


@pytest.mark.parametrize("maxfev", [200, 700])
@pytest.mark.parametrize("name", ["sd", "tnk", "vfm1"])
def test_workers_give_the_serial_result_under_a_budget(name, maxfev):
    problem, options = replace(moo.problems.get(name), jac=None, hess=None), {"maxfev": maxfev}
    options["surrogate"] = False  # which chooses a call for each worker
    serial, shared = (moo.pareto_front(problem, workers=w, options=options) for w in (1, map))
    assert_array_equal(shared.x, serial.x)
    assert (shared.nfev, shared.status) == (serial.nfev, serial.status)


def test_a_vectorized_model_gets_few_large_batches():
    sizes = []

    def fun(x):
        sizes.append(len(x))
        return ((x[:, None] - np.eye(2, 6)) ** 2).sum(axis=2)

    front = moo.pareto_front(moo.Problem(fun, bounds=[(-2, 2)] * 6, vectorized=True))
    assert front.success
    assert sum(sizes) == front.nfev > 7 * len(sizes)  # more than a gradient at a time


KILLED = """
import os, signal, sys, time, moo
problem, calls = moo.problems.get("sd"), []

def fun(x):
    if len(calls) == 300:
        os.kill(os.getpid(), signal.SIGKILL)
    time.sleep(0.004)
    calls.append(x)
    print(x.tobytes().hex(), flush=True)
    return problem.fun(x)

moo.pareto_front(fun, bounds=problem.bounds, n_points=20, checkpoint=sys.argv[1])
"""


@pytest.mark.skipif(os.name != "posix", reason="needs SIGKILL")
def test_a_killed_run_goes_on_to_the_same_front(tmp_path):
    path, problem, calls = tmp_path / "run.db", moo.problems.get("sd"), []
    killed = subprocess.run([sys.executable, "-c", KILLED, path], capture_output=True, text=True)
    assert killed.returncode == -signal.SIGKILL
    common = {"bounds": problem.bounds, "n_points": 20}
    resumed = moo.pareto_front(recording(problem.fun, calls), checkpoint=path, **common)
    whole = moo.pareto_front(problem.fun, **common)
    assert resumed.success
    assert_array_equal(resumed.x, whole.x)
    # One logged point is called again, to see that the model is the same.
    assert len({x.tobytes().hex() for x, _ in calls} & set(killed.stdout.split())) == 1
    assert resumed.nfev == len(calls) == whole.nfev - 299


def test_an_exception_loses_no_call(tmp_path):
    path, error, calls = Path(tmp_path, "run.db"), ZeroDivisionError("mine"), []

    def breaking(x):
        if len(calls) == 500:
            raise error
        return recording(ZDT1.fun, calls)(x)

    with pytest.raises(ZeroDivisionError) as caught:
        moo.pareto_front(replace(ZDT1, fun=breaking), checkpoint=path)
    assert caught.value is error
    resumed, whole = moo.pareto_front(ZDT1, checkpoint=path), moo.pareto_front(ZDT1)
    assert_array_equal(resumed.x, whole.x)
    assert resumed.nfev == whole.nfev - 499


def test_a_log_lets_small_budgets_add_up(tmp_path):
    common = {"checkpoint": tmp_path / "run.db", "options": {"maxfev": 600}}
    statuses = [moo.pareto_front(ZDT1, **common).status for _ in range(8)]
    assert (statuses[0], statuses[-1]) == (Status.MAXFEV, Status.SUCCESS)


def test_the_bar_shows_the_calls_and_the_certified_points(capsys):
    front = moo.pareto_front(ZDT1, progress=True, options={"maxfev": 100_000})
    text = capsys.readouterr().err
    assert f"{front.nfev}/100000" in text
    assert "100 certified" in text
