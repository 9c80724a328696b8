"""Compiled callbacks, two workers beside one, and Ctrl-C."""

import os
import signal
import threading
import time
from concurrent.futures import ThreadPoolExecutor

import numba
import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import moo

cfunc = numba.cfunc("intc(intc, intc, CPointer(float64), CPointer(float64), voidptr)")


@cfunc
def fun(n, m, x, out, data):
    a, b = x[0], x[1]
    out[0], out[1] = a**4 + a * a + b * b, (a - 1) ** 2 + (b - 1) ** 4 + (b - 1) ** 2
    return 0


@cfunc
def jac(n, m, x, out, data):
    a, b = x[0], x[1]
    out[0], out[1], out[2], out[3] = (
        4 * a**3 + 2 * a,
        2 * b,
        2 * a - 2,
        4 * (b - 1) ** 3 + 2 * b - 2,
    )
    return 0


@cfunc
def hess(n, m, x, out, data):
    out[0], out[1], out[2], out[3] = 12 * x[0] ** 2 + 2, 0, 0, 2
    out[4], out[5], out[6], out[7] = 2, 0, 0, 12 * (x[1] - 1) ** 2 + 2
    return 0


NATIVE = moo.Problem(fun, jac=jac, hess=hess, n_obj=2)
PYTHON = moo.Problem(
    lambda x: [
        x[0] ** 4 + x[0] ** 2 + x[1] ** 2,
        (x[0] - 1) ** 2 + (x[1] - 1) ** 4 + (x[1] - 1) ** 2,
    ],
    jac=lambda x: np.array(
        [[4 * x[0] ** 3 + 2 * x[0], 2 * x[1]], [2 * x[0] - 2, 4 * (x[1] - 1) ** 3 + 2 * x[1] - 2]]
    ),
    hess=lambda x: np.array(
        [[[12 * x[0] ** 2 + 2, 0], [0, 2]], [[2, 0], [0, 12 * (x[1] - 1) ** 2 + 2]]]
    ),
)


def starts(count):
    return np.random.default_rng(0).uniform(-2, 2, (count, 2))


def test_compiled_callbacks(compare, record):
    x0 = starts(2000)
    timing = compare(
        lambda: moo.multistart(NATIVE, x0, method="newton"),
        lambda: moo.multistart(PYTHON, x0, method="newton"),
        peer="Python callables",
    )
    assert timing.ours.success
    assert_allclose(timing.ours.x, timing.theirs.x, atol=1e-8)
    record("speed-up over Python callables", timing.their_seconds / timing.our_seconds)
    record("microseconds a start", 1e6 * timing.our_seconds / len(x0), at_most=10)


@pytest.mark.parametrize(
    ("problem", "count"), [(NATIVE, 600_000), (PYTHON, 100_000)], ids=["compiled", "python"]
)
def test_two_workers(compare, problem, count):
    x0 = starts(count)
    moo.multistart(problem, x0[:64], workers=2)  # starts the workers
    timing = compare(
        lambda: moo.multistart(problem, x0, workers=2),
        lambda: moo.multistart(problem, x0),
        peer="one worker",
        target=1.7,
        rounds=2,
    )
    assert_array_equal(timing.ours.x, timing.theirs.x)


@pytest.mark.parametrize("workers", [1, 2])
@pytest.mark.parametrize("problem", [NATIVE, PYTHON], ids=["compiled", "python"])
def test_ctrl_c(record, problem, workers):
    x0, sent = starts(5_000_000), []

    def interrupt():
        sent.append(time.perf_counter())
        os.kill(os.getpid(), signal.SIGINT)

    signal.signal(signal.SIGINT, signal.default_int_handler)  # a background job ignores it
    threading.Timer(2, interrupt).start()
    with pytest.raises(KeyboardInterrupt):
        moo.multistart(problem, x0, workers=workers)
    record("seconds until the run has ended", time.perf_counter() - sent[0], at_most=1)


def sleeping(x):
    time.sleep(0.004)
    weights = np.linspace(1, 5, len(x))
    return [weights @ x**2, weights[::-1] @ (x - 1) ** 2]


@pytest.mark.parametrize("kind", ["processes", "threads"])
def test_eight_workers_on_a_model_that_sleeps(compare, kind):
    def front(workers):
        box, budget = [(-2, 2)] * 8, {"maxfev": 800, "surrogate": False}  # the same calls
        return moo.pareto_front(sleeping, bounds=box, workers=workers, options=budget)

    with ThreadPoolExecutor(8) as threads:
        workers = 8 if kind == "processes" else threads.map
        timing = compare(lambda: front(workers), lambda: front(1), peer="one worker", target=5)
    assert_array_equal(timing.ours.x, timing.theirs.x)
