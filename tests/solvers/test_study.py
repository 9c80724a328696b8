"""Ask and tell."""

import pickle
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor, wait

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from released import record
from scipy.optimize import LinearConstraint, NonlinearConstraint

import moo
from moo._calls.log_file import LogFile

BOX = [(-1, 2), (-1, 1)]


def bowls(x):
    return np.c_[x[:, 0] ** 2, (x[:, 0] - 1) ** 2] + x[:, 1:] ** 2


def run(study, fun, rounds, count):
    for _ in range(rounds):
        x = study.ask(count)
        assert len(x) == count
        study.tell(x, fun(x))
    return study.front()


@pytest.mark.parametrize("count", [5, 25])
def test_a_noisy_laboratory_is_well_ahead_of_random_runs(count):
    bounds = np.array([(1, 3), (1.41, 3), (1.41, 3), (1, 3)])
    lengths, loads = np.array([400, 283, 283, 200]), np.array([0.02, 0.0283, 0.0283, 0.02])
    random = np.random.default_rng(count)

    def true(x):
        return np.c_[x @ lengths, (1 / x) @ loads]

    def lab(x):
        return true(x) * (1 + 0.01 * random.normal(size=(len(x), 2)))

    def shortfall(x):
        best = true(
            (np.linspace(130, 430, 500)[:, None] * np.sqrt(loads / lengths)).clip(*bounds.T)
        )
        behind = (true(x)[:, None] - best).clip(0) / np.ptp(best, axis=0)
        return np.linalg.norm(behind, axis=2).min(axis=0).mean()

    front, blind = (
        run(moo.Study(bounds), lab, 100 // count, count),
        random.uniform(*bounds.T, (100, 4)),
    )
    assert shortfall(front.x) < 0.6 * shortfall(blind[moo.nondominated(lab(blind))])
    assert (front.nfev, front.success, front.converged.any()) == (100, False, False)


def test_results_in_any_order_unasked_repeated_or_failed():
    study = moo.Study(BOX, names=["a", "b"])
    assert len(study.front()) == 0
    asked = study.ask(7)
    study.tell(asked[6], None)
    study.tell(asked[4:6], [None, [np.nan, 1]])
    assert study.front().status == moo.Status.INFEASIBLE
    study.tell(asked[3::-1], bowls(asked[3::-1]) + 5)
    study.tell([0.4, 0], [0.2, 0.3])
    study.tell([[0.4, 0], [0.4, 0], [9, 9]], [{"a": 0.3, "b": 0.2}, None, {"b": -1, "a": -1}])
    front = study.front()
    assert_array_equal(front.x, [[0.4, 0]])
    assert_allclose(front.fun, [[0.25, 0.25]])
    assert front.evaluations.feasible.tolist() == [False] * 3 + [True] * 6 + [False] * 2
    assert len(study.ask(3)) == 3


def test_nothing_pending_or_told_is_suggested_again():
    study = moo.Study([(0, 3), {1, 2, 5}], integrality=[True, False])
    first = study.ask(7)
    study.tell(first[:6], bowls(first[:6]))
    asked = np.vstack([first, study.ask(2), study.ask(1), study.ask(9)])
    assert len(np.unique(asked, axis=0)) == len(asked) == 12
    assert study.ask().shape == (0, 2)
    study = moo.Study(BOX)
    run(study, bowls, 2, 6)
    asked = np.vstack([study.ask() for _ in range(6)])
    assert np.diff(np.sort(asked[:, 0])).min() > 0.01


def test_names_maximize_and_limits():
    def table(x):
        fun = bowls(x)
        return pd.DataFrame({"cost": fun[:, 0], "merit": -fun[:, 1], "load": x[:, 0], "note": 7})

    limits = {"load": (0.5, None), "note": (None, None)}
    front = run(moo.Study(BOX, maximize="merit", limits=limits), table, 8, 4)
    assert front.names == ("cost", "merit")
    assert len(front) >= 12
    assert 0.5 <= front.outputs["load"].min() < 0.53
    assert front.fun[:, 1].max() > -0.003
    assert list(front.knee().to_frame())[:4] == ["cost", "merit", "load", "note"]


@pytest.mark.parametrize(
    ("constraint", "holds"),
    [
        (LinearConstraint([1, 1], 1, 1), lambda x: abs(x.sum(axis=1) - 1) < 1e-8),
        (
            NonlinearConstraint(lambda x: x @ x, 0.5, 1),
            lambda x: abs((x**2).sum(1) - 0.75) < 0.2501,
        ),
        (NonlinearConstraint(lambda x: x @ x, 1, 1), lambda x: abs((x**2).sum(1) - 1) < 1e-7),
    ],
)
def test_every_suggestion_meets_the_constraints(constraint, holds):
    seen = run(moo.Study(BOX, constraints=constraint), bowls, 4, 3).evaluations
    assert holds(seen.x).all()
    assert seen.feasible.all()


def test_a_new_process_goes_on_and_a_killed_one_loses_nothing(tmp_path):
    path = tmp_path / "lab.db"
    program = f"""
import os, moo
study = moo.Study({BOX}, limits={{"g": (None, 1)}}, checkpoint={str(path)!r})
x = study.ask(8)
study.tell(x[:5], {{"a": x[:5, 0], "b": -x[:5, 0], "g": x[:5]}})
print(x.tolist(), flush=True)
os._exit(1)
"""
    asked = np.array(
        eval(subprocess.run([sys.executable, "-c", program], capture_output=True).stdout)
    )
    study = moo.Study(BOX, limits={"g": (None, 1)}, checkpoint=path)
    seen = study.front().evaluations
    assert_array_equal(seen.x, asked[:5])
    assert_array_equal(seen.outputs["g"], asked[:5])
    assert seen.names == ("a", "b")
    assert abs(study.ask(8)[:, None] - asked).max(axis=2).min() > 1e-3
    before = path.read_bytes()
    for other in ({"bounds": BOX}, {"bounds": BOX[:1]}):
        with pytest.raises(ValueError, match="of another"):
            moo.Study(**other, checkpoint=path)
    with pytest.raises(ValueError, match="of another"):
        moo.pareto_front(lambda x: x, bounds=BOX, checkpoint=path)
    assert path.read_bytes() == before


@pytest.mark.parametrize("logged", [False, True])
@pytest.mark.parametrize(
    ("x", "fun", "words"),
    [
        ([0, 0, 0], [1, 2], r"shape \(2,\) or \(K, 2\)"),
        ([0, np.nan], [1, 2], "finite"),
        ([0, 0], [1, 2, 3], "2 objectives, got 3"),
        ([[0, 0]] * 3, [[1, 2]] * 2, "a row for each of 3"),
        ([[0, 0]] * 2, [[1, 2], [1]], "rows of one shape"),
        ([0, 0], {"a": 1}, "no entry 'b'"),
        ([[0, 0]] * 2, {"a": [1, 2], "b": [1, 2, 3]}, "'b' must have shape"),
        ([0, 0], ["a", "b"], "real numbers"),
    ],
)
def test_a_wrong_tell_names_its_fault_and_records_nothing(x, fun, words, logged, tmp_path):
    study = moo.Study(BOX, names=["a", "b"], checkpoint=tmp_path / "lab.db" if logged else None)
    with pytest.raises((ValueError, TypeError), match=words):
        study.tell(x, fun)
    assert study.front().nfev == 0


def test_bad_arguments():
    with pytest.raises(ValueError, match="finite pair"):
        moo.Study([(0, None)])
    with pytest.raises(ValueError, match="unknown name 'c'"):
        moo.Study(BOX, names=["a", "b"], maximize="c")
    with pytest.raises(ValueError, match="count"):
        moo.Study(BOX).ask(0)
    with pytest.raises(ValueError, match="no point"):
        moo.Study(BOX, constraints=LinearConstraint([1, 1], 9, 10)).ask()
    with pytest.raises(TypeError, match="mapping"):
        moo.Study(BOX, limits={"g": (0, 1)}).tell([0, 0], [1, 2])


def test_a_seed_repeats_and_a_front_pickles():
    first, second = (run(moo.Study(BOX, rng=3), bowls, 3, 4) for _ in range(2))
    assert_array_equal(pickle.loads(pickle.dumps(first)).x, second.x)


def pending(study):
    return len(study._read().pending)


def test_a_result_answers_only_its_own_pending_point():
    study = moo.Study([(0, 100)], integrality=True)
    study.tell(study.ask(1) + 1, [1, 2])
    assert pending(study) == 1
    study = moo.Study([(1e-6, 1), (0, 1)])
    asked = study.ask(1)[0]
    study.tell(asked * [10, 1], [1, 2])
    assert pending(study) == 1
    study.tell(asked * [1.1, 1.01], [1, 2])
    assert pending(study) == 0
    study = moo.Study([(0, 1)])
    study.tell(x := study.ask(60), [[1, 2]] * 60)
    study.ask(3)
    study.tell(x, [[1, 2]] * 60)
    assert pending(study) == 3


@pytest.mark.parametrize("unit", [1e-12, 1e12])
def test_constraints_in_any_units(unit):
    rules = [
        NonlinearConstraint(lambda x: unit * (x @ x), 0, unit / 4),
        NonlinearConstraint(lambda x: x[0] - x[1] ** 2, 0, 0),
    ]
    x = run(moo.Study(BOX, constraints=rules), bowls, 3, 3).evaluations.x
    assert (x**2).sum(axis=1).max() < 0.2500001
    assert_allclose(x[:, 0], x[:, 1] ** 2, atol=1e-7)


def test_only_rounding_is_forgiven_in_a_told_point():
    study = moo.Study([(1e-9, 1e3), (0, 10**7), {0.1, 0.2}], integrality=[False, True, False])
    study.tell([[-1e-4, 3, 0.1], [1, 3.5, 0.1], [1, 3, np.float32(0.1)]], [[1, 2]] * 3)
    assert study.front().evaluations.feasible.tolist() == [False, False, True]


def test_repeats_on_a_limit_stay_feasible():
    for count in range(2, 12):
        study = moo.Study(BOX, limits={"g": (0.1, 0.1)})
        study.tell([[0, 0]] * count, [{"a": 1, "b": 2, "g": 0.1}] * count)
        assert len(study.front()) == 1


@pytest.mark.parametrize("failure", [np.inf, [None] * 3, [np.nan], {"b": None}])
def test_a_failed_first_result_fixes_no_sizes(failure):
    study = moo.Study(BOX, maximize=[False, True])
    assert len(study.front()) == 0
    study.tell([0, 0], failure)
    study.tell([1, 0], [1, 2])
    assert_array_equal(study.front().fun, [[1, 2]])


def test_an_output_that_is_missing_at_first_fixes_no_shape(tmp_path):
    given = {"limits": {"g": (None, 1), "note": (None, None)}, "checkpoint": tmp_path / "lab.db"}
    study = moo.Study(BOX, **given)
    study.tell([0, 0], {"a": 1, "b": 2, "g": None, "note": 7})
    study.tell([1, 0], {"a": 2, "b": 1, "g": [0, 1], "note": None})
    study.tell([1, 1], {"a": 0, "b": 0, "g": [0, -np.inf], "note": 8})
    seen = moo.Study(BOX, **given).front().evaluations
    assert_array_equal(seen.fun, [[1, 2], [2, 1], [0, 0]])
    assert_array_equal(seen.outputs["g"], [[np.nan, np.nan], [0, 1], [0, -np.inf]])
    assert_array_equal(seen.outputs["note"], [7, np.nan, 8])
    assert seen.feasible.tolist() == [False, True, False]


def test_an_empty_round_and_a_wild_point_do_no_harm():
    study = moo.Study([(0, 1), (0, 1)], integrality=True)
    for _ in range(3):
        study.tell(x := study.ask(3), bowls(x))
    assert study.front().nfev == 4
    study = moo.Study(BOX)
    study.tell([1e200, 0], [1, 1])
    assert len(run(study, bowls, 4, 4)) > 3


def test_studies_that_share_a_file_never_ask_for_the_same_point(tmp_path):
    def work(_):
        run(moo.Study(BOX, checkpoint=tmp_path / "lab.db"), bowls, 5, 2)

    with ThreadPoolExecutor(3) as pool:
        list(pool.map(work, range(3)))
    x = moo.Study(BOX, checkpoint=tmp_path / "lab.db").front().evaluations.x
    assert len(np.unique(x, axis=0)) == len(x) == 30


@pytest.mark.parametrize("names", [None, ["a", "b"]])
def test_a_first_result_that_failed_in_part_keeps_what_was_measured(names):
    study = moo.Study(BOX, names=names, limits={"g": (None, 1)})
    assert study.front().outputs["g"].shape == (0,)
    study.tell([0, 0], {"a": 3, "b": None, "g": 4})
    seen = study.front().evaluations
    assert_array_equal(seen.fun, [[3, np.nan]])
    assert_array_equal(seen.outputs["g"], [4])


def test_a_single_result_may_have_an_entry_of_length_one():
    study = moo.Study(BOX, limits={"g": ([0], [1])})
    study.tell([0, 0], {"a": 1, "b": 2, "g": [0.5]})
    assert study.front().outputs["g"].tolist() == [[0.5]]


def test_names_that_come_late_are_recorded(tmp_path):
    path = tmp_path / "lab.db"
    moo.Study(BOX, checkpoint=path).tell([0, 0], [1, 2])
    moo.Study(BOX, names=["a", "b"], checkpoint=path).tell([1, 0], {"b": 1, "a": 2})
    assert moo.Study(BOX, checkpoint=path).front().names == ("a", "b")
    with pytest.raises(ValueError, match="of another study"):
        moo.Study(BOX, names=["b", "a"], checkpoint=path)


def test_a_reading_thread_does_not_unlock_the_file_for_other_processes(tmp_path, monkeypatch):
    path, insert = tmp_path / "lab.db", LogFile._insert
    writer, reader = (moo.Study(BOX, checkpoint=path) for _ in range(2))
    intruder = f"import sqlite3; sqlite3.connect({str(path)!r}, 0).execute('BEGIN IMMEDIATE')"

    def interrupted(file, records):
        wait([pool.submit(reader.front)], 0.2)
        run = subprocess.run([sys.executable, "-IS", "-c", intruder], capture_output=True)
        assert b"locked" in run.stderr
        insert(file, records)

    monkeypatch.setattr(LogFile, "_insert", interrupted)
    with ThreadPoolExecutor(1) as pool:
        writer.tell([0, 0], [1, 2])
    assert reader.front().nfev == 1


def test_the_small_values_of_a_catalogue_are_tried():
    doses = {0, 0.001, 0.01, 0.1, 1, 10, 100}
    assert set(moo.Study([doses]).ask(9).ravel()) == doses

    def fun(x):
        return bowls(np.c_[x[:, 0], np.log10(x[:, 1] + 1e-4) + 2])

    assert set(run(moo.Study([(-1, 2), doses]), fun, 6, 4).x[:, 1]) == {0.01}


def test_the_study_that_a_release_records_opens_whole(tmp_path):
    asked = record.logged_study(tmp_path / "study.db")
    study = record.open_study(tmp_path / "study.db")
    front = study.front()
    assert (front.names, front.nfev) == (("cost", "life"), 7)
    assert_array_equal(front.x, [[-1, 5], [1, 2]])
    assert_array_equal(front.fun, [[1, 3], [3, 6]])
    assert_array_equal(front.outputs["load"], [[1, 0], [0.5, 1.5]])
    assert_array_equal(front.evaluations.outputs["note"], [np.nan, 7, 8, 9, np.nan, 6, np.nan])
    assert_array_equal(study._read().pending, asked)


def test_a_point_that_is_pending_far_outside_new_bounds_does_no_harm(tmp_path):
    moo.Study([(0, 1e200), (-1, 1)], checkpoint=tmp_path / "lab.db").ask(2)
    assert len(run(moo.Study(BOX, checkpoint=tmp_path / "lab.db"), bowls, 4, 4)) > 3


@pytest.mark.filterwarnings("error")
def test_the_largest_float_may_be_the_penalty_of_a_whole_opening():
    study = moo.Study(BOX)
    run(study, lambda x: np.full((len(x), 2), sys.float_info.max), 2, 6)
    assert len(run(study, bowls, 4, 4)) > 3
