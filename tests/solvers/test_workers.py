"""Workers that misbehave, runs that end early, and callbacks that cannot leave the process."""

import ctypes
import threading
import time
import warnings
from concurrent.futures import ThreadPoolExecutor

import joblib
import numpy as np
import pytest
from every_solver import fun, hess, jac
from numpy.testing import assert_array_equal
from threadpoolctl import threadpool_info, threadpool_limits

import moo

DOUBLES = ctypes.POINTER(ctypes.c_double)
ARGUMENTS = (ctypes.c_int, ctypes.c_int, DOUBLES, DOUBLES, ctypes.c_void_p)
compiled = ctypes.CFUNCTYPE(ctypes.c_int, *ARGUMENTS)
STARTS = np.linspace(-3, 3, 16)[:, None]


def parabolas(x):
    return [x[0] ** 2, (x[0] - 1) ** 2]


def write_parabolas(n, m, x, out, data):
    out[0], out[1] = parabolas(x)
    return 0


def stop(front):
    raise StopIteration


@pytest.mark.parametrize(
    "faulty_map",
    [
        lambda function, tasks: map(function, tasks[:-1]),
        lambda function, tasks: map(function, tasks[::-1]),
        lambda function, tasks: [object() for _ in tasks],
    ],
    ids=["short", "unordered", "futures"],
)
def test_a_map_must_give_every_result_in_order(faulty_map):
    with pytest.raises(ValueError, match="workers must return"):
        moo.multistart(parabolas, STARTS, workers=faulty_map)


def test_compiled_and_python_callbacks_mix():
    problem = moo.Problem(compiled(write_parabolas), jac=lambda x: [2 * x, 2 * x - 2], n_obj=2)
    front = moo.multistart(problem, STARTS, workers=2)
    assert front.success
    assert_array_equal(front.x, moo.multistart(problem, STARTS).x)


@pytest.mark.parametrize("fun", [lambda x: [x[0] ** 2, -x[0]], compiled(write_parabolas)])
def test_stopping_early_is_quiet(fun):
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        front = moo.multistart(moo.Problem(fun, n_obj=2), STARTS, workers=2, callback=stop)
    assert (front.status, len(front)) == (moo.Status.STOPPED, 1)
    assert not [warning for warning in caught if "tasks" in str(warning.message)]


def test_no_thread_outlives_an_interrupted_run():
    running, begun = [], threading.Event()

    @compiled
    def slow(n, m, x, out, data):
        running.append(None)
        if x[0] > 2:
            begun.set()
            time.sleep(0.2)
        running.pop()
        return write_parabolas(n, m, x, out, data)

    def interrupt(front):
        assert begun.wait(10)
        raise KeyboardInterrupt

    with threadpool_limits(2):
        before = threadpool_info()
        with pytest.raises(KeyboardInterrupt):
            moo.multistart(moo.Problem(slow, n_obj=2), [[0.5], [3]], workers=2, callback=interrupt)
        assert not running
        assert threadpool_info() == before


def test_a_pointer_that_needs_the_gil_is_refused():
    pointer = ctypes.PYFUNCTYPE(ctypes.c_int, *ARGUMENTS)(write_parabolas)
    with pytest.raises(TypeError, match="without the GIL"):
        moo.minimize(moo.Problem(pointer, n_obj=2), [0.0])


def test_a_single_precision_hessian_does_not_reach_later_starts():
    problem = moo.Problem(
        fun, jac=jac, hess=lambda x: hess(x).astype(np.float32), bounds=[(-2, 3), (-2, 3)]
    )
    serial, shared = (moo.multistart(problem, n_starts=16, workers=w) for w in (1, 2))
    assert serial.success
    assert_array_equal(serial.x, shared.x)
    assert serial.nfev == shared.nfev


@pytest.mark.filterwarnings("ignore:.*fork")
@pytest.mark.parametrize("backend", ["loky", "multiprocessing", "threading"])
def test_every_backend_takes_a_closure_that_writes_to_large_args(backend):
    def with_scratch(x, scratch):
        scratch[-1] = 1
        return parabolas(x)

    problem = moo.Problem(with_scratch, args=(np.zeros(200_000),))
    with joblib.parallel_config(backend=backend):
        front = moo.multistart(problem, STARTS[:4], workers=2)
    assert front.success
    assert_array_equal(front.x, moo.multistart(problem, STARTS[:4]).x)


def test_blas_gets_its_threads_back_after_runs_that_overlap():
    def threads():
        return {pool["num_threads"] for pool in threadpool_info() if pool["user_api"] == "blas"}

    inside, may_end, seen = [threading.Event() for _ in "ab"], threading.Event(), []

    def run(which, until):
        def wait(front):
            inside[which].set()
            assert until.wait(30)
            seen.append(threads())

        start = np.full((1, 40 * (which + 1)), 2.0)
        moo.multistart(lambda x: [x @ x], start, jac=lambda x: [2 * x], callback=wait)

    # The limit is set from a thread that then ends, or no other would be allowed to change it.
    def in_a_thread(function):
        with ThreadPoolExecutor(1) as other:
            return other.submit(function).result()

    limit = in_a_thread(lambda: threadpool_limits(2))
    try:
        before = threads()
        with ThreadPoolExecutor(2) as pool:
            first = pool.submit(run, 0, inside[1])
            assert inside[0].wait(30)
            second = pool.submit(run, 1, may_end)
            first.result()
            may_end.set()
            second.result()
        assert seen == [{1}, {1}]
        assert threads() == before == {2}
    finally:
        in_a_thread(limit.restore_original_limits)


def test_workers_keep_to_the_time_limit():
    def slow(x):
        time.sleep(0.02)
        return parabolas(x)

    front = moo.multistart(slow, STARTS, workers=map, options={"maxtime": 0.1})
    assert front.status == moo.Status.MAXTIME
    assert front.nfev <= 8
