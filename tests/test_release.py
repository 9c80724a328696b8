"""The two promises: programs written for a release keep working, and what it stored opens."""

import copy
import dataclasses
import json
import pickle
import shutil
import sqlite3
from contextlib import closing
from pathlib import Path

import numpy as np
import pytest
from matplotlib.figure import Figure
from numpy.testing import assert_allclose, assert_array_equal
from programs import DISC, SWEEP, build_against, check_front, check_threads, python, run_c_program
from pymoo.indicators.hv import HV
from released import record

import moo

DATA = Path(__file__).parent / "released"
FIRST, SECOND = DATA / "576aa69", DATA / "fcd998c"
RELEASED = {path: json.loads((path / "interface.json").read_text()) for path in (FIRST, SECOND)}
FRONTS = ["Front", "TracedFront", "SetFront"]


@pytest.fixture(scope="module")
def today():
    return record.interface()


@pytest.fixture(params=RELEASED, ids=lambda path: path.name)
def release(request):
    return request.param


def every(kind):
    cases = {
        f"{path.name}-{name}": (name, old)
        for path in RELEASED
        for name, old in RELEASED[path][kind].items()
    }
    return pytest.mark.parametrize(("name", "old"), cases.values(), ids=cases)


def load(release, name):
    """A result, and its fields as they were when it was pickled."""
    return pickle.loads((release / f"{name}.pickle").read_bytes())


def test_names_and_status_values_stay(today, release):
    old = RELEASED[release]
    assert set(old["names"]) <= set(today["names"])
    assert set(old["problems"]) <= set(today["problems"])
    assert old["status"].items() <= today["status"].items()
    assert old["capi"].items() <= today["capi"].items()


@every("signatures")
def test_a_released_call_still_binds(today, name, old):
    new = today["signatures"][name]
    assert set(old) <= set(new)
    positional = [entry for entry in old if "POSITIONAL" in entry]
    assert new[: len(positional)] == positional
    assert not [entry for entry in set(new) - set(old) if "_empty" in entry and "VAR_" not in entry]


@every("fields")
def test_new_fields_come_last(today, name, old):
    assert today["fields"][name][: len(old)] == old


@pytest.mark.parametrize("name", ["Direction", "Result", *FRONTS])
def test_a_released_pickle_opens_whole(release, name):
    result, plain = load(release, name)
    assert type(result) is type(record.results()[name])
    for again in (result, pickle.loads(pickle.dumps(result)), copy.copy(result)):
        fields = dataclasses.asdict(dataclasses.replace(again))
        for field, value in plain.items():
            assert_array_equal(fields[field], value)
    assert ("theta=-0.5" if name == "Direction" else "SUCCESS") in repr(result)
    if name != "Direction":
        assert result.status is moo.Status.SUCCESS
        stored = ([0, 0], None) if release == FIRST else ([record.NOISE] * 2, record.NAMES)
        assert (result.noise.tolist(), result.names) == stored


def test_a_released_report_and_problem_open_whole(release):
    for name, fresh in record.other_objects().items():
        found, plain = load(release, name)
        assert type(found) is type(fresh)
        assert plain.items() <= dataclasses.asdict(found).items()
    assert not load(release, "DerivativeReport")[0]
    result = moo.minimize(load(release, "Problem")[0], [2, 2])
    assert (result.success, result.x.min()) == (True, 1)


@pytest.mark.parametrize("name", FRONTS)
def test_a_released_front_slices_and_plots(release, name):
    front, plain = load(release, name)
    part = front[1:]
    assert type(part) is type(front)
    for field, value in plain.items():
        by_row = isinstance(value, np.ndarray) and field not in ("history", "noise")
        assert_array_equal(getattr(part, field), value[1:] if by_row else value)
    assert_array_equal(front.nondominated().fun, front.fun)
    assert len(front.knee()) == 1
    assert len(front.to_frame()) == len(front)
    ax = front.plot(Figure().add_subplot(), names=["a", "b"])
    assert_array_equal(ax.lines[0].get_xydata(), front.fun)


@pytest.mark.parametrize(
    ("source", "script"),
    [(FIRST / "sweep.pyx", SWEEP), (SECOND / "disc.pyx", DISC)],
    ids=["sweep", "disc"],
)
def test_a_released_cython_program(tmp_path, source, script):
    build_against(source.with_name("capi.pxd"), source, tmp_path)
    python("-c", script, cwd=tmp_path)


@pytest.mark.parametrize(
    ("source", "check"),
    [(FIRST / "threads.c", check_threads), (SECOND / "front.c", check_front)],
    ids=["threads", "front"],
)
def test_a_released_c_program(tmp_path, source, check):
    check(run_c_program(source, source.parent, tmp_path))


def rows_of(path):
    with closing(sqlite3.connect(path)) as database:
        return database.execute("SELECT x, result FROM calls").fetchall()


@pytest.mark.parametrize("rng", [0, 7])
@pytest.mark.parametrize("maxfev", [1, 30, 300, 100_000])
def test_a_front_is_never_worse_than_a_released_log(tmp_path, maxfev, rng):
    path, called = shutil.copy(SECOND / "front.db", tmp_path), []
    before, volume = rows_of(path), HV(ref_point=np.full(2, 3.0))
    logged = np.array([np.frombuffer(result) for _, result in before])
    front = record.logged_front(
        path,
        lambda x: called.append(x.tobytes()) or record.rippled(x),
        rng=rng,
        options={"maxfev": maxfev},
    )
    assert front.status == (moo.Status.SUCCESS if maxfev > 300 else moo.Status.MAXFEV)
    assert volume(front.fun) >= volume(logged) - 1e-5
    assert_allclose(front.fun, [record.rippled(x) for x in front.x], rtol=1e-12)
    slack = 1e-6 * np.ptp(front.fun, axis=0)
    assert not (logged[:, None] + slack < front.fun).all(axis=2).any()
    assert (front.fun.min(axis=0) <= logged.min(axis=0) + slack).all()
    # One logged point is called again, to see that the model is the same.
    assert len(set(called) & {x for x, _ in before}) <= 1
    assert rows_of(path)[: len(before)] == before


def test_a_released_log_of_starts_is_used(tmp_path):
    resumed = record.logged_starts(shutil.copy(SECOND / "starts.db", tmp_path))
    fresh = record.logged_starts(tmp_path / "fresh.db")
    assert resumed.success
    assert_allclose(resumed.x, fresh.x, atol=1e-6)
    # The starts and their first gradients are the same on any machine. Later bits need not be.
    assert resumed.nfev <= fresh.nfev - 6 * 3 + 1
