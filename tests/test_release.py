"""The two promises: programs written for release 0.1.0 keep working, and its pickles open whole."""

import copy
import dataclasses
import json
import pickle
from pathlib import Path

import numpy as np
import pytest
from matplotlib.figure import Figure
from numpy.testing import assert_array_equal
from programs import SWEEP, build_against, check_threads, python, run_c_program
from released.record import interface, other_objects, results

import moo

DATA = Path(__file__).parent / "released"
RELEASED = json.loads((DATA / "interface.json").read_text())
FRONTS = ["Front", "TracedFront", "SetFront"]


@pytest.fixture(scope="module")
def today():
    return interface()


def load(name):
    """A result, and its fields as they were when it was pickled."""
    return pickle.loads((DATA / f"{name}.pickle").read_bytes())


def test_names_and_status_values_stay(today):
    assert set(RELEASED["names"]) <= set(today["names"])
    assert set(RELEASED["problems"]) <= set(today["problems"])
    assert RELEASED["status"].items() <= today["status"].items()
    assert RELEASED["capi"].items() <= today["capi"].items()


@pytest.mark.parametrize("name", RELEASED["signatures"])
def test_a_released_call_still_binds(today, name):
    old, new = RELEASED["signatures"][name], today["signatures"][name]
    assert set(old) <= set(new)
    positional = [entry for entry in old if "POSITIONAL" in entry]
    assert new[: len(positional)] == positional
    assert not [entry for entry in set(new) - set(old) if "_empty" in entry and "VAR_" not in entry]


@pytest.mark.parametrize("name", RELEASED["fields"])
def test_new_fields_come_last(today, name):
    old = RELEASED["fields"][name]
    assert today["fields"][name][: len(old)] == old


@pytest.mark.parametrize("name", ["Direction", "Result", *FRONTS])
def test_a_released_pickle_opens_whole(name):
    result, plain = load(name)
    assert type(result) is type(results()[name])
    for again in (result, pickle.loads(pickle.dumps(result)), copy.copy(result)):
        fields = dataclasses.asdict(dataclasses.replace(again))
        for field, value in plain.items():
            assert_array_equal(fields[field], value)
    assert ("theta=-0.5" if name == "Direction" else "SUCCESS") in repr(result)
    if name != "Direction":
        assert result.status is moo.Status.SUCCESS
        assert (result.noise.tolist(), result.names) == ([0, 0], None)


def test_a_released_report_and_problem_open_whole():
    for name, fresh in other_objects().items():
        found, plain = load(name)
        assert type(found) is type(fresh)
        assert plain.items() <= dataclasses.asdict(found).items()
    assert not load("DerivativeReport")[0]
    result = moo.minimize(load("Problem")[0], [2, 2])
    assert (result.success, result.x.min()) == (True, 1)


@pytest.mark.parametrize("name", FRONTS)
def test_a_released_front_slices_and_plots(name):
    front, plain = load(name)
    part = front[1:]
    assert type(part) is type(front)
    for field, value in plain.items():
        by_row = isinstance(value, np.ndarray) and field != "history"
        assert_array_equal(getattr(part, field), value[1:] if by_row else value)
    assert_array_equal(front.nondominated().fun, front.fun)
    assert len(front.knee()) == 1
    assert len(front.to_frame()) == len(front)
    ax = front.plot(Figure().add_subplot(), names=["a", "b"])
    assert_array_equal(ax.lines[0].get_xydata(), front.fun)


def test_the_released_cython_program(tmp_path):
    build_against(DATA / "capi.pxd", DATA / "sweep.pyx", tmp_path)
    python("-c", SWEEP, cwd=tmp_path)


def test_the_released_c_program(tmp_path):
    check_threads(run_c_program(DATA / "threads.c", DATA, tmp_path))
