"""Workers that misbehave, runs that end early, and callbacks that cannot leave the process."""

import ctypes
import importlib
import multiprocessing
import os
import pickle
import sqlite3
import subprocess
import sys
import threading
import time
import warnings
from concurrent.futures import BrokenExecutor, ProcessPoolExecutor, ThreadPoolExecutor
from contextlib import closing

import joblib
import numpy as np
import pytest
from every_solver import fun, hess, jac
from numpy.testing import assert_array_equal
from threadpoolctl import threadpool_info, threadpool_limits

import moo
from moo._calls.failure import Failure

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


def test_a_backend_of_threads_pickles_nothing():
    def locked(x, lock):
        with lock:
            time.sleep(0.004)
        return [x @ x, (x - 1) @ (x - 1)]

    given = {"args": (threading.Lock(),), "bounds": [(-2, 2)] * 8, "n_points": 2, "n_starts": 1}
    with joblib.parallel_config(backend="threading"):
        assert moo.pareto_front(locked, **given, workers=2).success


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


MODULE = """
import dataclasses, functools, os, threading
import numpy as np

SHIFT, TABLE, SETTINGS = 0.0, np.zeros(200_000), {"shift": 0.0, "lock": threading.Lock()}
FOLDER, READY, ENGINE = f"run-{os.getpid()}", False, None
PORT = 2 * os.getpid()

@dataclasses.dataclass
class Simulator:
    lock: object = dataclasses.field(default_factory=threading.Lock)
    shift: float = 0.0
    offset = 0.0

    def run(self):
        return self.shift + self.offset

class Other(Simulator):
    pass

SIMULATOR = Simulator()

@functools.cache
def cached():
    return SHIFT

def extra():
    import mirrored_helper
    return mirrored_helper.SHIFT

def fun(x):
    global READY, ENGINE
    if not READY:
        READY, ENGINE = True, threading.Lock()
    assert FOLDER == f"run-{os.getpid()}" and PORT in (2 * os.getpid(), 80)
    with ENGINE:
        best = cached() + TABLE[-1] + SETTINGS["shift"] + SIMULATOR.run() + extra() + 0.0
    return [(x[0] - best - (PORT == 80)) ** 2]
"""


@pytest.fixture
def module(tmp_path, monkeypatch):
    """A model in a module, and a map over one process that has yet to import it."""
    (tmp_path / "mirrored.py").write_text(MODULE)
    (tmp_path / "mirrored_helper.py").write_text("SHIFT = 0.0")
    monkeypatch.syspath_prepend(tmp_path)
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as executor:
        yield importlib.import_module("mirrored"), executor.map
    del sys.modules["mirrored"], sys.modules["mirrored_helper"]


def test_a_worker_that_is_used_again_has_the_model_as_it_is_now(module, tmp_path):
    model, workers = module

    def assert_best(best):
        front = moo.multistart(model.fun, [[-1.0], [9.0]], workers=workers)
        assert front.success
        assert front.x == pytest.approx(best, abs=1e-6)

    assert_best(0)
    port, model.PORT = model.PORT, 80
    assert_best(1)
    model.PORT, model.SHIFT = port, 1.0
    model.cached.cache_clear()
    assert_best(1)
    model.TABLE[-1] = model.SETTINGS["shift"] = 1.0
    assert_best(3)
    model.SIMULATOR.shift = model.Simulator.offset = sys.modules["mirrored_helper"].SHIFT = 1.0
    assert_best(6)
    model.extra = lambda: 2.0
    assert_best(7)
    (tmp_path / "mirrored.py").write_text(
        MODULE.replace("+ 0.0", "+ new()") + "def new(): return 8"
    )
    importlib.reload(model)
    assert_best(9)
    (tmp_path / "mirrored.py").write_text(MODULE.replace("+ 0.0", "+ 5") + "def new(): return 0.5")
    assert_best(9)  # an edit counts once it is reloaded
    model.SIMULATOR = model.Other()
    with pytest.raises(RuntimeError, match=r"a worker cannot have mirrored\.SIMULATOR"):
        assert_best(9)


@pytest.mark.skipif(not hasattr(os, "fork"), reason="needs fork")
def test_forked_workers_follow_the_globals_of_a_script():
    script = """
import concurrent.futures, multiprocessing, os, moo
NUMBER = os.getpid() + 1
def begin():
    global NUMBER
    NUMBER = os.getpid() + 1
def fun(x):
    return [(x[0] - (SHIFT + NUMBER - os.getpid() - 1)) ** 2]
with concurrent.futures.ProcessPoolExecutor(1, multiprocessing.get_context("fork"), begin) as pool:
    for SHIFT in (1, 2):
        front = moo.multistart(fun, [[0.0], [5.0]], workers=pool.map)
        assert front.success and abs(front.x - SHIFT).max() < 1e-4, front.x
"""
    subprocess.run([sys.executable, "-c", script], check=True)


