"""A run goes on from its log, and no file can make it give a wrong answer."""

import shutil
import signal
import sqlite3
import subprocess
import sys
import warnings
from contextlib import closing
from pathlib import Path

import numpy as np
import pytest
from every_solver import BOUNDS, fun, hess, is_on_the_pareto_set, jac
from numpy.testing import assert_allclose, assert_array_equal
from scipy.optimize import NonlinearConstraint

import moo
from moo._calls.recheck import ChangedError, points_needed, recheck

VERSION_1 = Path(__file__).parents[1] / "data" / "checkpoint-1.db"
STARTS = [[0.5, 2.0], [-1.0, 1.0], [2.0, 2.5]]
DISC = NonlinearConstraint(
    lambda x: x @ x, -np.inf, 1.5, jac=lambda x: [2 * x], hess=lambda x, v: 2 * v[0] * np.eye(2)
)
SOLVERS = {
    "multistart": lambda fun, **common: moo.multistart(fun, bounds=BOUNDS, n_starts=40, **common),
    "pareto_front": lambda fun, **common: moo.pareto_front(
        fun, bounds=BOUNDS, n_points=30, **common
    ),
}
every_solver = pytest.mark.parametrize("solve", SOLVERS.values(), ids=SOLVERS)


@pytest.fixture
def path(tmp_path):
    return tmp_path / "run.db"


def three_starts(path, fun=fun, **common):
    return moo.multistart(fun, STARTS, bounds=BOUNDS, checkpoint=path, **common)


def query(path, statement):
    with closing(sqlite3.connect(path)) as database, database:
        return database.execute(statement).fetchall()


def assert_refused(path, match, solve=three_starts, **common):
    before = path.read_bytes()
    with pytest.raises(ValueError, match=match):
        solve(path, **common)
    assert path.read_bytes() == before
    assert list(path.parent.iterdir()) == [path]


@every_solver
@pytest.mark.parametrize(
    "model",
    [
        {"fun": fun},
        {"fun": fun, "jac": jac, "hess": hess, "constraints": DISC},
        {"fun": lambda x: (fun(x), jac(x)), "jac": True},
        {"fun": lambda x: fun(x).astype(np.float32), "jac": jac},
    ],
    ids=["values", "derivatives", "pair", "float32"],
)
def test_a_finished_run_is_replayed_for_one_call(solve, model, path):
    first, again = (solve(**model, checkpoint=path) for _ in range(2))
    assert first.success and again.success
    assert_array_equal(again.x, first.x)
    assert_array_equal(again.x, solve(**model).x)
    assert again.nfev == 1 and again.njev <= 1 and again.nhev <= 1


@every_solver
def test_an_exception_arrives_unchanged_and_the_log_holds_the_good_calls(solve, path):
    points, error = [], RuntimeError("the licence server is down")

    def failing(x):
        if len(points) == 200:
            raise error
        points.append(x)
        return fun(x)

    with pytest.raises(RuntimeError) as caught:
        solve(failing, checkpoint=path)
    assert caught.value is error
    assert [x for (x,) in query(path, "SELECT x FROM calls")] == [x.tobytes() for x in points]
    resumed, whole = solve(fun, checkpoint=path), solve(fun, checkpoint=path.with_name("whole"))
    assert_array_equal(resumed.x, whole.x)
    assert resumed.nfev == whole.nfev - 200 + 1


@pytest.mark.skipif(not hasattr(signal, "SIGKILL"), reason="needs SIGKILL")
def test_a_killed_process_loses_no_finished_call(path):
    script = f"""
import os, signal, time, numpy as np, moo
calls = []
def fun(x):
    if len(calls) == 25:
        os.kill(os.getpid(), signal.SIGKILL)
    calls.append(time.sleep(0.02))
    return np.cosh(x - [[0, 0], [1, 1]]).sum(axis=1)
moo.multistart(fun, {STARTS}, bounds={BOUNDS}, checkpoint={str(path)!r})
"""
    assert subprocess.run([sys.executable, "-c", script]).returncode == -signal.SIGKILL
    resumed, whole = three_starts(path), three_starts(path.with_name("whole"))
    assert resumed.success
    assert_array_equal(resumed.x, whole.x)
    assert resumed.nfev == whole.nfev - 25 + 1
    assert {file.name for file in path.parent.iterdir()} == {"run.db", "whole"}


