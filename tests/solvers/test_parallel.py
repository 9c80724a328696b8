"""Compiled callbacks, workers and clusters."""

import ctypes
import os
import signal
import subprocess
import sys
import threading
import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from pathlib import Path

import joblib
import numba
import numpy as np
import pytest
from distributed import Client, LocalCluster
from numpy.testing import assert_allclose, assert_array_equal
from scipy import LowLevelCallable
from scipy.optimize import NonlinearConstraint
from threadpoolctl import threadpool_info, threadpool_limits

import moo

cfunc = numba.cfunc(
    "intc(intc, intc, CPointer(float64), CPointer(float64), voidptr)", nopython=True
)
BOUNDS = [(-2, 2)] * 2


def plain_fun(n, m, x, out, data):
    out[0], out[1] = x[0] ** 2 + x[1] ** 4 + x[1] ** 2, (x[0] - 1) ** 2 + (x[1] - 1) ** 2
    return 0


def python_fun(x):
    return x[0] ** 2 + x[1] ** 4 + x[1] ** 2, (x[0] - 1) ** 2 + (x[1] - 1) ** 2


native_fun = cfunc(plain_fun)


@cfunc
def native_jac(n, m, x, out, data):
    out[0], out[1], out[2], out[3] = 2 * x[0], 4 * x[1] ** 3 + 2 * x[1], 2 * x[0] - 2, 2 * x[1] - 2
    return 0


@cfunc
def native_gap(n, m, x, out, data):
    out[0] = x[0] - x[1]
    x[0] = np.nan
    return 0


@cfunc
def native_failing(n, m, x, out, data):
    if x[0] > 1.5:
        return 1
    if x[0] > -1.5:
        out[0], out[1] = x[0] ** 2 + x[1] ** 2, (x[0] - 1) ** 2 + x[1] ** 2
    return 0


NATIVE = moo.Problem(native_fun, jac=native_jac, n_obj=2, bounds=BOUNDS)


def assert_identical(ours, theirs):
    for name in (
        "x",
        "fun",
        "weights",
        "theta",
        "nit",
        "converged",
        "nfev",
        "njev",
        "nhev",
        "status",
    ):
        assert_array_equal(getattr(ours, name), getattr(theirs, name))


@pytest.mark.parametrize(
    "wrap", [lambda f: f, lambda f: f.ctypes, lambda f: LowLevelCallable(f.ctypes)]
)
def test_each_kind_of_compiled_callback(wrap):
    gap = NonlinearConstraint(wrap(native_gap), 0.1, np.inf)
    problem = moo.Problem(
        wrap(native_fun), jac=wrap(native_jac), n_obj=2, bounds=BOUNDS, constraints=gap
    )
    front = moo.pareto_front(problem, n_points=20)
    same = moo.pareto_front(
        python_fun,
        bounds=BOUNDS,
        n_points=20,
        constraints=NonlinearConstraint(lambda x: x[0] - x[1], 0.1, np.inf),
    )
    assert front.success
    assert_allclose(front.x, same.x, atol=1e-4)


def test_user_data_reaches_the_callback():
    @cfunc
    def shifted(n, m, x, out, data):
        out[0] = (x[0] - numba.carray(data, 1, np.float64)[0]) ** 2
        return 0

    centre = np.array([3.0])
    callback = LowLevelCallable(shifted.ctypes, ctypes.c_void_p(centre.ctypes.data))
    assert_allclose(moo.minimize(moo.Problem(callback, n_obj=1), [0]).x, centre)


def test_a_failure_or_an_unwritten_output_counts_as_nan():
    problem = moo.Problem(native_failing, n_obj=2)
    front = moo.multistart(problem, [[2, 0], [-2, 0], [1.4, 9]])
    assert front.converged.tolist() == [False, False, True]
    with pytest.raises(ValueError, match="fun must be finite"):
        moo.minimize(problem, [2, 0])


def test_a_wrong_signature_is_refused():
    wrong = numba.cfunc("float64(float64)")(lambda x: x)
    for callback in (wrong, wrong.ctypes, LowLevelCallable(wrong.ctypes)):
        with pytest.raises(TypeError, match="signature"):
            moo.minimize(moo.Problem(callback, n_obj=2), [0, 0])
    with pytest.raises(ValueError, match="n_obj"):
        moo.minimize(native_fun, [0, 0])


@pytest.mark.parametrize(
    "problem", [NATIVE, moo.problems.get("fds", n=70), moo.problems.get("tnk")]
)
@pytest.mark.parametrize("workers", [2, -1, map])
def test_workers_change_no_bit(problem, workers):
    assert_identical(
        moo.multistart(problem, n_starts=20, workers=workers), moo.multistart(problem, n_starts=20)
    )
    if problem.n_obj == 2 and workers != -1:
        assert_identical(moo.pareto_front(problem, workers=workers), moo.pareto_front(problem))


