"""`Front.evaluations` and `hypervolume`."""

import itertools
import pickle

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from simulators import BEAM, Counted, beam

import moo
from moo._results.hypervolume import _sliced


def test_they_are_the_calls_without_the_differences():
    fun = Counted(lambda x: None if x[1] > 1.5 else beam(x) | {"mass": -beam(x)["mass"]})
    front = moo.pareto_front(fun, **BEAM, maximize="mass", n_points=20)
    seen = front.evaluations
    assert front.success and 20 < len(seen) < len(fun) - 100 and (np.diff(seen.call) > 0).all()
    assert_array_equal(seen.x, np.array(fun.points)[seen.call - 1])
    worked, true = seen.x[:, 1] <= 1.5, beam(seen.x)
    assert np.isnan(seen.fun[~worked]).all() and not worked.all()
    assert_array_equal(seen.fun[worked], np.column_stack([true["cost"], -true["mass"]])[worked])
    assert_array_equal(seen.outputs["age"][worked], true["age"][worked])
    clear = abs(true["stress"] - 1) > 1e-9
    assert_array_equal(seen.feasible[clear], (worked & (true["stress"] < 1))[clear])
    assert all((seen.x[seen.feasible] == x).all(axis=1).any() for x in front.x)
    columns = ["cost", "mass", "stress", "age", "x1", "x2", "feasible", "call"]
    assert list(seen.to_frame()) == columns
    assert_array_equal(pickle.loads(pickle.dumps(front[:3])).evaluations.x, seen.x)


@pytest.mark.parametrize("name", ["zdt1", "vfm1"])
def test_the_plot_rises_to_the_final_hypervolume(name):
    figure = pytest.importorskip("matplotlib.figure").Figure()
    front = moo.pareto_front(moo.problems.get(name), n_points=15)
    calls, shares = front.evaluations.plot(figure.add_subplot()).lines[0].get_data()
    assert (np.diff(shares) > -1e-12).all() and shares[0] < 0.9 and shares[-1] == 1
    assert calls[-1] <= front.nfev


@pytest.mark.parametrize("m", [1, 2, 3, 4])
def test_hypervolume_agrees_with_inclusion_and_exclusion(m):
    points, reference = np.random.default_rng(m).integers(0, 6, (9, m)) / 4, np.full(m, 1.2)
    expected = sum(
        (-1) ** (k + 1) * (reference - np.max(rows, axis=0)).clip(0).prod()
        for k in range(1, 10)
        for rows in itertools.combinations(points, k)
    )
    assert_allclose(moo.hypervolume(points, reference), expected)
    assert_allclose(_sliced((reference - points).clip(0)), expected)


def test_hypervolume_of_very_many_objectives():
    assert moo.hypervolume(np.eye(40)[:2], np.full(40, 2)) == 2 * 2**39 - 2**38


def test_hypervolume_of_odd_input():
    assert moo.hypervolume([], [1, 1]) == 0 == moo.hypervolume([[2, 0], [np.nan, 0]], [1, 1])
    assert moo.hypervolume([[-np.inf, 0]], [1, 1]) == np.inf
    with pytest.raises(ValueError, match=r"points must have shape \(N, 3\)"):
        moo.hypervolume([[0, 0]], [1, 1, 1])