def test_a_budget_counts_fresh_calls_so_runs_add_up(path):
    whole = three_starts(path.with_name("whole"))
    for _ in range(whole.nfev // 19):
        part = three_starts(path, options={"maxfev": 20})
        assert part.nfev <= 20
    last = three_starts(path, options={"maxfev": 20})
    assert last.success
    assert_array_equal(last.x, whole.x)


@every_solver
@pytest.mark.parametrize("workers", [map, 2])
def test_workers_write_the_serial_log(solve, workers, path):
    paths = path, path.with_name("serial")
    ours, serial = solve(fun, checkpoint=path, workers=workers), solve(fun, checkpoint=paths[1])
    assert_array_equal(ours.x, serial.x)
    assert ours.nfev == serial.nfev
    logs = [sorted(query(path, "SELECT * FROM calls")) for path in paths]
    assert logs[0] == logs[1]


def test_the_log_has_the_signs_of_the_user(path):
    def flipped(x):
        return fun(x) * [1, -1]

    first = three_starts(path, flipped, maximize=[False, True])
    for x, result in query(path, "SELECT x, result FROM calls"):
        assert_array_equal(np.frombuffer(result), flipped(np.frombuffer(x)))
    again = three_starts(path, flipped, maximize=[False, True])
    assert_array_equal(again.fun, first.fun)
    assert again.nfev == 1


def test_a_log_serves_other_starts_bounds_and_derivatives(path):
    three_starts(path, jac=jac, hess=hess)
    points = []
    front = moo.multistart(
        lambda x: points.append(x) or fun(x), [[2, 1]], bounds=[(-1, 2), (0.25, 2)], checkpoint=path
    )
    assert front.success and is_on_the_pareto_set(front.x)
    assert front.nfev == len(points)


def test_a_changed_model_is_refused(path):
    three_starts(path, jac=jac, constraints=DISC)
    same = {"jac": jac, "constraints": DISC}
    assert_refused(path, "fun has changed", **same, fun=lambda x: fun(x) * [1, 1 + 1e-6])
    assert_refused(path, "jac has changed", jac=lambda x: 2 * jac(x), constraints=DISC)
    moved = NonlinearConstraint(lambda x: x @ x + 0.1, -np.inf, 1.5)
    assert_refused(path, r"constraints.*fun has changed", jac=jac, constraints=moved)
    assert_refused(path, "another model", jac=jac)
    assert_refused(path, "another model", fun=lambda x: [*fun(x), 0], constraints=DISC)


def test_noise_is_no_change_of_model(path):
    rng = np.random.default_rng(0)

    def noisy(x):
        return fun(x) + 1e-4 * rng.normal(size=2)

    first, again = (three_starts(path, noisy, options={"maxfev": 40}) for _ in range(2))
    assert len(query(path, "SELECT x FROM calls")) >= first.nfev + again.nfev - 5


def test_other_files_are_refused(path):
    for content in (b"\n", b"x,f\n" * 100):
        path.write_bytes(content)
        assert_refused(path, "not a log")
    path.unlink()
    query(path, "CREATE TABLE trials (x)")
    assert_refused(path, "not a log")
    shutil.copy(VERSION_1, path)
    query(path, "PRAGMA user_version = 2")
    assert_refused(path, "version 2")
    with pytest.raises(TypeError, match="checkpoint must be a path"):
        three_starts(True)
    with pytest.raises(FileNotFoundError):
        three_starts(path.with_name("missing") / "run.db")


def test_a_log_of_version_1_is_read(path):
    shutil.copy(VERSION_1, path)
    model = {"jac": jac, "hess": hess, "constraints": DISC}
    points = []
    front = three_starts(path, lambda x: points.append(x.tolist()) or fun(x), **model)
    assert front.success
    assert_allclose(front.x, three_starts(None, **model).x, atol=1e-6)
    assert STARTS[1] not in points and STARTS[2] not in points
    shutil.copy(VERSION_1, path)
    assert_refused(path, "hess has changed", **model | {"hess": lambda x: 2 * hess(x)})


def test_a_cut_or_altered_log_gives_an_error_or_the_right_answer(path):
    whole = three_starts(path)
    sound, rng, outcomes = path.read_bytes(), np.random.default_rng(0), []
    for trial in range(120):
        data = bytearray(sound)
        if trial % 4 == 0:
            del data[rng.integers(len(data)) :]
        for place in rng.integers(len(data) if trial % 4 > 1 else 120, size=trial % 4):
            data[place] ^= rng.integers(1, 256)
        path.write_bytes(data)
        try:
            with warnings.catch_warnings(record=True) as caught:
                warnings.simplefilter("always")
                assert_array_equal(three_starts(path).x, whole.x)
            outcomes.append("mended" if caught else "unharmed")
        except ValueError as error:
            assert str(error).startswith("checkpoint") and path.read_bytes() == data
            outcomes.append("refused")
    assert len(set(outcomes)) == 3


@pytest.mark.parametrize(
    ("edit", "refusal"),
    [
        ("DELETE FROM calls WHERE rowid % 3 = 0", None),
        ("INSERT INTO calls SELECT * FROM calls", None),
        ("ALTER TABLE calls ADD COLUMN note; DELETE FROM calls WHERE rowid > 20", None),
        ("UPDATE calls SET result = x WHERE rowid % 2", None),
        ("UPDATE calls SET x = NULL", None),
        ("DROP TABLE calls", "damaged"),
        ("ALTER TABLE calls RENAME COLUMN x TO point", "damaged"),
        ("UPDATE functions SET size = NULL", "another model"),
    ],
)
@pytest.mark.filterwarnings("ignore:checkpoint.*damaged records")
def test_a_log_that_was_edited_by_hand(path, edit, refusal):
    def solve(path):
        return moo.pareto_front(fun, jac=jac, bounds=BOUNDS, n_points=4, checkpoint=path)

    whole = solve(path)
    with closing(sqlite3.connect(path)) as database:
        database.executescript(edit)
    if refusal:
        assert_refused(path, refusal, solve)
    else:
        again = solve(path)
        assert again.success  # it has left the log's track, and so starts from the best of it
        np.testing.assert_allclose(again.fun, whole.fun, atol=0.01 * np.ptp(whole.fun))


def test_a_log_of_failures_does_not_hide_a_mended_model(path):
    def solve(path, fun):
        return moo.pareto_front(fun, bounds=BOUNDS, checkpoint=path)

    first, again = (solve(path, lambda x: [np.nan, 0]) for _ in range(2))
    assert first.status == again.status == moo.Status.NOT_FINITE
    assert again.nfev <= 4
    assert solve(path, fun).success


def test_one_failed_call_is_no_change_of_model(path):
    whole, failures = three_starts(path), [[np.nan] * 2]
    assert_refused(path, "fun now fails", fun=lambda x: failures[0])
    again = three_starts(path, lambda x: failures.pop() if failures else fun(x))
    assert (again.success, again.nfev) == (True, 2)
    assert_array_equal(again.x, whole.x)


def noisy_model(kind, seed, sigmas=0):
    """Objectives with noise, moved by so many of its standard deviations."""
    rng = np.random.default_rng(seed)
    draw, sigma = {
        "normal": (lambda: rng.normal(0, 0.01, 2), 0.01),
        "share": (lambda: rng.binomial(20, 0.1, 2) / 20, (0.1 * 0.9 / 20) ** 0.5),
    }[kind]
    return lambda x: fun(x) + draw() + sigmas * sigma


@pytest.mark.parametrize("kind", ["normal", "share"])
def test_a_random_model_is_told_from_one_that_has_moved(kind, path):
    limit = {"options": {"maxfev": 20}}
    three_starts(path, noisy_model(kind, 0), **limit)
    assert_refused(path, "fun has changed", fun=noisy_model(kind, 1, 10), **limit)
    assert three_starts(path, noisy_model(kind, 2), **limit).status == moo.Status.MAXFEV


@pytest.mark.parametrize("kind", ["normal", "share"])
def test_the_rates_of_the_verdicts(kind):
    old, refusals = noisy_model(kind, 0), {0: 0, 10: 0}
    points = np.linspace([0, 0], [1, 1], points_needed(2))
    for seed in range(1, 101):
        records = [(0, 0, x.tobytes(), old(x).tobytes(), 2e-16) for x in points]
        for sigmas in refusals:
            try:
                recheck(noisy_model(kind, seed, sigmas), records, 2, 0)
            except ChangedError:
                refusals[sigmas] += 1
    assert refusals[0] <= 1 and refusals[10] == 100


def test_a_change_at_one_point_is_refused(path):
    three_starts(path)
    assert_refused(path, "changed by 1 ", fun=lambda x: fun(x) + (x.tolist() == STARTS[0]))


@pytest.mark.parametrize("statement", ["SELECT * FROM calls", "BEGIN IMMEDIATE"])
@pytest.mark.parametrize("released", [True, False])
def test_another_clients_lock_loses_no_call(path, statement, released):
    whole = three_starts(None)
    part, calls = three_starts(path, options={"maxfev": 10}), []
    other = sqlite3.connect(path, isolation_level=None)
    cursor = other.execute(statement)

    def releasing(x):
        calls.append(x)
        if released and len(calls) == 20:
            cursor.close()
            other.close()
        return fun(x)

    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        front = three_starts(path, releasing)
    assert front.success
    assert_array_equal(front.x, whole.x)
    assert ["locked" in str(warning.message) for warning in caught] == [True] * (not released)
    if not released:
        assert three_starts(path).nfev == 1
        cursor.close()
        other.close()
    assert three_starts(path).nfev == 1
    assert query(path, "SELECT count(*) FROM calls") == [(part.nfev + front.nfev - 1,)]
    assert list(path.parent.iterdir()) == [path]


@pytest.mark.skipif(not hasattr(signal, "SIGXFSZ"), reason="needs a limit on the size of files")
def test_a_full_disk_is_named_and_spares_the_log(path):
    SOLVERS["multistart"](fun, checkpoint=path)
    assert path.stat().st_size > 60_000
    script = f"""
import resource, numpy as np, moo
from moo._calls import checkpoint
checkpoint._SYNC_SECONDS = 0
resource.setrlimit(resource.RLIMIT_FSIZE, (60_000, 60_000))
fun = lambda x: np.cosh(x - [[0, 0], [1, 1]]).sum(axis=1)
moo.multistart(fun, {STARTS}, bounds={BOUNDS}, checkpoint={str(path)!r})
"""
    text = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True).stderr
    assert text.splitlines()[-1].startswith(f"OSError: checkpoint {str(path)!r} could not be wri")
    again = SOLVERS["multistart"](fun, checkpoint=path)
    assert (again.success, again.nfev) == (True, 1)


def test_a_path_may_begin_at_home(path, monkeypatch):
    for variable in ("HOME", "USERPROFILE"):
        monkeypatch.setenv(variable, str(path.parent))
    assert three_starts("~/run.db").success
    assert three_starts(path).nfev == 1