STATEFUL = """
import multiprocessing, os, tempfile, threading

FAST, FOLDER, FOLDERS, NUMBER, SHIFT, STATE = False, None, {}, None, 0, {"number": None}

class Simulator:
    def __init__(self):
        self.started, self.engine = False, None

SIMULATOR = Simulator()

def configure(fast):
    global FAST
    FAST = fast
    return "fast" if FAST else "slow"

def started(x):
    if not SIMULATOR.started:
        SIMULATOR.started, SIMULATOR.engine = True, threading.Lock()
    with SIMULATOR.engine:
        return [(x[0] - FAST) ** 2]

def own_folder():
    folder = tempfile.mkdtemp()
    os.mkdir(f"{folder}/{os.getpid()}")
    return folder

def in_folders(x):
    global FOLDER
    FOLDER = FOLDER or own_folder()
    if not FOLDERS:
        FOLDERS["mesh"] = own_folder()
    assert os.listdir(FOLDER) == os.listdir(FOLDERS["mesh"]) == [str(os.getpid())]
    return [(x[0] - SHIFT) ** 2]

def take_number():
    global NUMBER
    NUMBER = 7

def begin():
    take_number()
    STATE["number"] = NUMBER

def numbered(x):
    assert multiprocessing.parent_process() is None or NUMBER == STATE["number"] == 7
    return [(x[0] - SHIFT - STATE.get("shift", 0)) ** 2]
"""


@pytest.fixture
def stateful(tmp_path, monkeypatch):
    """A module whose processes have state of their own, and a check of its minimum in a worker."""
    (tmp_path / "stateful.py").write_text(STATEFUL)
    monkeypatch.syspath_prepend(tmp_path)
    monkeypatch.setenv("TMPDIR", str(tmp_path))
    monkeypatch.setattr("tempfile.tempdir", None)
    model = importlib.import_module("stateful")

    def assert_best(fun, best):
        front = moo.multistart(fun, [[-1.0], [9.0]], workers=executor.map)
        assert front.success
        assert front.x == pytest.approx(best, abs=1e-6)

    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn"), model.begin) as executor:
        yield model, assert_best
    del sys.modules["stateful"]


def test_a_flag_is_a_workers_own_only_if_it_guards_a_start(stateful):
    model, assert_best = stateful
    model.configure(True)
    assert_best(model.started, 1)


def test_a_worker_makes_its_own_scratch_directory_at_its_first_call(stateful):
    model, assert_best = stateful
    for model.SHIFT in (1, 2):
        assert_best(model.in_folders, model.SHIFT)


def test_a_worker_keeps_what_its_initializer_has_set_until_the_caller_changes_it(stateful):
    model, assert_best = stateful
    for model.SHIFT in (1, 2):
        assert_best(model.numbered, model.SHIFT)
    model.STATE.update(number=7, shift=1)
    assert_best(model.numbered, 3)


class MeshError(Exception):
    def __init__(self, cell, reason="unknown"):
        super().__init__(f"cell {cell}: {reason}")
        self.cell, self.lock = cell, threading.Lock()


class SolverError(Exception):
    def __init__(self, code, reason):
        super().__init__(f"{reason} ({code})")


def diverging(x):
    if x[0] > 2:
        raise SolverError(7, "diverged")
    return parabolas(x)


def test_an_exception_that_pickle_cannot_rebuild_arrives():
    with pytest.raises(SolverError, match=r"^diverged \(7\)$") as caught:
        moo.multistart(diverging, STARTS, workers=2)
    assert "in diverging" in str(caught.value.__cause__)


@pytest.mark.parametrize(
    "error", [MeshError(3, "inverted"), FileNotFoundError(2, "No such file", "mesh.dat")]
)
def test_an_exception_keeps_its_message_and_attributes(error):
    arrived = pickle.loads(pickle.dumps(Failure(error))).error
    assert (type(arrived), str(arrived)) == (type(error), str(error))
    assert getattr(arrived, "cell", 3) == 3


def failing_last(x, folder, dies):
    """The second start fails once all the later ones have finished."""
    if x[0] != STARTS[1, 0]:
        (folder / x.tobytes().hex()).touch()
        return parabolas(x)
    for _ in range(1000):
        if (folder / STARTS[-1].tobytes().hex()).exists():
            break
        time.sleep(0.01)
    time.sleep(0.2)
    return os._exit(1) if dies else 1 / 0


@pytest.mark.parametrize("kind", ["raises", "dies", "raises in a list"])
@pytest.mark.filterwarnings("ignore:.*fork")
def test_calls_that_finished_beside_a_failed_one_are_logged(kind, tmp_path):
    (folder := tmp_path / "calls").mkdir()
    dies, path = kind == "dies", tmp_path / "run.db"
    with (ProcessPoolExecutor if dies else ThreadPoolExecutor)(2) as pool:
        workers = (lambda *given: list(pool.map(*given))) if "list" in kind else pool.map
        with pytest.raises(BrokenExecutor if dies else ZeroDivisionError):
            moo.multistart(
                failing_last, STARTS, args=(folder, dies), workers=workers, checkpoint=path
            )
    with closing(sqlite3.connect(path)) as log:
        logged = {x.hex() for (x,) in log.execute("SELECT x FROM calls")}
    assert logged == {file.name for file in folder.iterdir()}
    assert len(logged) >= len(STARTS) - 1