def test_eight_threads_agree_with_one():
    with ThreadPoolExecutor(8) as pool:
        fronts = list(pool.map(lambda rng: moo.multistart(NATIVE, n_starts=500, rng=rng), range(8)))
    for rng, front in enumerate(fronts):
        assert_identical(front, moo.multistart(NATIVE, n_starts=500, rng=rng))


def test_blas_has_one_thread_in_a_worker_and_is_restored():
    def threads():
        return {pool["num_threads"] for pool in threadpool_info() if pool["user_api"] == "blas"}

    seen = []
    moo.multistart(NATIVE, n_starts=2, workers=2)
    with threadpool_limits(2):
        before = threads()
        moo.multistart(lambda x: seen.append(threads()) or [0.0], [[0.0]], workers=map)
        assert seen[-1] == {1}
        assert threads() == before


def test_an_exception_in_a_worker_arrives():
    with pytest.raises(ZeroDivisionError):
        moo.multistart(lambda x: [1 / int(x[0] < 1), 0.0], [[0.0], [2.0]], workers=2)


def test_a_dask_cluster_changes_no_bit_and_survives_losing_a_worker(tmp_path):
    home, marker = os.getpid(), tmp_path / "killed"

    def fatal(x):
        if os.getpid() != home and x[0] > 1.9:
            with suppress(FileExistsError):
                marker.touch(exist_ok=False)
                os.kill(os.getpid(), signal.SIGKILL)
        return quartic(x)

    def quartic(x):
        return x[0] ** 2 + x[1] ** 2, (x[0] - 1) ** 2 + x[1] ** 4

    few = {"bounds": BOUNDS, "n_starts": 6}
    cluster = LocalCluster(
        n_workers=2,
        threads_per_worker=1,
        host="127.0.0.1",
        dashboard_address=None,
        scheduler_kwargs={"dashboard_address": "127.0.0.1:0"},
        local_directory=str(tmp_path),
    )
    with cluster, Client(cluster), joblib.parallel_config(backend="dask"):
        front = moo.multistart(fatal, bounds=BOUNDS, n_starts=128, workers=-1)
        logged = moo.multistart(quartic, **few, workers=-1, checkpoint=tmp_path / "run.db")
    assert marker.exists()
    assert_identical(logged, moo.multistart(quartic, **few, checkpoint=tmp_path / "serial.db"))
    assert moo.multistart(quartic, **few, checkpoint=tmp_path / "run.db").nfev == 1
    assert_identical(front, moo.multistart(fatal, bounds=BOUNDS, n_starts=128))


@pytest.mark.memory
@pytest.mark.skipif(not Path("/proc/self/statm").exists(), reason="reads Linux's /proc")
def test_many_solves_leave_memory_flat():
    def resident():
        return int(Path("/proc/self/statm").read_text().split()[1]) * os.sysconf("SC_PAGE_SIZE")

    def raising(x):
        return [x[0] ** 2, 1 / int(x[0] == 3)]

    def solve(count):
        for _ in range(count):
            moo.minimize(lambda x: (x[0], -x[0]), 0.0)
            with suppress(ZeroDivisionError):
                moo.minimize(raising, 3.0)
            with suppress(ValueError):
                moo.minimize(failing, [2, 0])
            moo.minimize(NATIVE, [1, 1])

    failing = moo.Problem(native_failing, n_obj=2)
    solve(1000)
    before = resident()
    solve(25_000)
    assert resident() - before < 1e6


@pytest.mark.parametrize("workers", [1, 2])
def test_ctrl_c_ends_a_compiled_run(workers):
    @cfunc
    def slow(n, m, x, out, data):
        total = 0.0
        for i in range(20_000):
            total += np.sin(i * x[0])
        out[0], out[1] = x[0] ** 2 + 1e-300 * total, (x[0] - 1) ** 2
        return 0

    # Left alone, this would take many minutes.
    threading.Timer(0.3, os.kill, (os.getpid(), signal.SIGINT)).start()
    with pytest.raises(KeyboardInterrupt):
        moo.multistart(moo.Problem(slow, n_obj=2), np.full((10**6, 1), 5.0), workers=workers)


def test_ctrl_c_ends_a_run_in_processes():
    script = (
        "import moo, time\n"
        "def fun(x):\n"
        "    if x[0] == 2: print('working', flush=True); time.sleep(1000)\n"
        "    return [0.0]\n"
        "moo.multistart(fun, [[1.0], [2.0]], workers=2)"
    )
    with subprocess.Popen(
        [sys.executable, "-c", script], stdout=subprocess.PIPE, stderr=subprocess.PIPE
    ) as run:
        assert run.stdout.readline() == b"working\n"
        time.sleep(0.1)
        run.send_signal(signal.SIGINT)
        assert b"KeyboardInterrupt" in run.communicate(timeout=60)[1]
